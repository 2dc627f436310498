#pragma once

#include <cbfnet/decision.hpp>
#include <cbfnet/scenario.hpp>
#include <span>

#include "barrier/forms.hpp"

namespace cbfnet::detail {

class NodeCore;

/// Every constraint of a fleet at one instant, as one computer would form them.
struct JointSnapshot {
  Snapshot snapshot;
  // One for each constraint.
  std::vector<Chain> chains;
  std::vector<Key> keys;
};

/// `nominals` may be empty, for zero. Their steering inputs are taken as they are. `time_s` is the fleet's.
JointSnapshot joint_snapshot(const FleetSettings& settings, std::span<const Vector> states,
                             std::span<const Vector> nominals = {}, double time_s = 0);

/// What one computer tells a whole fleet.
struct CentralAnswer {
  std::vector<Vector> inputs;
  double margin = kUnlimited;

  /// In place of the robot's own decision, at the step that it has just taken.
  [[nodiscard]] Decision overrule(RobotIndex robot, NodeCore& node) const;
};

/// The inputs nearest to nominal that meet every constraint, or else have the best worst one.
CentralAnswer solve_joint_qp(const Snapshot& snapshot);

/// The fleet that runs beneath the central filter. Guidance still learns of neighbours from their
/// announcements, so the robots run as ever. Throws BadInput if the faults disturb the network.
Fleet to_be_overruled(Fleet fleet, const Faults& faults);

}  // namespace cbfnet::detail
