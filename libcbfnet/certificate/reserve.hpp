#pragma once

#include <cbfnet/snapshot.hpp>

#include "solver/leximin.hpp"

namespace cbfnet::detail {

/// One block for each robot and one row for each constraint, whose offset is the paper's b′. The snapshot
/// must be valid, and outlive the problem.
Problem joint_problem(const Snapshot& snapshot);

std::vector<Vector> inputs_at(const Snapshot& snapshot, const Problem& problem,
                              const std::vector<double>& point);

/// M = max over u of the least row, with a witness and multipliers that prove it. The problem needs a row.
/// Throws MachineFailure if no answer passes its check.
Solution solve_reserve(const Problem& problem);

}  // namespace cbfnet::detail
