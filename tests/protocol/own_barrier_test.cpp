#include <cbfnet/derive.hpp>

#include "tests/protocol/trials.hpp"
#include "tests/support/text.hpp"

// A barrier on the fleet's time, on robots that each have a clock of their own.

namespace cbfnet::test {
namespace {

/// The second robot, which is at x = -1, must keep ahead of a wall that starts 1 m behind it.
Fleet pushed_by_a_wall(double speed) {
  Fleet fleet = ring(2, 1, double_integrator(2, 1), 1);
  fleet.robots[0].start.y() = 3;
  const auto ahead = [=](const MotionFunction::Rows& p, const Series& t) { return p[0][0] + 2 - speed * t; };
  fleet.barriers.push_back(make_barrier("wall", {1}, ahead, {linear(1.5)}));
  return fleet;
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_robot_that_is_never_given_the_time_stops_and_asks_for_it) {
  Stage stage(pushed_by_a_wall(0.3));
  for (Stage::Robot& robot : stage.robots) {
    robot.time_lead_s.reset();
    robot.nominal = Eigen::Vector2d(0.5, 0);
  }
  stage.run(1);
  check_contains(stage[1].decision.reason, "wall may not hold");
  check_contains(stage[1].decision.reason, "fleet_time");
  BOOST_TEST(stage[1].state.tail(2).norm() == 0);
  BOOST_TEST(stage[0].state[2] > 0.2);
}

BOOST_AUTO_TEST_CASE(a_robot_counts_on_from_the_last_time_that_it_was_given) {
  Stage stage(pushed_by_a_wall(0.3));
  stage[1].nominal = Eigen::Vector2d(-0.1, 0);
  stage.step();
  stage[1].time_lead_s.reset();
  stage.run(8);
  const double gap = stage[1].state[0] + 2 - 0.3 * stage.now_s;
  BOOST_TEST((gap > -0.005 && gap < 0.05), gap);
}

}  // namespace cbfnet::test
