#pragma once

#include <cbfnet/types.hpp>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace cbfnet {

struct Conflict;

/// Something that a sensor sees and that does not negotiate: a person, or a silent robot.
struct TrackedBody {
  Point position = Point::Zero();
  Point velocity = Point::Zero();
  double radius{};
  /// If it is one of the fleet: it then counts only while that robot is silent.
  std::optional<RobotIndex> robot{};
};
inline constexpr std::size_t kMaxTrackedBodies = 256;

/// What else a step may be told.
struct StepOptions {
  /// A new scan: what a lidar or depth camera hit, placed in the shared frame by the robot's measured pose.
  /// Leave it out between scans; an empty one saw nothing. A robot that has had scans stands if they stop.
  std::optional<std::span<const Point>> points{};
  /// This measurement's own bounds, in place of the stated ones.
  std::optional<double> position_error{}, heading_error{};
  /// Under `steer` and `follow`: it has arrived only when it also faces this way.
  std::optional<double> goal_heading{};
  /// For a barrier that reads the time: the mission's time, in seconds, at which the state was measured. If
  /// it is left out the robot counts on from the last, by its own clock. A simulation gives its own, from 0.
  std::optional<double> fleet_time{};
};

/// The outcome of a step. Each has a defined command; only the first two mean that all is well.
enum class Status : std::uint8_t {
  ok,             ///< The nominal input met every share.
  filtered,       ///< The input is the nearest that meets every share.
  degraded,       ///< A peer is late, a gap closes too fast, or a share gave way to stopping room.
  infeasible,     ///< No input meets the shares: this one keeps stopping room, and then comes nearest.
  braking,        ///< The robot is stopping, through the filter. `reason` says why.
  solver_failed,  ///< No answer passed its check: the input is the failsafe stop.
};

std::string_view to_string(Status status);

struct Decision {
  Vector input;  ///< Always admissible. Apply it whatever the status.
  Status status = Status::braking;
  double margin = kUnlimited;  ///< The local margin. Infinite with no constraint; NaN if the solver failed.
  /// Why, in a few words, for `degraded`, `braking` and `solver_failed`. It names any of the fleet's barriers
  /// that may not hold, also while `infeasible`.
  std::string reason;
  /// While `infeasible`: the conflict as this robot sees it.
  std::shared_ptr<const Conflict> conflict;
};

}  // namespace cbfnet
