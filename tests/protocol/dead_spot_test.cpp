#include <boost/test/unit_test.hpp>

#include "solver/hash.hpp"
#include "tests/protocol/trials.hpp"

namespace cbfnet::test {
namespace {

/// A floor with a strip, from x = 0 to `width`, in which the radio does not work.
struct DeadSpot : Stage {
  DeadSpot(const Fleet& fleet, double width) : Stage(fleet) {
    network = [this, width](std::vector<Packet>& packets) {
      const auto is_inside = [&](RobotIndex robot) {
        return robots[robot].state[0] > 0 && robots[robot].state[0] < width;
      };
      packets[0].due_s += 0.03;
      if (is_inside(packets[0].from) || is_inside(packets[0].to)) packets.clear();
    };
  }
};

/// The last robot is about to come to the strip, and the others stand far off.
Fleet one_and_the_rest(std::size_t count, const ModelPtr& model, double silent_travel = 3) {
  Fleet fleet = ring(count, 3, model, 1);
  for (Fleet::Robot& robot : fleet.robots) robot.start.x() -= 30;
  fleet.robots.back().start = {-3, 0, 0};
  fleet.rate = 20;
  fleet.silent_travel = silent_travel;
  return fleet;
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_robot_with_nobody_near_crosses_a_dead_spot_without_turning_back) {
  for (const ModelPtr& model :
       {single_integrator(2, 1), double_integrator(2, 2), differential_drive(1, 2, 2, 4)}) {
    for (const std::size_t count : {2, 3}) {
      DeadSpot stage(one_and_the_rest(count, model), 2);
      Stage::Robot& robot = stage.robots.back();
      robot.state = model->state_at({-3, 0, 0}, Point::Zero(), 0);
      robot.goal = Point(5, 0, 0);
      BOOST_TEST(stage.run_until([&] { return robot.node.progress().arrived; }, 11), model->traits().name);
    }
  }
}

BOOST_AUTO_TEST_CASE(after_an_outage_of_the_whole_network_a_crowd_goes_on_at_once) {
  const auto time_to_cross = [](double outage_s) {
    const Fleet fleet = ring(8, 2.5, double_integrator(2, 1), 1);
    Stage stage(fleet);
    stage.network = [&](std::vector<Packet>& packets) {
      if (stage.now_s > 1.5 && stage.now_s < 1.5 + outage_s) packets.clear();
    };
    for (RobotIndex robot = 0; robot < 8; ++robot) stage[robot].goal = -fleet.robots[robot].start;
    BOOST_TEST(stage.run_until(
        [&] {
          return std::ranges::all_of(stage.robots,
                                     [](const Stage::Robot& robot) { return robot.node.progress().arrived; });
        },
        60));
    return stage.now_s;
  };
  BOOST_TEST(time_to_cross(10) < time_to_cross(0) + 10 + 3);
}

BOOST_AUTO_TEST_CASE(a_robot_that_hears_nobody_goes_no_further_than_silent_travel_even_in_circles) {
  for (const double silent_travel : {0.0, 1.5, 3.0}) {
    for (const RobotIndex robot : {0, 1}) {
      Fleet fleet = ring(2, 20, single_integrator(2, 1));
      fleet.silent_travel = silent_travel;
      Stage stage(fleet);
      double travelled = 0;
      for (int step = 0; step < 600; ++step) {
        if (step == 100) {
          stage.cut(0, 1);
          stage.cut(1, 0);
        }
        stage[robot].nominal = vec({std::cos(step / 8.0), std::sin(step / 8.0)});
        stage.step();
        travelled += step < 100 ? 0 : stage[robot].decision.input.norm() / fleet.rate;
      }
      BOOST_TEST((travelled <= std::max(silent_travel, 0.3) && travelled > silent_travel / 4), travelled);
      BOOST_TEST((stage.brakes(robot) && stage.says(robot, "is silent")));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_robot_backs_out_of_a_dead_spot_that_is_too_wide) {
  DeadSpot stage(one_and_the_rest(3, holonomic(2, 1, 2)), 6);
  stage[2].goal = Point(9, 0, 0);
  BOOST_REQUIRE(stage.run_until([&] { return stage[2].state[0] > 2; }, 10));
  BOOST_TEST(!stage.run_until([&] { return stage[2].state[0] > 3; }, 2));
  BOOST_TEST(stage.run_until([&] { return stage.peer(2, 0).relied_on; }, 10));
}

BOOST_AUTO_TEST_CASE(a_robot_that_backs_out_and_still_hears_nobody_comes_to_stand) {
  Stage stage(one_and_the_rest(3, holonomic(2, 1, 2)));
  stage[2].goal = Point(20, 0, 0);
  BOOST_REQUIRE(stage.run_until([&] { return stage[2].state[0] > 0; }, 10));
  stage.network = [](std::vector<Packet>& packets) { packets.clear(); };
  stage.run(40);
  BOOST_TEST(!stage.run_until([&] { return !stage.brakes(2) || !stage[2].decision.input.isZero(0); }, 20));
  BOOST_TEST(stage.says(2, "`cbfnet place FLEET r0 X Y`, `cbfnet place FLEET r1 X Y`"));
  BOOST_TEST(stage.says(2, "`cbfnet remove FLEET r0 r1`"));
  BOOST_TEST(stage[2].node.progress().blocked_by == stage[2].decision.reason);
}

BOOST_AUTO_TEST_CASE(robots_on_errands_past_a_dead_spot_are_never_trapped_and_never_touch) {
  for (std::uint64_t seed = 0; seed < seed_count(2); ++seed) {
    detail::RandomSource rng(seed);
    Fleet fleet = ring(6, 3, seed % 2 == 0 ? holonomic(2, 1, 2) : differential_drive(1, 2, 2, 4));
    for (Fleet::Robot& robot : fleet.robots) robot.start.x() -= 4;
    fleet.rate = 20;
    DeadSpot stage(fleet, 2);
    std::vector<double> outside_s(6);
    int errands = 0;
    const auto goes_wrong = [&] {
      for (RobotIndex robot = 0; robot < 6; ++robot) {
        if (std::abs(stage[robot].state[0] - 1) >= 1) outside_s[robot] = stage.now_s;
        if (stage[robot].goal && !stage[robot].node.progress().arrived) continue;
        stage[robot].goal =
            Point(1 + (stage[robot].state[0] < 1 ? 1 : -1) * rng.uniform(2, 7), rng.uniform(-6, 6), 0);
        ++errands;
      }
      return closest_gap(fleet, stage.states()) < 0 || stage.now_s > std::ranges::min(outside_s) + 30;
    };
    BOOST_TEST(!stage.run_until(goes_wrong, 600), "seed " << seed << " at " << stage.now_s << " s");
    BOOST_TEST(errands > 60);
  }
}

}  // namespace cbfnet::test
