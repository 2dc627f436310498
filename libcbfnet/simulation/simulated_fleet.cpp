#include <fmt/core.h>

#include <cbfnet/simulated_fleet.hpp>

#include "node/core.hpp"
#include "simulation/network.hpp"

namespace cbfnet {

struct SimulatedFleet::Parts {
  Parts(const Fleet& fleet, const Faults& faults)
      : settings(std::make_shared<detail::FleetSettings>(fleet)),
        schedule(faults, settings->size(), fleet.rate, settings->exchanges()),
        network(schedule, settings->size(), settings->exchanges(), 1),
        nodes(settings->size()),
        decisions(settings->size()),
        last_good(settings->size()) {}

  void check(const std::vector<Vector>& states, const std::vector<Vector>& nominals) const {
    if (states.size() != settings->size() || nominals.size() != settings->size()) {
      throw BadInput(fmt::format("expected {0} states and {0} nominal inputs, got {1} and {2}",
                                 settings->size(), states.size(), nominals.size()));
    }
    for (RobotIndex robot = 0; robot < settings->size(); ++robot) {
      const Model& model = settings->model(robot);
      const Eigen::Index inputs = nominals[robot].size();
      if (states[robot].size() != model.traits().state_size ||
          (inputs != model.input_size() && inputs != model.traits().input_set.size())) {
        throw BadInput(fmt::format("robot '{}': a {} has {} states and {} inputs, got {} and {}",
                                   settings->fleet.robots[robot].id, model.traits().name,
                                   model.traits().state_size, model.input_size(), states[robot].size(),
                                   inputs));
      }
    }
  }

  void found(const std::vector<Vector>& states) {
    Fleet placed = settings->fleet;
    for (RobotIndex robot = 0; robot < settings->size(); ++robot) {
      const Model& model = settings->model(robot);
      Point& start = placed.robots[robot].start;
      if (is_ordinary(states[robot])) start = model.motion(states[robot]).position();
      last_good[robot] = model.state_at(start, Point::Zero(), 0);
    }
    settings = std::make_shared<detail::FleetSettings>(std::move(placed));
  }

  static bool is_ordinary(const Vector& state) {
    return (state.array().abs() <= detail::kLargestState).all();
  }

  detail::SettingsPtr settings;
  detail::FaultSchedule schedule;
  detail::Network network;
  std::vector<std::unique_ptr<detail::NodeCore>> nodes;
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
    return parts.schedule.life(robot, parts.step) == detail::FaultSchedule::Life::running;
  };
  const auto begin = [&](RobotIndex robot) -> detail::Participant* {
    if (Parts::is_ordinary(states[robot])) parts.last_good[robot] = states[robot];
    std::unique_ptr<detail::NodeCore>& node = parts.nodes[robot];
    if (!node || parts.schedule.restarts(robot, parts.step)) {
      node = std::make_unique<detail::NodeCore>(parts.settings, robot, parts.step, parts.last_good[robot],
                                                parts.step == 0);
    }
    if (!running(robot)) return nullptr;
    node->begin(parts.step, states[robot], tracked);
    node->propose(nominals[robot]);
    return node.get();
  };
  const auto finish = [&](RobotIndex robot) {
    Decision& decision = parts.decisions[robot];
    if (running(robot)) {
      decision = parts.nodes[robot]->commit();
      return;
    }
    decision = {{}, Status::braking, kUnlimited, "its process is down", nullptr};
    parts.settings->model(robot).brake(parts.last_good[robot], parts.settings->step_s, decision.input);
  };
  parts.network.run_step(parts.step, {std::cref(begin), std::cref(finish)});
  ++parts.step;
  return parts.decisions;
}

}  // namespace cbfnet
