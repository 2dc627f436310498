#pragma once

#include <cbfnet/snapshot.hpp>
#include <optional>
#include <string_view>

namespace cbfnet {

/// How a constraint's b is divided into shares.
enum class Allocation : std::uint8_t {
  signed_shares,  ///< `signed`: optimal; a share may have either sign.
  nonnegative,    ///< Optimal with θ ≥ 0: the paper's LP.
  uniform,        ///< b / number of robots.
  capability,     ///< In proportion to each robot's supply along the constraint.
  centralized,    ///< No shares: one joint QP, as a reference for simulations.
};

std::string_view to_string(Allocation allocation);
/// Throws BadInput, listing the names, for an unknown one.
Allocation allocation_from_name(std::string_view name);

/// `nonnegative` has a row for every subset of a constraint's robots, so their number is limited.
inline constexpr std::size_t kMaxNonnegativeMembers = 12;

/// A margin below this is infeasible.
inline constexpr double kInfeasibleBelow = -1e-9;

/// One robot's part of a constraint: share + g · u ≥ 0.
struct LocalConstraint {
  double share{};
  Vector g;
};

struct Filtered {
  Vector input;
  /// The local margin: max over u of the least share + g · u. Infinite when there is no constraint.
  double margin{};
};

/// The local safety filter: the admissible input nearest to nominal that meets every share. If there is none,
/// the margin is negative and the input is the one with the best worst margin.
Filtered filter_input(const InputSet& input_set, const Vector& nominal,
                      const std::vector<LocalConstraint>& constraints);

/// Lists follow the snapshot's order.
struct Allocated {
  /// The least of `margins`, capped at the target. Empty when there is no constraint.
  std::optional<double> worst_margin;
  std::vector<std::vector<double>> shares;  ///< By constraint, then by term.
  std::vector<double> margins;              ///< Infinite for a robot with no constraint.
  std::vector<Vector> witness;
  std::vector<Vector> inputs;
  int rounds{};
  std::uint64_t messages{};
};

/// Divides every constraint on one computer. The witness raises the worst row, then the next worst, none
/// above `margin_target`, and is otherwise nearest to nominal. Throws MachineFailure if no answer passes its
/// check.
Allocated allocate(const Snapshot& snapshot, Allocation allocation = Allocation::signed_shares,
                   double margin_target = kUnlimited);

/// The same answer, negotiated by the robots over a simulated network.
Allocated negotiate(const Snapshot& snapshot, Allocation allocation = Allocation::signed_shares,
                    double margin_target = kUnlimited);

}  // namespace cbfnet
