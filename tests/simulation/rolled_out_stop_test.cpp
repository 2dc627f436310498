#include <boost/test/unit_test.hpp>

#include "tests/support/drive.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

ModelPtr aircraft() { return fixed_wing(0.7, 1.3, 0.6, 1); }

}  // namespace

BOOST_AUTO_TEST_CASE(a_robot_of_order_3_or_4_stays_in_its_workspace_whatever_its_input) {
  for (const ModelPtr& model : {triple_integrator(2, 2), quadruple_integrator(2, 24)}) {
    Fleet fleet = ring(1, 3, model, 1);
    fleet.workspace = {{-4, -4, 0}, {4, 4, 0}};
    DrivenFleet run(fleet);
    for (int second = 0; second < 12; ++second) {
      run.step(1, [&](std::size_t) -> Vector {
        BOOST_REQUIRE(run.position(0).cwiseAbs().maxCoeff() <= 4);
        return (second % 3 == 2 ? -24 : 24) * Eigen::Vector2d(1, 0.3 * (second % 2));
      });
    }
    BOOST_TEST((run.top_speed < 1.02 && run.travel[0] > 1), model->traits().name);
  }
}

BOOST_AUTO_TEST_CASE(robots_of_order_3_or_4_that_are_quicker_than_stated_keep_apart_and_get_past_each_other) {
  for (const ModelPtr& model : {triple_integrator(2, 6), quadruple_integrator(2, 24)}) {
    Fleet fleet = ring(3, 3, model, 1);
    for (Fleet::Robot& robot : fleet.robots) {
      robot.lag = 0.25;
      robot.latency = 0.1;
    }
    DrivenFleet run(fleet);
    run.step(5, [&](std::size_t robot) { return run.rush(robot, Point::Zero()); });
    run.steer(32, {-fleet.robots[0].start, -fleet.robots[1].start, -fleet.robots[2].start});
    BOOST_TEST((run.gap > 0 && run.top_speed < 1.02), model->traits().name);
    for (RobotIndex robot = 0; robot < 3; ++robot)
      BOOST_TEST(run.filters.progress(robot).arrived, model->traits().name << ' ' << robot);
  }
}

BOOST_AUTO_TEST_CASE(aircraft_that_cross_all_pass_their_goals_and_then_circle_there) {
  DrivenFleet run(ring(6, 7, aircraft()), kWiFi);
  std::vector<Point> goals;
  for (const Fleet::Robot& robot : run.fleet.robots) goals.emplace_back(-robot.start);
  run.steer(35, goals);
  BOOST_TEST(run.gap > 0);
  for (RobotIndex robot = 0; robot < 6; ++robot)
    BOOST_TEST((run.filters.progress(robot).arrived && (run.position(robot) - goals[robot]).norm() < 2.5),
               robot);
}

BOOST_AUTO_TEST_CASE(an_aircraft_passes_a_goal_that_is_inside_its_turning_circle_or_behind_an_obstacle) {
  for (const Point& goal : {Point(3, 0.6, 0), Point(3, -0.6, 0), Point(3.5, 0, 0), Point(-9, 0, 0)}) {
    Fleet fleet = ring(1, 3, aircraft());
    fleet.obstacles = {{Obstacle::Kind::sphere, {-3, 0, 0}, 1}};
    DrivenFleet run(fleet);
    run.steer(30, {goal});
    BOOST_TEST(run.filters.progress(0).arrived, goal.transpose());
  }
}

BOOST_AUTO_TEST_CASE(aircraft_keep_out_of_the_circle_of_one_that_has_died) {
  Faults faults = kWiFi;
  faults.events = {{.kind = Faults::Event::Kind::kill, .at_s = 3, .robot = 0}};
  DrivenFleet run(ring(3, 6, aircraft()), faults);
  run.step(25,
           [&](std::size_t robot) { return run.rush(robot, robot == 0 ? Point::Zero() : run.position(0)); });
  BOOST_TEST((run.gap > 0 && run.travel[0] > 15), run.gap);
}

BOOST_AUTO_TEST_CASE(a_start_from_which_rolled_out_stops_would_meet_is_refused) {
  const auto complaint = [](const Fleet& fleet, double speed) {
    return complaint_of([&] {
      SimulatedFleet(fleet).steer(inbound_states(fleet, speed), {fleet.robots.size(), Point::Zero()});
    });
  };
  Fleet side_by_side = ring(2, 50, aircraft());
  side_by_side.robots[1].start = {50, 1.5, 0};
  check_contains(complaint(side_by_side, 1), "robots 'r0' and 'r1' start with stopping sets that overlap");
  check_contains(complaint(ring(2, 0.6, triple_integrator(2, 2), 1), 1), "stopping sets that overlap");
  BOOST_TEST(complaint(ring(2, 0.6, triple_integrator(2, 2), 1), 0) == "(accepted)");
  Fleet hemmed_in = ring(1, 3, aircraft());
  hemmed_in.obstacles = {{Obstacle::Kind::sphere, {3, -1.5, 0}, 0.3}};
  check_contains(complaint(hemmed_in, 1), "would circle into an obstacle");
}

BOOST_AUTO_TEST_CASE(robots_that_start_too_fast_to_stop_apart_never_say_that_all_is_well) {
  for (const ModelPtr& model : {double_integrator(2, 0.5), planar_thruster(0.5), holonomic(2, 1, 0.5)}) {
    DrivenFleet run(ring(2, 1, model));
    run.states = inbound_states(run.fleet, 1);
    for (int step = 0; step < 200 && run.gap > 0; ++step) {
      run.step(0.02, [&](std::size_t robot) { return run.rush(robot, Point::Zero()); });
      BOOST_TEST((run.decisions[0].status > Status::filtered), model->traits().name << " at step " << step);
    }
    BOOST_TEST(run.gap <= 0);
  }
}

}  // namespace cbfnet::test
