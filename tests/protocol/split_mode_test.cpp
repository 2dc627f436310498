#include <boost/test/unit_test.hpp>

#include "tests/protocol/stage.hpp"

namespace cbfnet::test {
namespace {

/// Small robots press on a large one, which is the last.
Stage siege(RobotIndex neighbours) {
  Fleet fleet = ring(neighbours, 2.5, single_integrator(2, 0.5));
  for (Fleet::Robot& robot : fleet.robots) robot.radius = 0.03;
  fleet.robots.push_back({"large", single_integrator(2, 0.5), 2});
  Stage stage(fleet);
  for (RobotIndex robot = 0; robot < neighbours; ++robot) stage[robot].nominal = -stage[robot].state;
  stage[neighbours].nominal << 0.5, 0.1;
  return stage;
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_robot_that_is_pressed_from_all_sides_and_could_stand_still_stays_feasible) {
  for (const RobotIndex large : {5, 12, 25}) {
    Stage stage = siege(large);
    stage.rehearse();
    bool stood_firm = false;
    for (int step = 0; step < 80; ++step) {
      stage.step();
      BOOST_TEST((stage[large].decision.status != Status::infeasible), large << " at step " << step);
      stood_firm = stood_firm || stage.view(large).own.split_mode == detail::SplitMode::firm;
    }
    BOOST_TEST(stood_firm);
    BOOST_TEST(closest_gap(stage.settings->fleet, stage.states()) > 0);
  }
}

BOOST_AUTO_TEST_CASE(a_firm_robot_too_promises_less_on_a_slow_network) {
  constexpr RobotIndex kLarge = 8;
  Stage stage = siege(kLarge);
  stage.network = [](std::vector<Packet>& packets) { packets[0].due_s += 0.1; };
  stage.rehearse(1.5);
  int seen = 0;
  for (int step = 0; step < 150; ++step) {
    const double speed = stage[kLarge].decision.input.norm();
    stage.step();
    const detail::Announcement& said = stage.view(kLarge).own;
    if (said.split_mode != detail::SplitMode::firm || speed < 1e-3) continue;
    BOOST_TEST(std::hypot(said.intent[0], said.intent[1]) < 0.9 * speed);
    ++seen;
  }
  BOOST_TEST(seen > 0);
}

BOOST_AUTO_TEST_CASE(a_robot_that_is_pressed_from_one_side_still_negotiates) {
  Fleet fleet = ring(2, 0.5, single_integrator(2, 0.5));
  fleet.robots[1].makes_way = true;
  Stage stage(fleet);
  stage[0].nominal << -0.5, 0;
  stage.rehearse();
  stage.run(1);
  BOOST_TEST((stage.view(1).own.split_mode == detail::SplitMode::open));
}

}  // namespace cbfnet::test
