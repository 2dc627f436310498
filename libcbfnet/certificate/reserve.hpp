#pragma once

#include <cbfnet/snapshot.hpp>
#include <functional>

#include "solver/leximin.hpp"

namespace cbfnet::detail {

/// One block for each robot and one row for each constraint, whose offset is the paper's b′. The snapshot
/// must be valid, and outlive the problem.
Problem joint_problem(const Snapshot& snapshot);

std::vector<Vector> inputs_at(const Snapshot& snapshot, const Problem& problem,
                              const std::vector<double>& point);

/// What the solves below throw when their problem's budget is spent.
struct OutOfWork : std::exception {};

/// M = max over u of the least row, with a witness and multipliers that prove it. The problem needs a row.
/// Throws MachineFailure if no answer passes its check.
Solution solve_reserve(const Problem& problem);

/// What multipliers λ make of a problem: M ≤ supply − demand.
struct Price {
  double demand{};
  double supply{};
  std::vector<double> leverage;  ///< Each block's part of the supply. Rounding alone counts as none.
};
Price price_of(const Problem& problem, std::span<const double> multipliers);

/// A problem with some of the rows, with other offsets, or with each block's region scaled.
struct Variant {
  std::span<const int> rows{};  ///< Empty means all.
  std::function<double(int row)> offset{};
  std::function<double(int block)> scale{};
};
Problem vary(const Problem& problem, const Variant& variant);

}  // namespace cbfnet::detail
