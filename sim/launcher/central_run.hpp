#pragma once

#include "sim/launcher/run.hpp"

namespace cbfnet::detail {

/// Reference filters that need one computer to see every robot.
enum class Centre : std::uint8_t {
  /// `centralized`: the inputs nearest to nominal that meet every constraint; failing that, the reserve's
  /// witness.
  joint_qp,
  /// The paper's: solve its LP; if t* ≥ 0 each robot filters against its shares, and if not the whole fleet
  /// applies u*.
  algorithm_1,
  /// The same, but at t* < 0 each robot does the best that it can with its own shares.
  algorithm_1_independent,
  /// Algorithm 1 with the LP written in −u, which has the same optima but leads Clp to another of them. For
  /// input sets that are symmetric about zero.
  algorithm_1_mirrored,
  /// Signed shares, but when they fail the whole fleet applies the reserve's witness.
  signed_whole_fleet,
};

/// Runs a scenario with the same guidance and constraints as ever, but one computer's inputs. The margin on
/// record is the fleet's: the joint reserve for `joint_qp`, and otherwise the worst local margin. Throws
/// BadInput if the scenario has faults.
void run_centrally(const MissionPtr& mission, Centre centre, const Observer& observer);

}  // namespace cbfnet::detail
