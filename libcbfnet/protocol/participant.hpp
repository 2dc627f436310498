#pragma once

#include "protocol/wire/outbox.hpp"

namespace cbfnet::detail {

/// What a clock drives through the exchanges of a step. `clock_s` is the robot's time, from the epoch.
class Participant {
 public:
  virtual ~Participant() = default;

  virtual void exchange(int exchange, double clock_s, Outbox& outbox) = 0;
  virtual void receive(RobotIndex sender, std::string_view message, double clock_s) = 0;
  /// After the exchange `done`: the next one in which it has anything to do, unless a message comes first. A
  /// clock may skip those between, and the result is the same.
  [[nodiscard]] virtual int next_exchange(int done) const { return done + 1; }
};

}  // namespace cbfnet::detail
