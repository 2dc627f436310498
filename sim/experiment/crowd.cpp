#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "sim/campaign/paper_task.hpp"
#include "sim/experiment/study.hpp"

namespace cbfnet::detail {
namespace {

constexpr std::array kCrowds{PaperTask{12, 0, false, false}, PaperTask{12, 0, true, false},
                             PaperTask{40, 0, false, false}, PaperTask{40, 0, true, false}};

struct CrowdRun {
  ScoredRun scored;
  /// Means over the robots, of the time to first arrival.
  double together_s{}, alone_s{};
};

/// A robot that never arrives counts with the whole duration.
CrowdRun time_first_arrivals(const Scenario& scenario) {
  std::vector<double> times(scenario.tasks.size(), scenario.duration_s);
  const auto watch = [&](const FleetSettings& settings, std::span<const StepRecord> records) {
    for (const StepRecord& record : records) {
      if (record.arrived)
        times[record.robot] =
            std::min(times[record.robot], static_cast<double>(record.step) * settings.step_s);
    }
  };
  CrowdRun run{score_run(scenario, kSigned, watch)};
  run.together_s = std::accumulate(times.begin(), times.end(), 0.0) / static_cast<double>(times.size());
  return run;
}

CrowdRun run_crowd(const PaperTask& task) {
  const Scenario crowd = make_scenario(task);
  CrowdRun run = time_first_arrivals(crowd);
  Scenario alone = crowd;
  for (std::size_t robot = 0; robot < task.robots; ++robot) {
    alone.fleet.robots = {crowd.fleet.robots[robot]};
    alone.tasks = {crowd.tasks[robot]};
    run.alone_s += time_first_arrivals(alone).together_s / static_cast<double>(task.robots);
  }
  return run;
}

}  // namespace

Findings crowd_study(const Plan& plan) {
  std::vector<std::vector<CrowdRun>> runs(kCrowds.size(), std::vector<CrowdRun>(plan.runs));
  run_jobs(plan, kCrowds.size() * plan.runs, [&](std::size_t job) {
    PaperTask task = kCrowds.at(job % kCrowds.size());
    task.seed = plan.seed + job / kCrowds.size();
    runs[job % kCrowds.size()][job / kCrowds.size()] = run_crowd(task);
  });

  RunSheets sheets({"fleet", "fleet_size"});
  sheets.runs.rows[0].insert(sheets.runs.rows[0].end(), {"first_arrival_s", "alone_s"});
  for (const std::string column : {"slowdown", "alone_s"})
    sheets.tallies.rows[0].insert(sheets.tallies.rows[0].end(), {column, column + "_low", column + "_high"});
  Sheet shown{{{"fleet", "robots", "first arrival ÷ alone", "alone, s", "runs with contact", "all arrived",
                "time until all have, s"}}};
  std::vector<std::string> names;
  std::vector<Estimate> bars;
  for (std::size_t arm = 0; arm < kCrowds.size(); ++arm) {
    const std::vector<std::string> labels{kCrowds.at(arm).heterogeneous ? "heterogeneous" : "identical",
                                          std::to_string(kCrowds.at(arm).robots)};
    std::vector<ScoredRun> scored;
    std::vector<double> ratios;
    std::vector<double> times_alone;
    for (const CrowdRun& run : runs[arm]) {
      scored.push_back(run.scored);
      ratios.push_back(run.together_s / run.alone_s);
      times_alone.push_back(run.alone_s);
      sheets.add_runs(labels, {&run.scored, 1});
      sheets.runs.rows.back().insert(sheets.runs.rows.back().end(),
                                     {cell(run.together_s), cell(run.alone_s)});
    }
    const Tally tally(scored);
    const Estimate slowdown = mean_of(ratios);
    const Estimate alone = mean_of(times_alone);
    sheets.add_tally(labels, tally);
    auto& row = sheets.tallies.rows.back();
    for (const Estimate& estimate : {slowdown, alone})
      row.insert(row.end(), {cell(estimate.value), cell(estimate.low), cell(estimate.high)});
    shown.rows.push_back({labels[0], labels[1], slowdown.text(2), alone.text(2),
                          std::to_string(tally.violating_runs), std::to_string(tally.arriving_runs),
                          tally.arrival_s.text(1)});
    names.push_back(labels[1] + "\n" + labels[0]);
    bars.push_back(slowdown);
  }
  const Chart chart = bar_chart("Summed time to first arrival", "÷ each robot alone", names, bars);
  return {fmt::format(
              "Thrusters at the paper's density with the default settings, {} runs of each fleet:\n\n{}\n",
              plan.runs, shown.markdown()),
          {{"crowd.csv", sheets.tallies.csv()},
           {"crowd-runs.csv", sheets.runs.csv()},
           {"crowd.svg", to_svg({chart}, 1)}}};
}

}  // namespace cbfnet::detail
