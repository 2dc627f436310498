#include "sim/experiment/scored_run.hpp"

#include <fmt/core.h>

#include "sim/scoring/score.hpp"

namespace cbfnet::detail {

ScoredRun score_run(Scenario scenario, const Contender& contender, const StepWatcher& watcher) {
  scenario.fleet.allocation = contender.allocation;
  const auto mission = std::make_shared<Mission>(std::move(scenario));
  if (contender.ablation) {
    const auto settings = std::make_shared<FleetSettings>(*mission->settings);
    settings->ablation = *contender.ablation;
    mission->settings = settings;
  }
  const std::uint64_t seed = mission->scenario.faults.seed;
  Scorer scorer(mission);
  std::optional<double> first_to_go;
  double to_go = 0;
  const Observer observer = [&](std::span<const StepRecord> records) {
    scorer.add(records);
    to_go = 0;
    for (const StepRecord& record : records)
      to_go += (mission->scenario.tasks[record.robot].goal - record.position).norm();
    if (!first_to_go) first_to_go = to_go;
    if (watcher) watcher(*mission->settings, records);
    return true;
  };
  try {
    if (contender.centre) {
      run_centrally(mission, *contender.centre, observer);
    } else {
      run_in_process(mission, observer);
    }
  } catch (const MachineFailure& failure) {
    throw MachineFailure(fmt::format("{}, {} robots, seed {}: {}", contender.name, mission->settings->size(),
                                     seed, failure.what()));
  }
  const Summary summary = scorer.summary();
  double distance = 0;
  for (const Fleet::Robot& robot : mission->settings->fleet.robots)
    distance += 2 * level_radius(robot) / static_cast<double>(summary.robots);
  return {seed, summary,
          100 * static_cast<double>(summary.infeasible_steps) / static_cast<double>(summary.steps),
          100 * std::max(0.0, -summary.closest_gap) / distance, first_to_go.value_or(0) - to_go};
}

JointSnapshot snapshot_of(const FleetSettings& settings, std::span<const StepRecord> records) {
  std::vector<Vector> states;
  for (const StepRecord& record : records) states.push_back(record.state);
  return joint_snapshot(settings, states);
}

Sheet run_sheet(std::vector<std::string> labels) {
  labels.insert(labels.end(),
                {"robots", "seed", "seconds", "infeasible_percent", "closest_gap", "violated_percent",
                 "violations", "arrived", "rounds_median", "rounds_p99", "covered", "messages_per_robot_s",
                 "overcommitted", "bytes_per_robot_s", "not_arrived", "broken_barriers"});
  return {{std::move(labels)}};
}

void add_run(Sheet& sheet, std::vector<std::string> labels, const ScoredRun& run) {
  using std::to_string;
  const Summary& summary = run.summary;
  const auto per_robot_s = [&](std::uint64_t count) {
    return cell(static_cast<double>(count) / static_cast<double>(summary.robots) / summary.seconds);
  };
  labels.insert(labels.end(),
                {to_string(summary.robots), to_string(run.seed), cell(summary.seconds),
                 cell(run.infeasible_percent), cell(summary.closest_gap), cell(run.violated_percent),
                 to_string(summary.violations), to_string(summary.arrived), to_string(summary.median_rounds),
                 to_string(summary.p99_rounds), cell(run.covered), per_robot_s(summary.messages),
                 to_string(summary.overcommitted), per_robot_s(summary.bytes),
                 to_string(summary.live - summary.arrived), to_string(summary.broken_barriers.size())});
  sheet.rows.push_back(std::move(labels));
}

}  // namespace cbfnet::detail
