#pragma once

#include <functional>

#include "node/core.hpp"
#include "tests/support/fleets.hpp"

namespace cbfnet::test {

/// Peers whose messages the test hands over itself, so that it can lose, repeat, delay or spoil any of them.
class Stage {
 public:
  struct Addressed {
    RobotIndex from{}, to{};
    Step step{};
    int exchange{};
    std::string bytes;
  };
  /// Edits the letters that are about to be delivered.
  using Tamper = std::function<void(std::vector<Addressed>&)>;

  Stage(const Fleet& fleet, std::vector<Vector> first_states)
      : settings(std::make_shared<detail::FleetSettings>(fleet)), states(std::move(first_states)) {
    for (RobotIndex robot = 0; robot < states.size(); ++robot) {
      nodes.push_back(std::make_unique<detail::NodeCore>(settings, robot, 0, states[robot], true));
      nominals.emplace_back(Vector::Zero(settings->model(robot).input_size()));
    }
  }

  /// One step. The bodies move only if `moving`.
  void step(const Tamper& tamper = {}, bool moving = true) {
    for (RobotIndex robot = 0; robot < states.size(); ++robot) {
      nodes[robot]->begin(now, states[robot]);
      nodes[robot]->propose(nominals[robot]);
    }
    for (int exchange = 0; exchange < settings->exchanges(); ++exchange) {
      const double clock_s =
          (static_cast<double>(now) + static_cast<double>(exchange) / settings->exchanges()) *
          settings->step_s;
      std::vector<Addressed> messages;
      for (RobotIndex robot = 0; robot < states.size(); ++robot) {
        detail::Outbox outbox;
        nodes[robot]->exchange(exchange, clock_s, outbox);
        for (const auto& message : outbox.messages)
          messages.push_back({robot, message.to, now, exchange, std::string(outbox.message(message))});
      }
      if (tamper) tamper(messages);
      for (const Addressed& message : messages)
        nodes[message.to]->receive(message.from, message.bytes, clock_s);
    }
    decisions.clear();
    for (RobotIndex robot = 0; robot < states.size(); ++robot) {
      decisions.push_back(nodes[robot]->commit());
      if (moving) settings->model(robot).advance(states[robot], decisions.back().input, settings->step_s);
    }
    ++now;
  }

  /// The b of two robots' constraint at their present states.
  [[nodiscard]] double b(RobotIndex first, RobotIndex second) const {
    const std::array motions{settings->model(first).motion(states[first]),
                             settings->model(second).motion(states[second])};
    const std::array<detail::Party, 2> parties{{{first, motions.data(), &settings->bodies[first]},
                                                {second, &motions[1], &settings->bodies[second]}}};
    detail::SharedForm form;
    form_shared(*settings, detail::Key::of(detail::Key::Kind::pair, first, second), parties, form);
    return form.b;
  }

  /// The share that the robot used in the last step, if it held one that could bind.
  [[nodiscard]] std::optional<double> share(RobotIndex robot, RobotIndex other) const {
    const auto key = detail::Key::of(detail::Key::Kind::pair, std::min(robot, other), std::max(robot, other));
    const auto& held = nodes[robot]->filter().held();
    const auto found = std::ranges::find(held, key, &detail::HeldShare::key);
    return found == held.end() ? std::nullopt : std::optional(found->share);
  }

  detail::SettingsPtr settings;
  std::vector<Vector> states, nominals;
  std::vector<std::unique_ptr<detail::NodeCore>> nodes;
  std::vector<Decision> decisions;
  Step now{};
};

}  // namespace cbfnet::test
