#include "tests/fuzz/scenes.hpp"

#include <cbfnet/derive.hpp>

namespace cbfnet::test {
namespace {

Scene record(Fleet fleet, double speed, NodeOptions options = {.founder = true}, bool removes = false,
             bool carries = false) {
  fleet.rate = 10;  // Timeouts then take few steps.
  fleet.max_rounds = 2;
  fleet.margin_target = 1;
  options.checks_measurements = carries;
  Stage stage(fleet, inbound_states(fleet, speed), options);
  stage.moving = false;
  for (RobotIndex robot = 0; robot < fleet.robots.size(); ++robot)
    stage[robot].goal = (robot == 4 ? 1 : -1) * fleet.robots[robot].start;  // One is parked.
  stage[0].epoch_s = 0;
  options.incarnation = stage.view(0).incarnation;
  Scene scene{stage.settings, options, stage[0].state, *stage[0].goal};
  stage.network = [&](const std::vector<Packet>& packets) {
    if (packets[0].to == 0) scene.received.push_back(packets[0]);
    if (packets[0].from == 0) scene.sent.push_back(packets[0]);
  };
  for (Step step = 0; step < Scene::kSteps; ++step) {
    stage[1].running = step < 8;
    stage[2].measured = step != 6;
    if (step == 7 && carries) stage[2].state[0] += 3;
    if (step == 5) stage[2].node.core().order().hear({2, 7});
    if (step == 3 && removes) stage.tell(2, stage.roster_after(2, {}, {"r3"}));
    stage.step();
  }
  return scene;
}

Fleet mixed_fleet() {
  Fleet fleet = ring(5, 0.7, planar_thruster(1));
  fleet.robots[2].model = double_integrator(Vector::Ones(2));
  fleet.robots[3].model = unicycle(1);
  fleet.obstacles.push_back({Obstacle::Kind::sphere, {1.6, 0, 0}, 0.3});
  fleet.barriers.push_back({Barrier::Kind::centroid, "centre", {0, 1, 2}, Point::Zero(), 0.6});
  const auto in_step = [](const auto&, const Series& t, const auto&, const SeriesVector& heading) {
    return 1.5 + cos(heading[0] - heading[1] - t);
  };
  fleet.barriers.push_back(make_barrier("in step", {0, 1}, in_step, {linear(2)}));
  return fleet;
}

Fleet real_fleet() {
  Fleet fleet = ring(4, 1, differential_drive(1, 1, 2, 4));
  fleet.robots[0].radius = 0;
  fleet.robots[0].footprint = {{-0.3, -0.1}, {0.3, -0.1}, {0.3, 0.1}, {-0.3, 0.1}};
  fleet.robots[1].model = holonomic(2, 1, 1);
  fleet.robots[3].model = car(1, 1, 0.3, 0.5, 2);
  for (Fleet::Robot& robot : fleet.robots) robot.lag = robot.latency = 0.1;
  fleet.position_error = 0.01;
  return fleet;
}

Fleet fleet_in_space() {
  Fleet fleet = ring(3, 0.5, double_integrator(3, 1));
  fleet.allocation = Allocation::nonnegative;
  fleet.stopping_room = false;
  fleet.barriers.push_back({Barrier::Kind::max_distance, "tether", {0, 2}, Point::Zero(), 1});
  return fleet;
}

}  // namespace

const std::vector<Scene>& scenes() {
  static const std::vector<Scene> all{record(mixed_fleet(), 0.4),
                                      record(fleet_in_space(), 0.8),
                                      record(mixed_fleet(), 0.02, {.predicts = false}),
                                      record(ring(40, 7, double_integrator(2, 1), 0.6), 0.3),
                                      record(mixed_fleet(), 0.1, {.founder = true}, true),
                                      record(real_fleet(), 0, {.founder = true}, false, true)};
  return all;
}

}  // namespace cbfnet::test
