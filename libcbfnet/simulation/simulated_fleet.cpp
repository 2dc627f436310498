#include <fmt/core.h>

#include <cbfnet/simulated_fleet.hpp>

#include "node/core.hpp"
#include "simulation/network.hpp"

namespace cbfnet {

struct SimulatedFleet::Parts {
  Parts(const Fleet& fleet, const Faults& faults)
      : rules(std::make_shared<detail::Rules>(fleet)),
        weather(faults, rules->size(), fleet.rate, rules->exchanges()),
        network(weather, rules->size(), rules->exchanges(), 1),
        peers(rules->size()),
        decisions(rules->size()),
        last_good(rules->size()) {}

  void check(const std::vector<Vector>& states, const std::vector<Vector>& nominals) const {
    if (states.size() != rules->size() || nominals.size() != rules->size()) {
      throw BadInput(fmt::format("expected {0} states and {0} nominal inputs, got {1} and {2}", rules->size(),
                                 states.size(), nominals.size()));
    }
    for (RobotIndex robot = 0; robot < rules->size(); ++robot) {
      const Model& model = rules->model(robot);
      const Eigen::Index inputs = nominals[robot].size();
      if (states[robot].size() != model.traits().state_size ||
          (inputs != model.input_size() && inputs != model.traits().input_set.size())) {
        throw BadInput(fmt::format("robot '{}': a {} has {} states and {} inputs, got {} and {}",
                                   rules->fleet.robots[robot].id, model.traits().name,
                                   model.traits().state_size, model.input_size(), states[robot].size(),
                                   inputs));
      }
    }
  }

  void found(const std::vector<Vector>& states) {
    Fleet placed = rules->fleet;
    for (RobotIndex robot = 0; robot < rules->size(); ++robot) {
      const Model& model = rules->model(robot);
      Point& start = placed.robots[robot].start;
      if (is_ordinary(states[robot])) start = model.motion(states[robot]).position();
      last_good[robot] = model.state_at(start, Point::Zero(), 0);
    }
    rules = std::make_shared<detail::Rules>(std::move(placed));
  }

  static bool is_ordinary(const Vector& state) {
    return (state.array().abs() <= detail::kLargestState).all();
  }

  detail::RulesPtr rules;
  detail::Weather weather;
  detail::Network network;
  std::vector<std::unique_ptr<detail::Peer>> peers;
  std::vector<Decision> decisions;
  std::vector<Vector> last_good;
  Step step{};
};

SimulatedFleet::SimulatedFleet(const Fleet& fleet, const Faults& faults)
    : parts_(std::make_unique<Parts>(fleet, faults)) {
  if (fleet.allocation == Allocation::centralized)
    throw BadInput("the centralized reference is for `cbfnet run --in-process` only");
}

SimulatedFleet::SimulatedFleet(SimulatedFleet&&) noexcept = default;
SimulatedFleet& SimulatedFleet::operator=(SimulatedFleet&&) noexcept = default;
SimulatedFleet::~SimulatedFleet() = default;

const std::vector<Decision>& SimulatedFleet::step(const std::vector<Vector>& states,
                                                  const std::vector<Vector>& nominals,
                                                  std::span<const TrackedBody> tracked) {
  Parts& parts = *parts_;
  parts.check(states, nominals);
  if (parts.step == 0) parts.found(states);
  const auto running = [&](RobotIndex robot) {
    return parts.weather.life(robot, parts.step) == detail::Weather::Life::running;
  };
  const auto begin = [&](RobotIndex robot) -> detail::Participant* {
    if (Parts::is_ordinary(states[robot])) parts.last_good[robot] = states[robot];
    std::unique_ptr<detail::Peer>& peer = parts.peers[robot];
    if (!peer || parts.weather.restarts(robot, parts.step)) {
      peer = std::make_unique<detail::Peer>(parts.rules, robot, parts.step, parts.last_good[robot],
                                            parts.step == 0);
    }
    if (!running(robot)) return nullptr;
    peer->begin(parts.step, states[robot], tracked);
    peer->propose(nominals[robot]);
    return peer.get();
  };
  const auto finish = [&](RobotIndex robot) {
    Decision& decision = parts.decisions[robot];
    if (running(robot)) {
      decision = parts.peers[robot]->commit();
      return;
    }
    decision = {{}, Status::braking, kUnlimited, "its process is down", nullptr};
    parts.rules->model(robot).brake(parts.last_good[robot], parts.rules->step_s, decision.input);
  };
  parts.network.run_step(parts.step, {std::cref(begin), std::cref(finish)});
  ++parts.step;
  return parts.decisions;
}

}  // namespace cbfnet
