#pragma once

#include "simulation/timeline.hpp"

namespace cbfnet::detail {

/// One life of a robot of a `SimulatedFleet`, whose caller holds its state.
struct SimulatedLife final : Participant {
  using Decide = std::function<void(RobotIndex, Node&, StepTime)>;

  /// The timeline must outlive it.
  SimulatedLife(const Timeline& time, RobotIndex index, Step step, const SimulatedClock& own_clock,
                Node own_node)
      : timeline(time), robot(index), born(step), clock(own_clock), node(std::move(own_node)) {}

  void tick(Tick tick, Outbox& outbox) override {
    if (!timeline.steps_at(robot, tick)) return;
    (*decide)(robot, node, clock.step_time(timeline.time_of(tick)));
    has_decided = true;
    for (const auto& [to, bytes] : node.outgoing()) {
      if (has_radio) outbox.add(to, bytes);
    }
  }
  void receive(RobotIndex sender, std::string_view message, double arrival_s) override {
    if (has_radio) node.receive(clock.read(arrival_s), message, sender);
  }

  const Timeline& timeline;
  RobotIndex robot;
  Step born;
  SimulatedClock clock;
  Node node;
  bool has_radio = true;
  const Decide* decide{};  ///< For this step.
  bool has_decided{};      ///< The node's decision is in force.
};

}  // namespace cbfnet::detail
