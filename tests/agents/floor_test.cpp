#include "tests/support/floor.hpp"

#include <boost/test/unit_test.hpp>

#include "files/parse.hpp"
#include "sim/campaign/campaign.hpp"
#include "tests/support/outcome.hpp"

namespace cbfnet::test {
namespace {

using detail::StepRecord;
using Records = std::span<const StepRecord>;

Scenario noisy(Fleet fleet, std::vector<Scenario::Task> tasks, std::uint64_t seed = 0) {
  return {.fleet = std::move(fleet), .tasks = std::move(tasks), .faults = {.seed = seed, .noise = 1}};
}

Zone dock(const Point& centre, double radius) {
  return {Obstacle{Obstacle::Kind::sphere, centre, radius}, 0.08, true};
}

constexpr std::string_view kRobot =
    "robots: [{id: a, model: unicycle, max_speed: 1, radius: 0.2, start: [0, 0], ";

}  // namespace

BOOST_AUTO_TEST_CASE(every_model_with_a_heading_arrives_facing_its_goal_heading) {
  for (const ModelPtr& model : {small_base(), car(0.6, 1, 0.3, 0.5, 3), car(0.6, 1, 0.3, 0.5, 3, 0),
                                unicycle(0.6, 3), planar_thruster(1)}) {
    for (int turn = 0; turn < 8; ++turn) {
      Scenario scenario = noisy(on_real_floor({Point::Zero()}, model),
                                {{.goal = {2.5, 0, 0}, .goal_heading = 0.8 * turn - 3}}, turn);
      if (turn % 2 == 1) make_oblong(scenario.fleet.robots[0], 0.25, 0.15);
      scenario.goal_tolerance = 0.1;
      double heading = 0;
      const detail::Summary summary =
          outcome_of(scenario, nullptr, [&](Records records) { heading = records[0].heading; });
      BOOST_TEST((summary.good() && summary.seconds < 45),
                 model->traits().name << " " << turn << " " << summary.seconds);
      BOOST_TEST(std::abs(detail::wrapped(heading - (0.8 * turn - 3))) <= 0.1);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_parked_car_that_has_made_way_comes_back_to_its_heading) {
  Scenario scenario = noisy(on_real_floor({{0, 0, 0}, {-3, 0, 0}}, car(0.6, 1, 0.3, 0.5, 3)),
                            {{.heading = 0}, {.goal = {4, 0, 0}}});
  // A corridor, with a bay beside the parked car.
  scenario.fleet.obstacles = {{Obstacle::Kind::box, {0, -1, 0}, 0, {12, 1.2, 0}},
                              {Obstacle::Kind::box, {-3.8, 1, 0}, 0, {4, 1.2, 0}},
                              {Obstacle::Kind::box, {3.8, 1, 0}, 0, {4, 1.2, 0}}};
  scenario.goal_tolerance = 0.1;
  scenario.faults.events = {{Faults::Event::Kind::burst, 59, 0.1}};  // So that the run goes on.
  double furthest = 0;
  StepRecord last;
  BOOST_TEST(outcome_of(scenario, nullptr, [&](Records records) {
               furthest = std::max(furthest, (last = records[0]).position.norm());
             }).good());
  BOOST_TEST((furthest > 0.2 && std::abs(last.heading) < 0.13), furthest << " " << last.heading);
}

BOOST_AUTO_TEST_CASE(no_model_goes_through_a_zone_faster_than_its_limit_whatever_it_is_told) {
  for (const ModelPtr& model : stock_models()) {
    for (const auto guidance : {Scenario::Guidance::steer, Scenario::Guidance::pd}) {
      Scenario scenario = noisy(on_real_floor({Point::Zero()}, model), {{{7, 0, 0}}});
      scenario.fleet.robots[0].max_speed = 0.8;
      scenario.fleet.zones = {{Polygon{{{3, -1}, {4, -1}, {4, 1}, {3, 1}}}, 0.2}};
      scenario.guidance = guidance;
      scenario.duration_s = 25;
      std::array<double, 2> fastest{};
      double furthest = 0;
      outcome_of(scenario, nullptr, [&](Records records) {
        double& speed = fastest.at(std::abs(records[0].position.x() - 3.5) < 0.5 ? 1 : 0);
        speed = std::max(speed, records[0].velocity.norm());
        furthest = std::max(furthest, records[0].position.x());
      });
      BOOST_TEST((furthest > 6.8 && fastest[0] > 0.5 && fastest[1] > 0.1 && fastest[1] <= 0.204),
                 model->traits().name << ": " << furthest << " " << fastest[0] << " " << fastest[1]);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_robot_touches_its_dock_and_leaves_it_again_but_only_in_a_contact_zone) {
  for (const ModelPtr& model : {small_base(), holonomic(2, 0.5, 1)}) {
    for (const bool contact : {true, false}) {
      Scenario scenario =
          noisy(on_real_floor({Point::Zero()}, model), {{.goal = {0, 1, 0}, .stops = {{1.8, 0, 0}}}});
      scenario.fleet.position_error = 0.005;
      scenario.fleet.obstacles = {{Obstacle::Kind::box, {2.5, 0, 0}, 0, {1, 4, 0}}};
      scenario.fleet.zones = {dock({1.8, 0, 0}, 0.4)};
      scenario.fleet.zones[0].contact = contact;
      scenario.goal_tolerance = 0.02;
      const detail::Summary summary = outcome_of(scenario);
      BOOST_TEST((summary.violations == 0 && summary.good() == contact),
                 model->traits().name << " " << summary.closest_gap);
    }
  }
}

BOOST_AUTO_TEST_CASE(two_robots_meet_for_a_handover_in_a_contact_zone_and_part_again) {
  Scenario scenario = noisy(on_real_floor({{-2, 0, 0}, {2, 0, 0}}),
                            {{{-0.2, 0, 0}}, {.goal = {2, 1, 0}, .stops = {{0.2, 0, 0}}}});
  scenario.fleet.position_error = 0.005;
  scenario.fleet.robots[1].max_speed = 0.2;
  scenario.fleet.zones = {dock(Point::Zero(), 0.7)};
  scenario.goal_tolerance = 0.02;
  const detail::Summary summary = outcome_of(scenario);
  BOOST_TEST((summary.good() && summary.closest_gap < 0.04), summary.closest_gap << " " << summary.arrived);
}

BOOST_AUTO_TEST_CASE(a_drone_goes_over_or_round_a_robot_on_the_ground_which_passes_under_what_is_above_it) {
  for (const double height : {0.3, 0.8, 2.0}) {
    for (const double altitude : {0.35, 1.2}) {
      Scenario scenario =
          noisy(on_real_floor({{-3, 0, altitude}, {3, 0.02, 0}}), {{{3, 0, altitude}}, {{-3, 0, 0}}});
      scenario.fleet.robots[0].model = holonomic(3, 1, 2);
      scenario.fleet.robots[1].height = height;
      // A beam across the floor, and a post.
      scenario.fleet.obstacles = {{Obstacle::Kind::box, {-1.5, 0, height + 1.9}, 0, {0.2, 99, 3.7}},
                                  {Obstacle::Kind::sphere, {1.5, 0, height}, 0.15}};
      if (altitude > height) scenario.fleet.obstacles[0].center.z() += 1.5;
      scenario.faults.loss = 0.1;
      const detail::Trial trial = detail::run_trial(detail::parse_scenario(to_yaml(scenario), "mixed"));
      BOOST_TEST((trial.passed() && trial.summary.good() && trial.summary.seconds < 22),
                 height << " " << altitude << ": " << trial.summary.seconds);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_score_counts_a_drone_in_the_prism_of_a_robot_on_the_ground) {
  for (const auto& [altitude, gap] : {std::pair(1.1, -0.1), {1.5, 0.3}}) {
    Scenario scenario{on_real_floor({{0.1, 0, altitude}, {0, 0, 0}}), {{{0.1, 0, altitude}}, {}}};
    scenario.fleet.robots[0].model = holonomic(3, 1, 2);
    scenario.fleet.robots[1].height = 1;
    BOOST_CHECK_CLOSE(outcome_of(scenario).closest_gap, gap, 1);
  }
}

BOOST_AUTO_TEST_CASE(a_robots_own_error_bound_costs_only_that_robot_room) {
  Scenario scenario = noisy(on_real_floor({{0, 0, 0}, {0, 5, 0}}), {{{3, 0, 0}}, {{3, 5, 0}}});
  scenario.fleet.robots[1].position_error = 0.2;
  scenario.fleet.obstacles = {{Obstacle::Kind::box, {2.5, 0, 0}, 0, {0.4, 99, 0}}};
  scenario.fleet.workspace = {{-1, -1, 0}, {9, 6, 0}};
  scenario.duration_s = 15;
  std::array<double, 2> gaps{kUnlimited, kUnlimited};
  outcome_of(scenario, nullptr, [&](Records records) {
    for (const StepRecord& record : records)
      gaps.at(record.robot) = std::min(gaps.at(record.robot), 2.1 - record.position.x());
  });
  BOOST_TEST((gaps[0] > 0 && gaps[0] < 0.2 && gaps[1] > 0.2), gaps[0] << " " << gaps[1]);
}

BOOST_AUTO_TEST_CASE(a_file_keeps_its_zones_headings_and_bounds_and_a_bad_one_is_refused_by_its_key) {
  const auto read = [](const std::string& robot, const std::string& rest = "") {
    return detail::parse_scenario(std::string(kRobot) + robot + "}]\n" + rest, "f.yaml");
  };
  const Scenario first =
      read("position_error: 0.1, goals: [{at: [1, 0], heading: 1}, [2, 0], {at: [3, 0], heading: -2}]",
           "zones: [{type: polygon, vertices: [[0, 0], [1, 0], [0, 1]], max_speed: 0.1, contact: "
           "true}]\nlidar: true\nfaults: {dead_band: 0.1, slowness: 2, corrections: true}");
  const Scenario again = detail::parse_scenario(to_yaml(first), "again");
  const Scenario::Task& task = again.tasks[0];
  BOOST_TEST((task.heading_after(0) == 1.0 && !task.heading_after(1) && task.goal_heading == -2.0));
  BOOST_TEST((again.fleet.robots[0].position_error == 0.1 && again.fleet.zones.at(0).contact && again.lidar));
  BOOST_TEST((again.faults.dead_band == 0.1 && again.faults.slowness == 2 && again.faults.corrections));

  const auto complaint = [&](const std::string& robot, const std::string& rest = "") -> std::string {
    try {
      read(robot, rest);
    } catch (const BadInput& error) {
      return error.what();
    }
    return "";
  };
  BOOST_TEST(complaint("goal: [1, 0]", "zones: [{type: sphere, center: [0, 0], radius: 1, contact: true}]")
                 .starts_with("f.yaml:2: zones[0].contact: needs a max_speed"));
  BOOST_TEST(
      complaint("goal_heading: 90").starts_with("f.yaml:1: robots[0].goal_heading: must be in radians"));
  BOOST_TEST(
      complaint("max_wheel_speed: 1").starts_with("f.yaml:1: robots[0].max_wheel_speed: does not apply"));
}

}  // namespace cbfnet::test
