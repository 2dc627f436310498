#include <boost/test/unit_test.hpp>

#include "sim/experiment/door_layout.hpp"
#include "tests/support/bodies.hpp"
#include "tests/support/outcome.hpp"
#include "tests/support/plans.hpp"

namespace cbfnet::test {
namespace {

using Records = std::span<const detail::StepRecord>;

/// An aisle of one lane, from x = 0 to 4, along which all the starts and goals lie.
Scenario dead_end(const ModelPtr& model, const std::vector<std::pair<double, double>>& trips) {
  std::vector<std::pair<Point, Point>> points;
  points.reserve(trips.size());
  for (const auto& [start, goal] : trips) points.emplace_back(Point(start, 0, 0), Point(goal, 0, 0));
  Scenario scenario = trips_of(model, points);
  scenario.fleet.obstacles = {{Obstacle::Kind::box, {2, 0.5, 0}, 0, {4, 0.2, 0}},
                              {Obstacle::Kind::box, {2, -0.5, 0}, 0, {4, 0.2, 0}},
                              {Obstacle::Kind::box, {4.1, 0, 0}, 0, {0.2, 1.2, 0}}};
  scenario.duration_s = 120;
  return scenario;
}

}  // namespace

BOOST_AUTO_TEST_CASE(robots_of_every_model_fill_a_dead_end_in_the_right_order_from_outside_and_from_inside) {
  for (const ModelPtr& model : stock_models()) {
    BOOST_TEST(outcome_of(dead_end(model, {{-1, 2}, {-2, 3.5}})).good(), model->traits().name);
    BOOST_TEST(outcome_of(dead_end(model, {{-1, 1.2}, {-2, 2.3}, {-3, 3.4}})).good(), model->traits().name);
    BOOST_TEST(outcome_of(dead_end(model, {{3.4, 1.2}, {2.3, 2.3}, {1.2, 3.4}})).good(),
               model->traits().name);
  }
}

BOOST_AUTO_TEST_CASE(the_robot_with_the_shallower_goal_waits_outside_a_dead_end_and_need_not_back_out) {
  bool entered_first = false;
  const auto watch = [&](Records records) {
    entered_first =
        entered_first || (records[0].position.x() > 0.3 && records[0].position.x() > records[1].position.x());
  };
  BOOST_TEST(outcome_of(dead_end(double_integrator(2, 1), {{-1, 2}, {-2, 3.5}}), nullptr, watch).good());
  BOOST_TEST(!entered_first);
}

BOOST_AUTO_TEST_CASE(a_robot_of_higher_rank_waits_outside_a_lane_that_another_is_already_in) {
  Scenario scenario =
      trips_of(double_integrator(2, 1), {{{0.5, 1.5, 0}, {11.5, 1.5, 0}}, {{8.5, 1.5, 0}, {0.5, 0.5, 0}}});
  scenario.fleet.map = map_of({"...######...", "............", "...######..."});
  bool met_in_lane = false;
  const auto watch = [&](Records records) {
    met_in_lane =
        met_in_lane || (records[0].position.x() > 3 && records[1].position.x() > records[0].position.x());
  };
  BOOST_TEST(outcome_of(scenario, nullptr, watch).good());
  BOOST_TEST(!met_in_lane);
}

BOOST_AUTO_TEST_CASE(of_robots_that_share_a_goal_one_takes_it_and_the_others_say_so) {
  for (const ModelPtr& model : {double_integrator(2, 1), differential_drive(0.7, 1, 2, 4)}) {
    Scenario scenario =
        trips_of(model, {{{4, 0, 0}, {0, 0, 0}}, {{-1, 0, 0}, {0, 0, 0}}, {{0, 3, 0}, {0, 0.1, 0}}});
    scenario.duration_s = 30;
    const detail::Summary summary = outcome_of(scenario);
    BOOST_TEST((summary.arrived == 1 && summary.violations == 0));
    BOOST_TEST(summary.stuck == (std::vector<std::string>{"a", "c"}));
    for (const auto& [id, cause] : summary.blocked_by) BOOST_TEST(cause == "b (at its goal)");
  }
}

BOOST_AUTO_TEST_CASE(robots_that_push_each_other_to_and_fro_in_a_closed_lane_are_stuck_and_name_each_other) {
  Scenario scenario =
      trips_of(double_integrator(2, 1), {{{0.5, 0.5, 0}, {4.5, 0.5, 0}}, {{6.5, 0.5, 0}, {2.5, 0.5, 0}}});
  scenario.fleet.map = map_of({"......."});
  scenario.duration_s = 200;
  std::size_t unreported = 0;
  const auto watch = [&](Records records) {
    const bool any_stuck =
        std::ranges::count(records, detail::StepRecord::Mode::stuck, &detail::StepRecord::mode) > 0;
    unreported += records[0].step > 2400 && !any_stuck ? 1 : 0;
  };
  std::string log;
  BOOST_TEST(outcome_of(scenario, &log, watch).violations == 0);
  BOOST_TEST(unreported == 0U);
  BOOST_TEST((log.find("a: stuck, blocked by b") != std::string::npos ||
              log.find("b: stuck, blocked by a") != std::string::npos),
             log);
}

BOOST_AUTO_TEST_CASE(robots_whose_ways_cross_give_way_early_and_neither_stops) {
  for (const ModelPtr& model :
       {double_integrator(2, 1), planar_thruster(1), differential_drive(0.7, 1, 2, 4)}) {
    for (const Point& start : {Point(0, -4, 0), Point(4, 0, 0)}) {
      double slowest = kUnlimited;
      const auto watch = [&](Records records) {
        for (const detail::StepRecord& record : records) {
          if (record.position.norm() < 2.5) slowest = std::min(slowest, record.velocity.norm());
        }
      };
      BOOST_TEST(
          outcome_of(trips_of(model, {{{-4, 0, 0}, {4, 0, 0}}, {start, -start}}), nullptr, watch).good());
      BOOST_TEST(slowest > 0.15, model->traits().name << " slowed to " << slowest);
    }
  }
}

BOOST_AUTO_TEST_CASE(fleets_of_each_model_get_through_random_rooms_and_doors) {
  // Each fleet once, with the three forms of wall in turn.
  for (std::uint64_t fleet = 0; fleet < detail::kLayoutFleets.size(); ++fleet)
    BOOST_TEST(outcome_of(detail::door_layout(3 * fleet + fleet % 3).scenario).good(), "fleet " << fleet);
}

}  // namespace cbfnet::test
