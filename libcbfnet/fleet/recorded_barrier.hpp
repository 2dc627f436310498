#pragma once

#include "fleet/custom_barrier.hpp"
#include "model/formula.hpp"

// What `make_barrier` gives: h, differentiated once for the orders of its members.
namespace cbfnet::detail {

/// Null unless its `form` is the one that `make_barrier` gave it. Throws BadInput if the orders do not fit.
CustomBarrierPtr recorded_barrier(const Barrier& barrier, const std::vector<int>& orders, int dimension);

/// As Python records them. h and the lever take x, y and z of each member's position, the time, those of each
/// velocity, and each heading.
struct BarrierFormulas {
  Formula h;
  std::vector<Formula> alphas;
  Formula lever;

  static std::size_t arguments_for(std::size_t members) { return 7 * members + 1; }
};

Barrier barrier_from(std::string name, std::vector<RobotIndex> robots, const BarrierFormulas& formulas);
/// Null for a barrier that `barrier_from` did not make.
const BarrierFormulas* formulas_of(const Barrier& barrier);

}  // namespace cbfnet::detail
