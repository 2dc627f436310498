#include <boost/test/unit_test.hpp>

#include "tests/support/bodies.hpp"
#include "tests/support/drive.hpp"

namespace cbfnet::test {
namespace {

std::vector<ModelPtr> models_that_stand() {
  std::vector<ModelPtr> models = stock_models();
  models.insert(models.end(), {triple_integrator(2, 3), quadruple_integrator(2, 24)});
  return models;
}

/// In a row along x, each tied to the next.
Fleet tethered_row(const std::vector<ModelPtr>& models, double length) {
  Fleet fleet;
  for (RobotIndex robot = 0; robot < models.size(); ++robot) {
    fleet.robots.push_back({"r" + std::to_string(robot), models[robot], 0.3, robot * Point::UnitX(), 1.5});
    if (robot > 0)
      fleet.barriers.push_back({Barrier::Kind::max_distance, "", {robot - 1, robot}, Point::Zero(), length});
  }
  return fleet;
}

}  // namespace

BOOST_AUTO_TEST_CASE(max_speed_holds_for_every_model_though_it_could_go_faster) {
  for (const ModelPtr& model : models_that_stand()) {
    DrivenFleet run(ring(4, 1.5, model, 0.4));
    run.step(8, [&](std::size_t robot) { return run.rush(robot, 1.5 * run.position((robot + 1) % 4)); });
    BOOST_TEST((run.top_speed > 0.3 && run.top_speed < 0.408 && run.gap > 0),
               model->traits().name << ": " << run.top_speed);
  }
}

BOOST_AUTO_TEST_CASE(thrusters_that_push_as_they_turn_after_each_other_keep_their_speed_limit) {
  DrivenFleet run(ring(4, 2.5, planar_thruster(1), 1));
  for (std::size_t turn = 0; turn < 6; ++turn) {
    run.step(2, [&](std::size_t robot) {
      const Point way = run.position((robot + 1 + turn % 3) % 4) - run.position(robot);
      const double error = std::atan2(way.y(), way.x()) + 0.7 - run.states[robot][4];
      return Eigen::Vector2d(1, 6 * std::remainder(error, 2 * std::numbers::pi));
    });
  }
  BOOST_TEST((run.top_speed > 0.98 && run.top_speed < 1.02), run.top_speed);
}

BOOST_AUTO_TEST_CASE(a_tether_holds_for_every_model_when_its_ends_pull_apart) {
  for (const ModelPtr& model : models_that_stand()) {
    DrivenFleet run(tethered_row({model, model}, 2), kWiFi);
    run.step(
        8, [&](std::size_t robot) { return run.rush(robot, robot == 0 ? Point(-9, 3, 0) : Point(9, 3, 0)); });
    BOOST_TEST((run.longest_link > 1.5 && run.longest_link <= 2),
               model->traits().name << ": " << run.longest_link);
  }
}

BOOST_AUTO_TEST_CASE(a_chain_of_weak_and_strong_robots_keeps_its_tethers_and_travels) {
  const ModelPtr weak = double_integrator(2, 0.25);
  const ModelPtr strong = double_integrator(2, 3);
  DrivenFleet run(tethered_row({weak, strong, weak, strong}, 1.8), kWiFi);
  run.steer(30, {{0, -8, 0}, {1, -8, 0}, {2, -8, 0}, {3, -8, 0}});
  BOOST_TEST(run.longest_link <= 1.8);
  for (RobotIndex robot = 0; robot < 4; ++robot) BOOST_TEST(run.filters.progress(robot).arrived, robot);
}

BOOST_AUTO_TEST_CASE(a_tether_holds_when_one_end_dies_at_speed) {
  Faults faults = kWiFi;
  faults.events = {{.kind = Faults::Event::Kind::kill, .at_s = 3, .robot = 0}};
  const ModelPtr model = double_integrator(2, 1);
  Fleet fleet = tethered_row({model, model}, 2.5);
  fleet.robots.insert(fleet.robots.begin() + 2, {"voter", model, 0.3, {1, 30, 0}});
  DrivenFleet run(fleet, faults);
  double longest = 0;
  run.step(10, [&](std::size_t robot) {
    longest = std::max(longest, (run.position(0) - run.position(1)).norm());
    return robot == 2 ? Vector::Zero(2) : run.rush(robot, {99, 0, 0});
  });
  BOOST_TEST((run.travel[0] > 1 && longest <= 2.5), longest);
  BOOST_TEST(run.decisions[1].reason == "r0 is silent");
}

BOOST_AUTO_TEST_CASE(robots_that_start_beyond_their_tether_come_within_it) {
  for (const ModelPtr& model : {double_integrator(2, 1), holonomic(2, 1, 1), single_integrator(2, 1)}) {
    Fleet fleet = tethered_row({model, model}, 2);
    fleet.robots[1].start.x() = 4;
    DrivenFleet run(fleet);
    run.steer(10, {{0, 0, 0}, {4, 0, 0}});
    BOOST_TEST((run.position(0) - run.position(1)).norm() <= 2, model->traits().name);
  }
}

BOOST_AUTO_TEST_CASE(a_small_sensing_radius_shortens_the_barriers_and_not_the_guarantee) {
  for (const std::size_t robots : {2, 40}) {
    for (const bool stopping_room : {true, false}) {
      Fleet fleet = ring(2, 6, holonomic(2, 2, 1));
      for (std::size_t k = 2; k < robots; ++k)
        fleet.robots.push_back(
            {"far" + std::to_string(k), fleet.robots[0].model, 0.3, {3.0 * static_cast<double>(k), 30, 0}});
      fleet.rate = 20;
      fleet.sensing_radius = 1;
      fleet.stopping_room = stopping_room;
      DrivenFleet run(fleet);
      run.step(6, [&](std::size_t robot) {
        return Eigen::Vector2d(robot == 0 ? -2 : robot == 1 ? 2 : 0, 0);
      });
      BOOST_TEST((run.gap > 0) == stopping_room, robots << " robots: " << run.gap);
    }
  }
}

}  // namespace cbfnet::test
