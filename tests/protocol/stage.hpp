#pragma once

#include <functional>

#include "node/core.hpp"
#include "tests/support/fleets.hpp"

namespace cbfnet::test {

/// Peers whose messages the test hands over itself, so that it can lose, repeat, delay or spoil any of them.
class Stage {
 public:
  struct Letter {
    RobotIndex from{}, to{};
    Step step{};
    int exchange{};
    std::string bytes;
  };
  /// Edits the letters that are about to be delivered.
  using Tamper = std::function<void(std::vector<Letter>&)>;

  Stage(const Fleet& fleet, std::vector<Vector> first_states)
      : rules(std::make_shared<detail::Rules>(fleet)), states(std::move(first_states)) {
    for (RobotIndex robot = 0; robot < states.size(); ++robot) {
      peers.push_back(std::make_unique<detail::Peer>(rules, robot, 0, states[robot], true));
      nominals.emplace_back(Vector::Zero(rules->model(robot).input_size()));
    }
  }

  /// One step. The bodies move only if `moving`.
  void step(const Tamper& tamper = {}, bool moving = true) {
    for (RobotIndex robot = 0; robot < states.size(); ++robot) {
      peers[robot]->begin(now, states[robot]);
      peers[robot]->propose(nominals[robot]);
    }
    for (int exchange = 0; exchange < rules->exchanges(); ++exchange) {
      const double clock_s =
          (static_cast<double>(now) + static_cast<double>(exchange) / rules->exchanges()) * rules->step_s;
      std::vector<Letter> letters;
      for (RobotIndex robot = 0; robot < states.size(); ++robot) {
        detail::Outbox outbox;
        peers[robot]->exchange(exchange, clock_s, outbox);
        for (const auto& letter : outbox.letters)
          letters.push_back({robot, letter.to, now, exchange, std::string(outbox.message(letter))});
      }
      if (tamper) tamper(letters);
      for (const Letter& letter : letters) peers[letter.to]->receive(letter.from, letter.bytes, clock_s);
    }
    decisions.clear();
    for (RobotIndex robot = 0; robot < states.size(); ++robot) {
      decisions.push_back(peers[robot]->commit());
      if (moving) rules->model(robot).advance(states[robot], decisions.back().input, rules->step_s);
    }
    ++now;
  }

  /// The b of two robots' constraint at their present states.
  [[nodiscard]] double b(RobotIndex first, RobotIndex second) const {
    const std::array motions{rules->model(first).motion(states[first]),
                             rules->model(second).motion(states[second])};
    const std::array<detail::Party, 2> parties{
        {{first, motions.data(), &rules->bodies[first]}, {second, &motions[1], &rules->bodies[second]}}};
    detail::SharedForm form;
    form_shared(*rules, detail::Key::of(detail::Key::Kind::pair, first, second), parties, form);
    return form.b;
  }

  /// The share that the robot used in the last step, if it held one that could bind.
  [[nodiscard]] std::optional<double> share(RobotIndex robot, RobotIndex other) const {
    const auto key = detail::Key::of(detail::Key::Kind::pair, std::min(robot, other), std::max(robot, other));
    const auto& held = peers[robot]->filter().held();
    const auto found = std::ranges::find(held, key, &detail::HeldShare::key);
    return found == held.end() ? std::nullopt : std::optional(found->share);
  }

  detail::RulesPtr rules;
  std::vector<Vector> states, nominals;
  std::vector<std::unique_ptr<detail::Peer>> peers;
  std::vector<Decision> decisions;
  Step now{};
};

}  // namespace cbfnet::test
