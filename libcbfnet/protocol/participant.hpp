#pragma once

#include "protocol/outbox.hpp"

namespace cbfnet::detail {

/// What a clock drives through the exchanges of a step. `clock_s` is the robot's time, from the epoch.
class Participant {
 public:
  virtual ~Participant() = default;

  virtual void exchange(int exchange, double clock_s, Outbox& outbox) = 0;
  virtual void receive(RobotIndex sender, std::string_view message, double clock_s) = 0;
};

}  // namespace cbfnet::detail
