#include <boost/test/unit_test.hpp>
#include <cbfnet/node.hpp>

#include "sim/launcher/goal_warnings.hpp"
#include "tests/support/bodies.hpp"
#include "tests/support/outcome.hpp"
#include "tests/support/plans.hpp"

namespace cbfnet::test {
namespace {

MapPtr two_doors() {
  return map_of({"....#....", ".........", "....#....", "....#....", "....#....", "........."});
}

std::string cause_of(const detail::Summary& summary) {
  return summary.blocked_by.empty() ? "" : summary.blocked_by[0].second;
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_controller_that_drives_straight_at_a_ragged_wall_or_a_spike_never_touches_it) {
  for (const ModelPtr& model : stock_models()) {
    Scenario scenario = trips_of(model, {{{0.1, 0.7, 0}, {9, 3, 0}}, {{-3, 6, 0}, {3, 6, 0}}});
    for (Fleet::Robot& robot : scenario.fleet.robots) robot.lag = robot.latency = 0.1;
    make_oblong(scenario.fleet.robots[1], 0.25, 0.15);
    std::vector<std::uint8_t> cells(std::size_t{200} * 200);
    for (std::size_t row = 0; row < 200; ++row) cells[200 * row + 150 - row / 3 + row * row % 5] = 1;
    scenario.fleet.map = std::make_shared<OccupancyMap>(200, 200, cells, MapFrame{0.06, {-4, -4}, 0.1});
    scenario.fleet.polygons = {{{{-1.5, 6}, {-0.5, 6.02}, {-0.5, 7}, {-0.4, 5}, {-0.5, 5.98}}}};
    scenario.guidance = Scenario::Guidance::pd;
    scenario.fleet.detours = false;
    scenario.duration_s = 12;
    const detail::Summary summary = outcome_of(scenario);
    BOOST_TEST((summary.violations == 0 && summary.closest_gap < 0.3),
               model->traits().name << ": " << summary.closest_gap);
  }
}

BOOST_AUTO_TEST_CASE(a_robot_that_finds_itself_inside_a_wall_brakes_and_says_so) {
  Fleet fleet = trips_of(single_integrator(2, 0.7), {{{0.5, 0.5, 0}, {0, 0, 0}}}).fleet;
  fleet.map = map_of({"..###", "..###", "..###"});
  for (const Eigen::Vector2d& place : {Eigen::Vector2d(3.5, 1.5), Eigen::Vector2d(-9, 1)}) {
    Node node(fleet, "a", {.founder = true, .checks_measurements = false});
    BOOST_TEST((node.step(0, Eigen::Vector2d(0.5, 1.5), Eigen::Vector2d(0, 0.1)).status <= Status::filtered));
    const Decision& decision = node.step(0.05, place, Eigen::Vector2d(0, 0.1));
    BOOST_TEST((decision.status == Status::braking && decision.input.isZero(0)));
    BOOST_TEST(decision.reason == "its position is inside a wall of the map");
  }
}

BOOST_AUTO_TEST_CASE(a_door_that_is_barely_wide_enough_is_found_at_any_angle_and_a_narrower_one_is_not) {
  for (int turn = 0; turn < 12; ++turn) {
    // The body is 0.5 m wide, and keeps 0.034 m on each side.
    const double door = turn % 4 == 3 ? 0.55 : 0.6;
    const MapPtr map = map_of({"...#...", "...#...", "...#...", "...#...", ".......", "...#..."},
                              {door, {0.013 * turn, 0}, 0.37 * turn});
    Scenario scenario = trips_of(double_integrator(2, 1), {{map->to_world(1, 1), map->to_world(6, 1)}});
    scenario.fleet.map = map;
    scenario.duration_s = 25;
    const detail::Summary summary = outcome_of(scenario);
    BOOST_TEST(summary.good() == (door == 0.6), "turn " << turn);
    BOOST_TEST(cause_of(summary) == (door == 0.6 ? "" : "the map, no path wide enough"));
  }
}

BOOST_AUTO_TEST_CASE(a_robot_goes_round_one_that_has_died_in_a_door_and_names_it_if_there_is_no_other) {
  Scenario scenario = trips_of(
      double_integrator(2, 1),
      {{{0.5, 1.5, 0}, {8.5, 1.5, 0}}, {{4.5, 1.5, 0}, {4.5, 1.5, 0}}, {{8.5, 4.5, 0}, {8.5, 4.5, 0}}});
  scenario.faults.events = {{Faults::Event::Kind::kill, 0.5, kUnlimited, 1}};
  scenario.fleet.map = two_doors();
  BOOST_TEST(outcome_of(scenario).good());

  scenario.fleet.map = map_of({"....#....", ".........", "....#....", "....#....", "....#...."});
  Step unreported = 0;
  const detail::Summary summary =
      outcome_of(scenario, nullptr, [&](std::span<const detail::StepRecord> records) {
        unreported += records[0].step > 600 && records[0].mode != detail::StepRecord::Mode::stuck ? 1 : 0;
      });
  BOOST_TEST(unreported == 0);
  BOOST_TEST(cause_of(summary).starts_with("b (silent)"), cause_of(summary));
}

BOOST_AUTO_TEST_CASE(a_drone_flies_over_a_low_box_in_a_door_and_takes_another_door_if_the_box_fills_it) {
  for (const double height : {1.0, 3.0}) {
    Scenario scenario = trips_of(double_integrator(3, 1), {{{0.5, 1.5, 0.5}, {8.5, 1.5, 0.8}}});
    scenario.fleet.map = two_doors();
    scenario.fleet.workspace = {{0, 0, 0}, {9, 6, 3}};
    scenario.fleet.obstacles = {{Obstacle::Kind::box, {4.5, 1.5, height / 2}, 0, {1, 1, height}}};
    double furthest = 0;
    const auto watch = [&](std::span<const detail::StepRecord> records) {
      furthest = std::max(furthest, records[0].position.y());
    };
    BOOST_TEST(outcome_of(scenario, nullptr, watch).good(), height);
    BOOST_TEST((furthest > 5) == (height == 3));
  }
}

BOOST_AUTO_TEST_CASE(a_goal_in_a_wall_or_its_clearance_or_behind_it_is_warned_of_and_a_good_one_is_not) {
  const auto warning_of = [](const Point& goal) {
    Scenario scenario = trips_of(double_integrator(2, 1), {{{0.5, 0.5, 0}, goal}});
    scenario.fleet.map = map_of({"..#..#.", ".....#.", "..#..#."});
    const std::vector<std::string> lines = goal_warnings(detail::Mission(scenario));
    return lines.empty() ? "" : lines.at(0);
  };
  BOOST_TEST(warning_of({4, 0.5, 0}) == "");
  BOOST_TEST(warning_of({2.5, 0.5, 0}) ==
             "the goal of 'a' is inside a wall of the map, so it cannot be reached");
  BOOST_TEST(
      warning_of({4, 0.26, 0}).ends_with("from a wall of the map, which goal_tolerance may just allow"));
  BOOST_TEST(warning_of({4, 0.1, 0}).ends_with("more than goal_tolerance allows, so it cannot be reached"));
  BOOST_TEST(warning_of({6.5, 0.5, 0}).starts_with("the goal of 'a' cannot be reached: there is no path"));
}

}  // namespace cbfnet::test
