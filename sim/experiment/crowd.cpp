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

  Sheet sheet = run_sheet({"fleet", "fleet_size", "first_arrival_s", "alone_s"});
  for (std::size_t arm = 0; arm < kCrowds.size(); ++arm) {
    const PaperTask& task = kCrowds.at(arm);
    for (const CrowdRun& run : runs[arm]) {
      add_run(sheet,
              {task.heterogeneous ? "heterogeneous" : "identical", std::to_string(task.robots),
               cell(run.together_s), cell(run.alone_s)},
              run.scored);
    }
  }
  return {{{"crowd-runs.csv", sheet.csv()}}};
}

}  // namespace cbfnet::detail
