#pragma once

#include "agents/mission.hpp"
#include "sim/record/step_log.hpp"
#include "sim/scoring/barrier_audit.hpp"
#include "sim/scoring/gaps.hpp"
#include "sim/scoring/share_audit.hpp"
#include "sim/scoring/summary.hpp"

namespace cbfnet::detail {

/// Judges a run from its records, in memory that does not grow with its length.
class Scorer {
 public:
  explicit Scorer(MissionPtr mission);

  /// The next step: one record for each robot, in the fleet's order. Throws MachineFailure for a position
  /// that is not finite, and then leaves the score as it was.
  void add(std::span<const StepRecord> records);

  /// Of the steps so far.
  [[nodiscard]] Summary summary() const;
  [[nodiscard]] StepScore latest() const { return {gaps_.latest(), audit_.entries()}; }

 private:
  [[nodiscard]] int rounds_quantile(double fraction) const;

  MissionPtr mission_;
  Gaps gaps_;
  ShareAudit audit_;
  BarrierAudit barriers_;
  Summary totals_;
  std::vector<Point> positions_;
  std::vector<double> headings_;
  std::vector<bool> absent_, arrived_;
  std::vector<std::uint32_t> stops_passed_;
  std::vector<StepRecord::Mode> modes_;
  std::vector<std::string> blockers_;
  /// The number of steps at which the slowest robot took so many rounds.
  std::array<Step, kMaxRounds + 2> steps_by_rounds_{};
};

}  // namespace cbfnet::detail
