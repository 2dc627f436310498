#pragma once

#include <cbfnet/allocation.hpp>

namespace cbfnet {

/// Whether any admissible inputs meet every constraint, with a proof either way. Lists follow the snapshot's
/// order.
struct Certificate {
  bool feasible = true;
  /// M = min over λ of λ·b + Σ σ_U(ν(λ)) = max over u of the least constraint. Empty with no constraint.
  std::optional<double> reserve;
  /// A minimiser λ, which sums to 1. At most one more than the number of inputs are not zero.
  std::vector<double> multipliers;
  std::vector<Vector> witness;   ///< Admissible inputs whose worst constraint is M.
  double demand{};               ///< −λ·b′, where b′ takes in the sets' centres.
  double supply{};               ///< Σ σ_W(ν(λ)), so that M = supply − demand.
  std::vector<double> leverage;  ///< ∂M/∂ρ at this λ, where ρ scales one robot's set about its centre.
};

/// Throws BadInput for a bad snapshot, and MachineFailure if no answer passes its check.
Certificate certify(const Snapshot& snapshot);

/// One change that makes every local filter feasible, under signed shares.
struct Remedy {
  enum class Kind : std::uint8_t {
    redivide,    ///< Use `allocation`: the constraints can be met, but not with the uniform shares.
    relax,       ///< Add each amount to its constraint's b.
    strengthen,  ///< Scale the input sets of `robots` by `factor` about their centres.
    retune,      ///< Multiply the gains by `factor`. Only a robot, which knows the barrier chains, can tell.
  };
  struct Relaxation {
    std::size_t constraint{};
    double amount{};
  };
  Kind kind{};
  Allocation allocation{};
  std::vector<Relaxation> relaxations{};
  std::vector<RobotIndex> robots{};
  double factor = 1;
};

struct Diagnosis {
  Certificate certificate;
  struct Range {
    double least{};  ///< What strengthening the robot gains.
    double most{};   ///< What weakening it loses.
  };
  /// Leverage over all minimisers. The two ends differ only where λ is not unique.
  std::vector<Range> leverage_range;
  double least_supply{};  ///< S*.
  bool degenerate{};      ///< S* = 0.
  /// The least ρ at which every set scaled by ρ is feasible. Empty when no actuator can help.
  std::optional<double> actuation_scale;
  /// The worst local margin under each allocation. Empty with no constraint; `nonnegative` is empty, too,
  /// when a constraint has too many robots for it.
  std::optional<double> uniform_margin, nonnegative_margin, signed_margin;
  /// M ≥ 0 > t*: the fleet could meet its constraints, but not with shares that are all nonnegative.
  bool decentralisation_gap{};
  /// The constraints of each conflict, heaviest first. Each conflict is the one that is uncovered by relaxing
  /// the first constraint of those before it. At most eight are listed.
  std::vector<std::vector<std::size_t>> conflicts;
  std::vector<Remedy> remedies;
  /// False if a robot ran out of work for it. The certificate and the first conflict then stand, and the rest
  /// may be missing. `diagnose` gives it all.
  bool complete = true;
};

Diagnosis diagnose(const Snapshot& snapshot);

/// The verdict, the conflict and the remedies, in a few plain lines. Sizes are rounded to the safe side.
std::string explain(const Snapshot& snapshot, const Diagnosis& diagnosis);

/// The snapshot after a `relax` or `strengthen` remedy. The other kinds leave it as it is.
Snapshot apply_remedy(Snapshot snapshot, const Remedy& remedy);

/// A conflict as one robot sees it, from its own pool of constraints.
struct Conflict {
  Step step{};  ///< At which it was diagnosed: the first of the episode, and then once a second.
  Snapshot snapshot;
  Diagnosis diagnosis;
  std::string text;
};

}  // namespace cbfnet
