#pragma once

#include "link/wire/outbox.hpp"

namespace cbfnet::detail {

/// A simulation's smallest unit of time, counted from the start of the handshake.
using Tick = std::int64_t;

/// A robot, as a simulation's clock drives it.
class Participant {
 public:
  virtual ~Participant() = default;
  /// Appends what it sends at this tick.
  virtual void tick(Tick tick, Outbox& outbox) = 0;
  /// `arrival_s` is the true time, from step 0.
  virtual void receive(RobotIndex sender, std::string_view message, double arrival_s) = 0;
};

}  // namespace cbfnet::detail
