#pragma once

#include <span>

#include "fleet/settings.hpp"

namespace cbfnet::detail {

class StoppingModel;

/// The filter's own row aims at the speed limit itself, so the shield leaves it this much.
inline constexpr double kSpeedLeeway = 1.005;

/// What follows from one step of an input and then the failsafe stop.
struct Stop {
  Sweep sweep;
  std::span<const Point> path{};  ///< Of the centre, if the stop was rolled out.
  /// The stop keeps the speed limit, and if it was rolled out it settles within the bound that peers rely on.
  bool is_sound = true;
  double top_speed{};  ///< On the way. It is worked out only in a fleet with zones.
};

/// Bounds the space that a body sweeps in its failsafe stop. A new kind of stop is a new subclass.
/// docs/explanation/guarantee.md derives the stock ones.
class StoppingSet {
 public:
  virtual ~StoppingSet() = default;

  /// Starts a step. Returns the stopping room: all that the body may sweep if the stop begins now.
  virtual Sweep begin() = 0;
  /// The same if this input comes first, for one step. The path is valid until the next call with the same
  /// `is_failsafe`.
  virtual Stop after(const Vector& input, bool is_failsafe) = 0;
  /// The sweep of the input that was applied.
  virtual void note_applied(const Sweep& /*sweep*/) {}
};

// The model must outlive each.

/// By formulas, for a robot that brakes along a line or on its wheels.
Held<StoppingSet> braking_set(const StoppingModel& robot);
/// By simulating each stop, for any other.
Held<StoppingSet> rollout_set(const StoppingModel& robot);

}  // namespace cbfnet::detail
