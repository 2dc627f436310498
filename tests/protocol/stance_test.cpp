#include <boost/test/unit_test.hpp>

#include "tests/protocol/stage.hpp"

namespace cbfnet::test {

BOOST_AUTO_TEST_CASE(a_robot_that_is_pressed_from_all_sides_and_could_stand_still_stays_feasible) {
  for (const std::size_t neighbours : {5, 12, 25}) {
    Fleet fleet = ring(neighbours, 2.5, single_integrator(2, 0.5));
    for (Fleet::Robot& robot : fleet.robots) robot.radius = 0.03;
    fleet.robots.push_back({"large", single_integrator(2, 0.5), 2});
    Stage stage(fleet);
    for (RobotIndex robot = 0; robot < neighbours; ++robot) stage[robot].nominal = -stage[robot].state;
    const auto large = static_cast<RobotIndex>(neighbours);
    stage[large].nominal << 0.5, 0.1;
    stage.rehearse();
    for (int step = 0; step < 80; ++step) {
      stage.step();
      BOOST_TEST((stage[large].decision.status != Status::infeasible), neighbours << " at step " << step);
    }
    BOOST_TEST((stage.view(large).own.stance == detail::Stance::firm));
    BOOST_TEST(closest_gap(fleet, stage.states()) > 0);
  }
}

BOOST_AUTO_TEST_CASE(a_robot_that_is_pressed_from_one_side_still_negotiates) {
  const Fleet fleet = ring(2, 0.5, single_integrator(2, 0.5));
  Stage stage(fleet);
  stage[0].nominal << -0.5, 0;
  stage.rehearse();
  stage.run(1);
  BOOST_TEST((stage.view(1).own.stance == detail::Stance::open));
}

}  // namespace cbfnet::test
