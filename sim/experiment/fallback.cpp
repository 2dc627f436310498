#include <fmt/core.h>

#include "sim/experiment/study.hpp"

namespace cbfnet::detail {
namespace {

/// Each pair differs only in what it applies at an infeasible step. The last arm stands alone: it shows how
/// much Algorithm 1 owes to the solver's choice among optima.
const std::vector<Arm> kArms{
    {{"Algorithm 1, whole fleet", Allocation::centralized, Centre::algorithm_1}},
    {{"Algorithm 1, each robot", Allocation::centralized, Centre::algorithm_1_independent}},
    {{"signed, whole fleet", Allocation::centralized, Centre::signed_whole_fleet}},
    {{"signed, each robot", Allocation::signed_shares}},
    {{"Algorithm 1, mirrored LP", Allocation::centralized, Centre::algorithm_1_mirrored}}};

const std::vector<double> kPaperInfeasible{4.3, 6.1, kNoValue, kNoValue, kNoValue};
const std::vector<double> kPaperActivated{10.7, 17.3, kNoValue, kNoValue, kNoValue};
const std::vector<double> kPaperGap{0.020, 0.016, kNoValue, kNoValue, kNoValue};

}  // namespace

Findings fallback_study(const Plan& plan) {
  const auto trials = run_arms(plan, kArms);
  RunSheets sheets({"contender", "subset"});
  Sheet shown{{{"fallback", "infeasible steps, %", "paper", "runs that use it", "infeasible in those, %",
                "paper", "violating runs", "closest approach, m", "paper"}}};
  std::vector<std::string> names;
  std::array<std::vector<Estimate>, 4> ours;
  for (std::size_t k = 0; k < kArms.size(); ++k) {
    const std::size_t partner = std::min(k ^ 1U, kArms.size() - 1);
    std::vector<ScoredRun> activated;
    for (std::size_t run = 0; run < plan.runs; ++run) {
      const bool used =
          trials[k][run].summary.infeasible_steps + trials[partner][run].summary.infeasible_steps > 0;
      if (used) activated.push_back(trials[k][run]);
    }
    const Tally all(trials[k]);
    const Tally some(activated);
    const std::string name(kArms[k].contender.name);
    sheets.add_runs({name, "all"}, trials[k]);
    sheets.add_tally({name, "all"}, all);
    sheets.add_tally({name, "activated"}, some);
    shown.rows.push_back({name, all.infeasible_percent.text(1), cell(kPaperInfeasible[k]),
                          std::to_string(some.runs), some.infeasible_percent.text(1),
                          cell(kPaperActivated[k]), std::to_string(all.violating_runs),
                          all.closest_gap.text(3), Estimate{kPaperGap[k]}.text(3)});
    names.emplace_back(name).replace(name.find(", "), 2, "\n");
    ours[0].push_back(all.infeasible_percent);
    ours[1].push_back(some.infeasible_percent);
    ours[2].push_back(percentage(all.violating_runs, all.runs));
    ours[3].push_back(all.closest_gap);
  }
  const std::vector charts{
      bar_chart("Infeasible steps, all runs", "% of steps", names, ours[0], kPaperInfeasible),
      bar_chart("Infeasible steps, runs that use the fallback", "% of steps", names, ours[1],
                kPaperActivated),
      bar_chart("Runs with a violation", "% of runs", names, ours[2]),
      bar_chart("Mean closest approach", "gap between bodies, m", names, ours[3], kPaperGap)};
  return {fmt::format("Heterogeneous fleets, {} paired runs:\n\n{}\n", plan.runs, shown.markdown()),
          {{"fallback.csv", sheets.tallies.csv()},
           {"fallback-runs.csv", sheets.runs.csv()},
           {"fallback.svg", to_svg(charts, 2)}}};
}

}  // namespace cbfnet::detail
