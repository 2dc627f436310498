#pragma once

#include <cbfnet/snapshot.hpp>
#include <span>

#include "barrier/forms.hpp"

namespace cbfnet::detail {

/// Every constraint of a fleet at one instant, as one computer would form them.
struct JointSnapshot {
  Snapshot snapshot;
  std::vector<Chain> chains;  ///< One for each constraint.
};

/// `nominals` may be empty, for zero.
JointSnapshot joint_snapshot(const FleetSettings& settings, std::span<const Vector> states,
                             std::span<const Vector> nominals = {});

}  // namespace cbfnet::detail
