#include <boost/test/unit_test.hpp>

#include "tests/support/floor.hpp"

namespace cbfnet::test {

BOOST_AUTO_TEST_CASE(a_base_with_a_dead_band_and_constant_odometry_reaches_its_goals_and_their_headings) {
  for (const double part : {0.02, 0.1, 0.28}) {
    LoneRobot robot(on_real_floor({Point::Zero()}));
    robot.motors = [&](Vector& command) {
      command = (command.array().abs() < part * Eigen::Array2d(0.5, 1.5)).select(0, command);
    };
    for (const auto& [goal, heading] : {std::pair(Point(2, 0, 0), 1.0), {Point(0, 1, 0), -2.0}}) {
      robot.options.goal_heading = heading;
      robot.run(30, goal);
      BOOST_TEST(robot.arrived(),
                 part << ": " << robot.body.state.transpose() << " " << robot.decision.reason);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_base_that_is_slow_to_start_or_is_held_for_a_while_goes_on_by_itself) {
  for (const double held_s : {0.4, 1.0, 8.0}) {
    LoneRobot robot(on_real_floor({Point::Zero()}));
    robot.motors = [&](Vector& command) { command *= robot.time_s < held_s ? 0 : 1; };
    robot.run(40, {3, 0, 0});
    BOOST_TEST(robot.arrived(), held_s << ": " << robot.decision.reason);
  }
}

BOOST_AUTO_TEST_CASE(a_sensor_that_freezes_at_rest_lets_no_command_take_the_robot_into_a_wall) {
  for (const double speed : {0.01, 0.1, 0.5}) {
    Fleet fleet = on_real_floor({Point::Zero()});
    fleet.obstacles = {{Obstacle::Kind::box, {1, 0, 0}, 0, {1, 9, 0}}};
    fleet.detours = false;
    LoneRobot robot(fleet);
    robot.sensor = [frozen = robot.body.state](Vector& state) { state = frozen; };
    robot.command(300, Eigen::Vector2d(speed, 0));
    BOOST_TEST((robot.body.state[0] > 0.01 && robot.body.state[0] < 0.3),
               speed << " took it to " << robot.body.state[0]);
  }
}

BOOST_AUTO_TEST_CASE(a_body_that_is_worse_than_stated_still_stops_short_of_a_wall) {
  struct Worse {
    double lag_s, latency_s, strength, gain;
  };
  for (const double speed : {0.5, 1.0}) {
    for (const auto [lag_s, latency_s, strength, gain] : {Worse{0.2, 0.2, 1, 1},
                                                          {0.5, 0.1, 1, 1},
                                                          {0.1, 0.4, 1, 1},
                                                          {0.1, 0.1, 0.4, 1},
                                                          {0.1, 0.1, 1, 1.35}}) {
      Fleet fleet = on_real_floor({Point::Zero()}, holonomic(2, speed, 1));
      fleet.obstacles = {{Obstacle::Kind::box, {4.5, 0, 0}, 0, {1, 9, 0}}};
      fleet.detours = false;
      LoneRobot robot(fleet);
      robot.body = {holonomic(2, 2, strength), robot.body.state, lag_s, latency_s};
      robot.motors = [factor = gain](Vector& command) { command *= factor; };
      double furthest = 0;
      robot.watch = [&] { furthest = std::max(furthest, robot.body.state[0]); };
      robot.command(25, Eigen::Vector2d(speed, 0));
      BOOST_TEST((furthest > 3.5 && furthest < 3.8 && !robot.says("resume")),
                 speed << " m/s, " << lag_s << " " << latency_s << " " << strength << " " << gain << ": "
                       << furthest << " " << robot.decision.reason);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_base_that_goes_faster_than_it_is_told_is_brought_back_to_its_speed_and_says_so) {
  LoneRobot robot(on_real_floor({Point::Zero()}));
  robot.body.model = differential_drive(2, 2, 3, 6);
  robot.motors = [](Vector& command) { command *= 1.3; };
  robot.run(6, {9, 0, 0});
  BOOST_TEST(robot.says("1.3 times as fast"), robot.decision.reason);
  BOOST_TEST((robot.body.state[3] > 0.45 && robot.body.state[3] < 0.51), robot.body.state[3]);
}

BOOST_AUTO_TEST_CASE(a_body_that_is_quicker_than_stated_raises_no_alarm) {
  for (const ModelPtr& model : stock_models()) {
    Fleet fleet = on_real_floor({Point::Zero()}, model);
    fleet.robots[0].lag = 0.3;
    fleet.robots[0].latency = 0.2;
    LoneRobot robot(fleet, 2);
    robot.body = {model, robot.body.state};
    robot.watch = [&] {
      BOOST_TEST(!(robot.says("resume") || robot.says("stated")),
                 model->traits().name << ": " << robot.decision.reason);
    };
    for (const Point& goal : {Point(3, 0, 0), Point(0, 1, 0)}) robot.run(10, goal);
  }
}

BOOST_AUTO_TEST_CASE(a_command_that_is_too_fast_for_the_wheels_is_slowed_along_its_arc) {
  const ModelPtr model = differential_drive(0.22, 1, 2.75, 3.2, {}, WheelLimit{0.21, 0.16});
  for (const Eigen::Vector2d& command : {Eigen::Vector2d(0.22, 1), {0.6, -0.5}, {-0.1, 9}}) {
    LoneRobot robot(on_real_floor({Point::Zero()}, model));
    robot.command(2, command);
    const Vector& input = robot.decision.input;
    BOOST_CHECK_CLOSE(input[1] / input[0], command[1] / command[0], 0.1);
    BOOST_CHECK_CLOSE(std::abs(input[0]) + 0.08 * std::abs(input[1]), 0.21, 0.1);
  }
  BOOST_CHECK_THROW(differential_drive(1, 1, 1, 1, {}, WheelLimit{1, 0}), BadInput);
}

BOOST_AUTO_TEST_CASE(a_measurements_own_bound_sets_its_room_and_one_that_is_no_use_stops_it) {
  const auto gap_kept = [](std::optional<double> bound) {
    Fleet fleet = on_real_floor({Point::Zero()});
    fleet.position_error = 0.1;
    fleet.obstacles = {{Obstacle::Kind::box, {2.5, 0, 0}, 0, {1, 9, 0}}};
    fleet.detours = false;
    LoneRobot robot(fleet);
    robot.options.position_error = bound;
    robot.command(15, Eigen::Vector2d(0.5, 0));
    return 1.8 - robot.body.state[0];
  };
  BOOST_TEST((gap_kept(0.01) > 0.01 && gap_kept(0.01) < gap_kept({}) - 0.05));
  BOOST_TEST((gap_kept(0.4) > 0.4 && gap_kept(0.4) < 1.2));
  for (const double bound : {50.0, -1.0, std::nan("")}) BOOST_TEST(gap_kept(bound) == 1.8);
}

}  // namespace cbfnet::test
