#include "tests/fuzz/scenes.hpp"

namespace cbfnet::test {
namespace {

Scene record(Fleet fleet, double speed) {
  fleet.rate = 10;  // Timeouts then take few steps.
  fleet.max_rounds = 2;
  fleet.margin_target = 1;
  Stage stage(fleet, inbound_states(fleet, speed));
  Scene scene{stage.settings, stage.states[0], {}};
  const auto listen = [&](std::vector<Stage::Addressed>& messages) {
    std::erase_if(messages,
                  [](const Stage::Addressed& message) { return message.from == 1 && message.step > 1; });
    std::ranges::copy_if(messages, std::back_inserter(scene.messages),
                         [](const Stage::Addressed& message) { return message.to == 0; });
  };
  while (stage.now < Scene::kSteps) stage.step(listen, false);
  return scene;
}

Fleet mixed_fleet() {
  Fleet fleet = ring(5, 0.7, planar_thruster(1));
  fleet.robots[2].model = double_integrator(Vector::Ones(2));
  fleet.robots[3].model = unicycle(1);
  fleet.obstacles.push_back({Obstacle::Kind::sphere, {1.6, 0, 0}, 0.3});
  fleet.barriers.push_back({Barrier::Kind::centroid, "centre", {0, 1, 2}, Point::Zero(), 0.6});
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
  static const std::vector<Scene> all{record(mixed_fleet(), 0.4), record(fleet_in_space(), 0.8),
                                      record(ring(40, 7, double_integrator(2, 1), 0.6), 0.3)};
  return all;
}

}  // namespace cbfnet::test
