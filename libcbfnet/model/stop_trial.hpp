#pragma once

#include "model/plant.hpp"
#include "model/rollout.hpp"

namespace cbfnet::detail {

/// A robot whose stop is to be tested.
struct StopSubject {
  Drive drive;
  double radius{};
  double cruise_speed{};
  double max_speed = kUnlimited;

  /// In metres: motion of less than this does not count.
  [[nodiscard]] double tolerance() const { return radius / 200; }
};

/// One failsafe stop in closed loop, step by step, for as long as it takes to settle.
struct StopTrial {
  /// Whether it began at a state that `Model::state_at` gave. Others began after harsh inputs.
  bool plain{};
  Motion measured;  ///< Of the body, at the stop's start.
  Vector state;     ///< That the filter would have worked on then.

  std::vector<Point> path;
  double first_speed{}, top_speed{};
  double grew_s{};       ///< When the path last reached new ground.
  double loop_radius{};  ///< Of the part of the path after that.
  double loop_speed{};
  std::string fault;  ///< "does not stay bounded", or the like; empty if it has none.
  Vector faulty_state;
};

/// Seeded trials from all sorts of states up to the cruising speed, without those that the speed limit would
/// rule out. The robot reckons with its stated lag and latency, and its body has `part` of them. It ends at
/// the first plain trial that has a fault.
std::vector<StopTrial> try_stops(const StopSubject& subject, int plain, int harsh, double part);

}  // namespace cbfnet::detail
