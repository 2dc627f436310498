#pragma once

#include "sim/run.hpp"

namespace cbfnet::detail {

/// Reference filters that need one computer to see every robot.
enum class Centre : std::uint8_t {
  /// `centralized`: the inputs nearest to nominal that meet every constraint; failing that, the reserve's
  /// witness.
  joint_qp,
};

/// Runs a scenario with the same guidance and constraints as ever, but no shares. The margin on record is the
/// joint reserve. Throws BadInput if the scenario has faults.
void run_centrally(const MissionPtr& mission, Centre centre, const Observer& observer);

}  // namespace cbfnet::detail
