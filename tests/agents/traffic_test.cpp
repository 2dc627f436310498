#include <boost/test/unit_test.hpp>

#include "model/stock.hpp"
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

BOOST_AUTO_TEST_CASE(lagging_robots_pass_in_corridors_of_any_width_that_has_room_for_two_and_at_any_angle) {
  for (const bool oblong : {false, true}) {
    for (const double width : {oblong ? 1.5 : 1.3, 1.55, 1.65, 1.8, 2.4}) {
      const Point ahead = detail::along(3 * width);
      const Point left = detail::left_of(ahead);
      Scenario scenario = trips_of(differential_drive(0.5, 1, 1.5, 3),
                                   {{-2 * ahead + 0.05 * left, 2 * ahead}, {2 * ahead, -2 * ahead}});
      for (Fleet::Robot& robot : scenario.fleet.robots) {
        robot.radius = 0.2;
        if (oblong) make_oblong(robot, 0.28, 0.17);
        robot.lag = 0.15;
        robot.latency = 0.1;
      }
      for (const double side : {-1, 1}) {
        Polygon& wall = scenario.fleet.polygons.emplace_back();
        for (const auto& [along, off] : {std::pair(-15, 0.0), {15, 0.0}, {15, 0.2}, {-15, 0.2}}) {
          const Point corner = along * ahead + side * (width / 2 + off) * left;
          wall.vertices.push_back({corner.x(), corner.y()});
        }
      }
      scenario.fleet.position_error = 0.03;
      scenario.fleet.velocity_error = 0.03;
      scenario.fleet.heading_error = 0.04;
      scenario.faults.noise = true;
      scenario.duration_s = 25;
      BOOST_TEST(outcome_of(scenario).good(), width << (oblong ? " m, oblong" : " m, round"));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_robot_takes_a_gap_only_if_it_gets_through) {
  for (const ModelPtr& model : stock_models()) {
    for (int width_cm = 50; width_cm <= 100; width_cm += 2) {
      Scenario scenario = trips_of(model, {{{-2, 0.02 * width_cm - 1.5, 0}, {2, 0, 0}}});
      for (const double side : {-1, 1})
        scenario.fleet.obstacles.push_back(
            {Obstacle::Kind::box, {0, side * (1 + width_cm / 200.0), 0}, 0, {0.6, 2, 0}});
      scenario.fleet.robots[0].lag = 0.1;
      scenario.fleet.position_error = 0.02;
      scenario.fleet.velocity_error = 0.03;
      scenario.fleet.heading_error = 0.04;
      scenario.faults.noise = true;
      scenario.duration_s = 40;
      BOOST_TEST(outcome_of(scenario).good(), model->traits().name << " at " << width_cm << " cm");
    }
  }
}

BOOST_AUTO_TEST_CASE(a_robot_takes_a_free_door_before_one_through_which_a_queue_comes_the_other_way) {
  const auto uses_far_door = [](int oncoming) {
    std::vector<std::pair<Point, Point>> trips{{{-5, 0, 0}, {3, 0, 0}}};
    for (int k = 0; k < oncoming; ++k)
      trips.emplace_back(Point(2 + 0.7 * k, -1, 0), Point(-2 - 0.7 * k, -3, 0));
    Scenario scenario = trips_of(holonomic(2, 1, 1.5), trips);
    scenario.fleet.obstacles = {{Obstacle::Kind::box, {0, -10.4, 0}, 0, {1, 20, 0}},
                                {Obstacle::Kind::box, {0, 1.5, 0}, 0, {1, 2.2, 0}},
                                {Obstacle::Kind::box, {0, 13.4, 0}, 0, {1, 20, 0}}};
    double north = 0;
    BOOST_TEST(outcome_of(scenario, nullptr, [&](Records records) {
                 north = std::max(north, records[0].position.y());
               }).good());
    return north > 2.6;
  };
  BOOST_TEST((uses_far_door(6) && !uses_far_door(0)));
}

BOOST_AUTO_TEST_CASE(in_traffic_a_robot_keeps_to_the_right_of_a_long_aisle_and_alone_it_goes_straight) {
  const auto northing_halfway = [](bool has_company) {
    Scenario scenario =
        trips_of(holonomic(2, 1, 1.5), {{{-2, 0.8, 0}, {30, 0.8, 0}}, {{-4, 0, 0}, {-14, 0, 0}}});
    scenario.tasks[0].stops = {{0, 0.8, 0}};
    for (const double side : {-1, 1})
      scenario.fleet.obstacles.push_back({Obstacle::Kind::box, {10, 1.6 * side, 0}, 0, {60, 0.2, 0}});
    if (!has_company) {
      scenario.fleet.robots.pop_back();
      scenario.tasks.pop_back();
    }
    scenario.duration_s = 60;
    double northing = 0;
    BOOST_TEST(outcome_of(scenario, nullptr, [&](Records records) {
                 if (records[0].position.x() < 15) northing = records[0].position.y();
               }).good());
    return northing;
  };
  BOOST_TEST(northing_halfway(true) < 0);
  BOOST_TEST(northing_halfway(false) > 0.6);
}

BOOST_AUTO_TEST_CASE(a_car_takes_a_straight_lane_before_a_shorter_one_with_corners_that_are_too_tight) {
  const auto takes_long_way = [](const ModelPtr& model) {
    Scenario scenario = trips_of(model, {{{2, 1.75, 0}, {10, 3.15, 0}}});
    scenario.fleet.map =
        map_of({"##################", "#......####......#", "#........##......#", "#......#.##......#",
                "#......#.........#", "#......####......#", "#......####......#", "#......####......#",
                "#......####......#", "#................#", "##################"},
               {.resolution = 0.7});
    scenario.duration_s = 60;
    double north = 0;
    BOOST_TEST(outcome_of(scenario, nullptr, [&](Records records) {
                 north = std::max(north, records[0].position.y());
               }).good());
    return north > 6;
  };
  BOOST_TEST((takes_long_way(car(0.8, 1, 0.5, 0.5, 2)) && !takes_long_way(unicycle(0.6, 3))));
}

}  // namespace cbfnet::test
