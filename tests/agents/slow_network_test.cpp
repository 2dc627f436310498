#include <boost/test/unit_test.hpp>

#include "sim/campaign/paper_task.hpp"
#include "tests/support/outcome.hpp"

namespace cbfnet::test {
namespace {

Faults wifi(std::uint64_t seed) {
  return {.loss = 0.1, .min_delay_s = 0.02, .max_delay_s = 0.06, .seed = seed};
}

/// Model 4 is a mix of the others.
Scenario crossing_of(int model, std::size_t robots, std::uint64_t seed) {
  Scenario scenario = make_scenario(detail::PaperTask{robots, seed, true, false});
  for (std::size_t k = 0; k < robots; ++k) {
    ModelPtr& dynamics = scenario.fleet.robots[k].model;
    dynamics = detail::crossing_model(model < 4 ? model : k % 4, dynamics);
  }
  return scenario;
}

}  // namespace

BOOST_AUTO_TEST_CASE(every_model_and_a_mix_of_them_arrive_on_a_slow_network) {
  for (int model = 0; model < 5; ++model) {
    Scenario scenario = crossing_of(model, 5, model);
    scenario.faults = {.min_delay_s = 0.2, .max_delay_s = 0.2};
    BOOST_TEST(outcome_of(scenario).good(), "model " << model << ", steady");
    scenario.faults = {.loss = 0.1, .min_delay_s = 0.08, .max_delay_s = 0.25};
    BOOST_TEST(outcome_of(scenario).good(), "model " << model << ", lossy");
  }
}

BOOST_AUTO_TEST_CASE(a_robot_parks_close_beside_one_of_higher_order_on_a_slow_network) {
  Scenario scenario;
  scenario.fleet.robots = {{"parked", double_integrator(2, 2), 0.3, {0, 0, 0}, 1},
                           {"coming", unicycle(1), 0.3, {3, 0, 0}, 1}};
  scenario.tasks = {{{0, 0, 0}}, {{0.7, 0, 0}}};
  scenario.faults = {.min_delay_s = 0.2, .max_delay_s = 0.2};
  scenario.duration_s = 15;
  BOOST_TEST(outcome_of(scenario).good());
}

BOOST_AUTO_TEST_CASE(a_delay_too_long_for_shares_drives_nobody_off_course) {
  Scenario scenario;
  scenario.fleet.robots = {{"a", double_integrator(2, 1), 0.3, {0, 0, 0}, 1},
                           {"b", double_integrator(2, 1), 0.3, {0, 2, 0}, 1}};
  scenario.tasks = {{{8, 0, 0}}, {{8, 2, 0}}};
  scenario.faults = {.min_delay_s = 0.7, .max_delay_s = 0.7};
  scenario.fleet.timeouts.longest = 4;
  double off_course = 0;
  const auto watch = [&](std::span<const detail::StepRecord> records) {
    off_course =
        std::max({off_course, std::abs(records[0].position.y()), std::abs(records[1].position.y() - 2)});
  };
  BOOST_TEST(outcome_of(scenario, nullptr, watch).good());
  BOOST_TEST(off_course < 0.1);
}

BOOST_AUTO_TEST_CASE(robots_whose_round_trip_is_near_the_timeouts_still_arrive) {
  Scenario scenario;
  scenario.fleet.robots = {{"a", double_integrator(2, 1), 0.3, {0, 0, 0}, 1},
                           {"b", double_integrator(2, 1), 0.3, {0, 2, 0}, 1}};
  scenario.tasks = {{{8, 0, 0}}, {{8, 2, 0}}};
  scenario.faults = {.min_delay_s = 0.7, .max_delay_s = 0.7};
  BOOST_TEST(outcome_of(scenario).good());
}

BOOST_AUTO_TEST_CASE(on_wifi_negotiation_leaves_far_fewer_infeasible_steps_than_the_even_split) {
  std::array<Step, 2> infeasible{};
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    Scenario scenario = make_scenario(detail::PaperTask{8, seed, true, true});
    scenario.faults = wifi(seed);
    infeasible[0] += outcome_of(scenario).infeasible_steps;
    scenario.fleet.allocation = Allocation::uniform;
    infeasible[1] += outcome_of(scenario).infeasible_steps;
  }
  BOOST_TEST(4 * infeasible[0] < infeasible[1]);
}

BOOST_AUTO_TEST_CASE(twelve_robots_send_little_and_not_much_more_on_wifi) {
  std::array<double, 2> messages{};
  for (const bool poor : {false, true}) {
    Scenario scenario = crossing_of(0, 12, 1);
    if (poor) scenario.faults = wifi(1);
    const detail::Summary summary = outcome_of(scenario);
    BOOST_TEST(summary.good());
    messages[poor ? 1 : 0] = static_cast<double>(summary.messages) / 12 / summary.seconds;
    BOOST_TEST(static_cast<double>(summary.bytes) / 12 / summary.seconds < 60'000);
  }
  BOOST_TEST(messages[0] <= 150);
  BOOST_TEST(messages[1] <= 1.25 * messages[0]);
}

BOOST_AUTO_TEST_CASE(a_fleet_too_large_for_everyone_to_hear_everyone_stays_apart_on_wifi) {
  Scenario scenario = crossing_of(0, 40, 2);
  scenario.faults = wifi(2);
  scenario.duration_s = 4;
  const detail::Summary summary = outcome_of(scenario);
  BOOST_TEST((summary.violations == 0 && summary.overcommitted == 0 && summary.rejected_messages == 0));
}

BOOST_AUTO_TEST_CASE(a_peer_that_is_sighted_again_after_an_outage_is_heard_again) {
  // Robots that pass out of touch and come back.
  Scenario scenario = crossing_of(1, 40, 3);
  for (std::size_t k = 0; k < scenario.tasks.size(); ++k) {
    scenario.fleet.robots[k].start *= 2.5;
    scenario.tasks[k].goal *= 2.5;
  }
  for (const double at_s : {3, 8, 13})
    scenario.faults.events.push_back({Faults::Event::Kind::burst, at_s, 2, 0, {}, 1});
  BOOST_TEST(outcome_of(scenario).good());
}

}  // namespace cbfnet::test
