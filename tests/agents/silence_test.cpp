#include <boost/test/unit_test.hpp>

#include "filter/step_filter.hpp"
#include "tests/support/fleets.hpp"
#include "tests/support/outcome.hpp"

namespace cbfnet::test {
namespace {

using detail::StepRecord;
using Kind = Faults::Event::Kind;
using Records = std::span<const StepRecord>;

/// Thrusters that swap sides of a circle.
Scenario swap(std::size_t count, std::vector<Faults::Event> events) {
  Scenario scenario{ring(count, 3, planar_thruster(1), 1), {}};
  for (const Fleet::Robot& robot : scenario.fleet.robots) scenario.tasks.push_back({-robot.start});
  scenario.faults.events = std::move(events);
  scenario.duration_s = 40;
  return scenario;
}

bool logged(const std::string& log, const char* line) { return log.find(line) != std::string::npos; }

}  // namespace

BOOST_AUTO_TEST_CASE(a_weak_follower_does_not_hit_a_strong_leader_however_it_fails) {
  for (const Faults::Event& event : std::vector<Faults::Event>{{Kind::kill, 5},
                                                               {Kind::pause, 5, 1},
                                                               {Kind::partition, 5, 2, 0, {{0}}},
                                                               {Kind::cut, 5, 2, 0, {{0}, {1}}}}) {
    Scenario scenario;
    scenario.fleet.robots = {{"leader", double_integrator(2, 8), 0.3, {0.7, 0, 0}, 0.8},
                             {"follower", planar_thruster(0.3), 0.3, {0, 0, 0}, 1},
                             {"witness", planar_thruster(1), 0.3, {0, 9, 0}, 1}};
    scenario.fleet.workspace = {{-1, -0.05, 0}, {20, 10, 0}};
    scenario.tasks = {{{12, 0, 0}}, {{11, 0, 0}}, {{0, 9, 0}}};
    scenario.faults.events = {event};
    BOOST_TEST(outcome_of(scenario).good(), "event " << static_cast<int>(event.kind));
  }
}

BOOST_AUTO_TEST_CASE(a_majority_goes_on_round_a_dead_robot) {
  const detail::Summary summary = outcome_of(swap(5, {{Kind::kill, 2}}));
  BOOST_TEST((summary.good() && summary.arrived == 4));
}

BOOST_AUTO_TEST_CASE(a_goal_that_a_placed_robot_nearly_covers_is_reached_within_its_tolerance) {
  for (const ModelPtr& model : {planar_thruster(1), holonomic(2, 1, 1.5), differential_drive(0.8, 1, 2, 4)}) {
    Scenario scenario{ring(3, 2, model, 1), {}};
    for (const Fleet::Robot& robot : scenario.fleet.robots) scenario.tasks.push_back({robot.start});
    scenario.tasks[0].goal = scenario.tasks[1].goal + Point(0.56, 0, 0);
    scenario.faults.events = {{Kind::kill, 0.2, kUnlimited, 1}, {Kind::place, 1, kUnlimited, 1}};
    scenario.duration_s = 25;
    const detail::Summary summary = outcome_of(scenario);
    BOOST_TEST((summary.good() && summary.arrived == 2), model->traits().name);
  }
}

BOOST_AUTO_TEST_CASE(a_robot_that_never_starts_is_taken_to_be_at_its_start) {
  const detail::Summary summary = outcome_of(swap(3, {{Kind::kill, 0}}));
  BOOST_TEST((summary.good() && summary.arrived == 2));
}

BOOST_AUTO_TEST_CASE(of_two_robots_the_second_waits_if_the_first_dies_and_says_why) {
  Scenario scenario = swap(2, {{Kind::kill, 1}});
  scenario.duration_s = 10;
  std::string log;
  double speed = 1;
  const detail::Summary summary =
      outcome_of(scenario, &log, [&](Records records) { speed = records[1].velocity.norm(); });
  BOOST_TEST((summary.violations == 0 && summary.arrived == 0 && speed < 0.03), speed);
  BOOST_TEST(logged(log, "r1: braking: no majority: r0 is silent"), log);
}

BOOST_AUTO_TEST_CASE(a_restarted_robot_rejoins_from_where_its_body_is) {
  const detail::Summary summary = outcome_of(swap(4, {{Kind::kill, 2}, {Kind::restart, 4}}));
  BOOST_TEST((summary.good() && summary.arrived == 4));
}

BOOST_AUTO_TEST_CASE(in_a_partition_the_minority_stops_and_afterwards_everyone_arrives) {
  double minority_speed = 1;
  double majority_speed = 0;
  const auto watch = [&](Records records) {
    if (records[0].step == 400)
      minority_speed = std::max(records[0].velocity.norm(), records[1].velocity.norm());
    if (records[0].step > 150 && records[0].step < 220)
      majority_speed = std::max({majority_speed, records[2].velocity.norm(), records[3].velocity.norm(),
                                 records[4].velocity.norm()});
  };
  BOOST_TEST(outcome_of(swap(5, {{Kind::partition, 1, 8, 0, {{0, 1}}}}), nullptr, watch).good());
  BOOST_TEST(minority_speed < 0.03);
  BOOST_TEST(majority_speed > 0.3);
}

BOOST_AUTO_TEST_CASE(two_robots_that_cannot_hear_each_other_pass_on_relayed_news) {
  for (const bool both_ways : {false, true}) {
    Scenario scenario = swap(4, {{Kind::cut, 0, kUnlimited, 0, {{0}, {2}}}});
    if (both_ways) scenario.faults.events.push_back({Kind::cut, 0, kUnlimited, 0, {{2}, {0}}});
    BOOST_TEST(outcome_of(scenario).good());
  }
}

BOOST_AUTO_TEST_CASE(a_robot_inside_a_wide_claim_is_not_driven_anywhere) {
  Fleet fleet = ring(2, 1, planar_thruster(1));
  detail::View view(std::make_shared<const detail::FleetSettings>(fleet), 0, 1, true);

  view.own.motion = fleet.robots[0].model->motion(inbound_states(fleet, 0)[0]);
  for (const double offset : {0.1, 0.2, 0.5}) {
    const auto form = keep_clear_of(view, 1, {{-1, offset, 0}, {4, offset, 0}, 2}, 0.3);
    BOOST_REQUIRE(form.has_value());
    BOOST_TEST(form->b > -1e-9);
  }
}

BOOST_AUTO_TEST_CASE(a_robot_inside_a_dead_ones_claim_does_not_slide_along_it_into_the_body) {
  // A thruster dies beside a quick robot, and the delay makes its claim long.
  for (const double offset : {0.7, 0.8, 1.0, 1.3}) {
    Scenario scenario;
    scenario.fleet.robots = {{"dying", planar_thruster(0.5), 0.3, {0, 0, 0}, 1},
                             {"quick", single_integrator(2, 1), 0.3, {-0.5, offset, 0}, 1},
                             {"voter", planar_thruster(1), 0.3, {0, 9, 0}, 1}};
    scenario.tasks = {{{9, 0, 0}}, {{6, -offset, 0}}, {{0, 9, 0}}};
    scenario.faults = {.min_delay_s = 0.04, .max_delay_s = 0.08, .events = {{Kind::kill, 2}}};
    scenario.duration_s = 12;
    BOOST_TEST(outcome_of(scenario).closest_gap > 0.01, "offset " << offset);
  }
}

}  // namespace cbfnet::test
