#include <fmt/core.h>

#include <algorithm>

#include "sim/experiment/study.hpp"

namespace cbfnet::detail {

Findings arrival_study(const Plan& plan) {
  const auto arms = run_arms(plan, {{.contender = kSigned, .paper_settings = false},
                                    {.contender = kUniform, .paper_settings = false}});
  const std::vector<ScoredRun>& trials = arms[0];
  RunSheets sheets({"fleet_size"});
  Sheet shown{{{"robots", "runs", "violating", "all arrived", "time to arrive, s", "infeasible steps, %",
                "least gap, m"}}};
  const auto add = [&](const std::string& label, const std::vector<ScoredRun>& runs) {
    const Tally tally(runs);
    double least_gap = kUnlimited;
    for (const ScoredRun& trial : runs) least_gap = std::min(least_gap, trial.summary.closest_gap);
    sheets.add_tally({label}, tally);
    shown.rows.push_back({label, std::to_string(tally.runs), std::to_string(tally.violating_runs),
                          std::to_string(tally.arriving_runs), tally.arrival_s.text(1),
                          tally.infeasible_percent.text(2), fmt::format("{:.3f}", least_gap)});
  };
  Chart arrival{"Runs in which every robot has arrived", {"time, s"}, {"% of runs"}};
  Chart gaps{"Closest approach of each run", {"length of the run, s"}, {"gap between bodies, m"}};
  for (const std::size_t robots : kFleetSizes) {
    std::vector<ScoredRun> runs = of_size(trials, robots);
    if (runs.empty()) continue;
    add(std::to_string(robots), runs);
    sheets.add_runs({std::to_string(robots)}, runs);
    std::ranges::sort(runs, {}, [](const ScoredRun& trial) { return trial.summary.seconds; });
    const int colour = static_cast<int>(arrival.series.size());
    const std::string name = fmt::format("{} robots", robots);
    Series curve{name, Series::Kind::line, colour, false, {{0, 0}}};
    Series dots{name, Series::Kind::dots, colour};
    for (const ScoredRun& trial : runs) {
      const Summary& summary = trial.summary;
      const double before = curve.values.back().y;
      const double rise = summary.arrived == summary.live ? 100 / static_cast<double>(runs.size()) : 0;
      curve.values.insert(curve.values.end(), {{summary.seconds, before}, {summary.seconds, before + rise}});
      dots.values.push_back({summary.seconds, summary.closest_gap});
    }
    arrival.series.push_back(std::move(curve));
    gaps.series.push_back(std::move(dots));
  }
  add("all", trials);
  add("the 50/50 split", arms[1]);
  return {fmt::format("Heterogeneous fleets with the default settings, run to the end:\n\n{}\n",
                      shown.markdown()),
          {{"arrival.csv", sheets.tallies.csv()},
           {"arrival-runs.csv", sheets.runs.csv()},
           {"arrival.svg", to_svg({arrival, gaps}, 2)}}};
}

}  // namespace cbfnet::detail
