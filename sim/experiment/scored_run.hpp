#pragma once

#include "sim/experiment/sheet.hpp"
#include "sim/launcher/central_run.hpp"
#include "sim/scoring/summary.hpp"
#include "simulation/joint_snapshot.hpp"

namespace cbfnet::detail {

/// A way to filter a fleet: an allocation that the robots work out among themselves, or a central reference.
struct Contender {
  std::string_view name;
  Allocation allocation{};
  std::optional<Centre> centre{};
  std::optional<Ablation> ablation{};
};

inline constexpr Contender kCentralized{"centralized", Allocation::centralized, Centre::joint_qp};
inline constexpr Contender kUniform{"uniform", Allocation::uniform};
inline constexpr Contender kCapability{"capability", Allocation::capability};
inline constexpr Contender kAlgorithm1{"Algorithm 1", Allocation::centralized, Centre::algorithm_1};
inline constexpr Contender kNonnegative{"nonnegative", Allocation::nonnegative};
inline constexpr Contender kSigned{"signed", Allocation::signed_shares};
inline constexpr std::array kContenders{kCentralized, kUniform,     kCapability,
                                        kAlgorithm1,  kNonnegative, kSigned};

/// One scored run.
struct ScoredRun {
  std::uint64_t seed{};
  Summary summary;
  double infeasible_percent{};
  /// The deepest overlap, as a part of the safety distance, which is twice the mean radius.
  double violated_percent{};
  /// How much nearer to their goals the robots are at the last step than at the first, summed, in metres.
  double covered{};
};

using StepWatcher = std::function<void(const FleetSettings&, std::span<const StepRecord>)>;

/// Runs in this thread, over the simulated network.
ScoredRun score_run(Scenario scenario, const Contender& contender, const StepWatcher& watcher = {});

/// Every constraint at the start of a recorded step.
JointSnapshot snapshot_of(const FleetSettings& settings, std::span<const StepRecord> records);

/// The heading of a sheet with a row for each run. `labels` come first, and say whose run it is.
Sheet run_sheet(std::vector<std::string> labels);
void add_run(Sheet& sheet, std::vector<std::string> labels, const ScoredRun& run);

}  // namespace cbfnet::detail
