#pragma once

#include <cbfnet/snapshot.hpp>

namespace cbfnet::detail {

struct LiteralAnswer {
  double worst_margin = kUnlimited;         ///< t*. Infinite when there is no constraint.
  std::vector<std::vector<double>> shares;  ///< θ* b, by constraint and then by term.
  std::vector<Vector> witness;              ///< u*. A robot in no constraint keeps its nominal input.
};

/// The paper's LP as it is written, on Clp: max t over t ≤ θ b + g · u, Σ θ = 1, θ ≥ 0 and u ∈ U. Whatever
/// t* leaves free is at the vertex that Clp happens to find. Sets other than boxes enter by cutting planes.
/// It is a baseline for comparisons. Throws MachineFailure if the answer fails its check.
LiteralAnswer solve_literal_lp(const Snapshot& snapshot, bool presolve = false);

}  // namespace cbfnet::detail
