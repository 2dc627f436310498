#include "sim/scoring/score.hpp"

#include <fmt/core.h>

#include <cassert>

namespace cbfnet::detail {

Scorer::Scorer(MissionPtr mission)
    : mission_(std::move(mission)),
      gaps_(mission_->settings, mission_->scenario.moving_obstacles),
      audit_(mission_->settings),
      barriers_(mission_->settings) {
  totals_.robots = mission_->settings->size();
  blockers_.resize(totals_.robots);
  stops_passed_.resize(totals_.robots);
}

void Scorer::add(std::span<const StepRecord> records) {
  assert(records.size() == totals_.robots);
  const Fleet& fleet = mission_->settings->fleet;
  for (const StepRecord& record : records) {
    if (record.position.allFinite()) continue;
    throw MachineFailure(fmt::format("robot '{}' has a position that is not finite at step {}",
                                     fleet.robots[record.robot].id, record.step));
  }
  positions_.clear();
  headings_.clear();
  absent_.clear();
  arrived_.clear();
  modes_.clear();
  bool infeasible = false;
  bool solver_failed = false;
  int rounds = 0;
  for (const StepRecord& record : records) {
    positions_.push_back(record.position);
    headings_.push_back(record.heading);
    arrived_.push_back(
        mission_->visit(record.robot, record.position, record.heading, stops_passed_[record.robot]));
    // One that has left, or has yet to join, has no task.
    const bool absent = absent_.emplace_back(record.mode == StepRecord::Mode::absent);
    modes_.push_back(absent && record.arrived ? StepRecord::Mode::killed : record.mode);
    blockers_[record.robot] = record.blocked_by;
    infeasible = infeasible || !(record.margin >= kInfeasibleBelow);  // NaN is not safe.
    solver_failed = solver_failed || record.status == Status::solver_failed;
    rounds = std::max(rounds, record.rounds);
    totals_.messages += record.messages;
    totals_.bytes += record.bytes;
    totals_.rejected_messages += record.rejected;
    totals_.missed_deadlines += record.missed_deadlines;
  }
  ++totals_.steps;
  totals_.seconds = static_cast<double>(records.front().step) / fleet.rate;
  totals_.infeasible_steps += infeasible ? 1 : 0;
  totals_.solver_failed_steps += solver_failed ? 1 : 0;
  totals_.overcommitted += audit_.check(records);
  ++steps_by_rounds_[std::min(rounds, kMaxRounds + 1)];
  gaps_.add(totals_.seconds, positions_, headings_, absent_);
  barriers_.add(totals_.seconds, records);
}

Summary Scorer::summary() const {
  Summary summary = totals_;
  summary.closest_gap = gaps_.closest();
  summary.violations = gaps_.violations();
  summary.broken_barriers = barriers_.broken();
  summary.median_rounds = rounds_quantile(0.5);
  summary.p99_rounds = rounds_quantile(0.99);
  for (std::size_t robot = 0; robot < positions_.size(); ++robot) {
    const std::string& id = mission_->settings->fleet.robots[robot].id;
    if (const std::size_t stops = mission_->scenario.tasks[robot].stops.size(); stops > 0)
      summary.goals_reached.emplace_back(id, arrived_[robot] ? stops + 1 : stops_passed_[robot]);
    if (modes_[robot] == StepRecord::Mode::killed) continue;
    ++summary.live;
    if (!absent_[robot] && arrived_[robot]) {
      ++summary.arrived;
      continue;
    }
    summary.not_arrived.push_back(id);
    if (modes_[robot] == StepRecord::Mode::stuck) summary.stuck.push_back(id);
    if (!blockers_[robot].empty()) summary.blocked_by.emplace_back(id, blockers_[robot]);
  }
  return summary;
}

int Scorer::rounds_quantile(double fraction) const {
  Step steps = 0;
  for (int rounds = 0; rounds <= kMaxRounds; ++rounds) {
    steps += steps_by_rounds_[rounds];
    if (static_cast<double>(steps) >= fraction * static_cast<double>(totals_.steps)) return rounds;
  }
  return kMaxRounds + 1;
}

}  // namespace cbfnet::detail
