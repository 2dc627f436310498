#include <fmt/core.h>

#include "sim/experiment/study.hpp"

namespace cbfnet::detail {

Findings loss_study(const Plan& plan) {
  std::vector<Arm> arms;
  for (const int percent : {0, 5, 10, 20, 30, 40, 50})
    arms.push_back({.contender = kSigned, .loss = percent / 100.0});
  const auto trials = run_arms(plan, arms);
  RunSheets sheets({"loss_percent"});
  Sheet shown{{{"loss, %", "infeasible steps, %", "violating runs", "closest approach, m", "overcommitted"}}};
  Series infeasible{"signed, with 95% interval", Series::Kind::dotted_line};
  Series violating = infeasible;
  for (std::size_t k = 0; k < arms.size(); ++k) {
    const double percent = 100 * arms[k].loss;
    const Tally tally(trials[k]);
    std::uint64_t overcommitted = 0;
    for (const ScoredRun& run : trials[k]) overcommitted += run.summary.overcommitted;
    sheets.add_runs({cell(percent)}, trials[k]);
    sheets.add_tally({cell(percent)}, tally);
    shown.rows.push_back({cell(percent), tally.infeasible_percent.text(1),
                          std::to_string(tally.violating_runs), tally.closest_gap.text(3),
                          std::to_string(overcommitted)});
    infeasible.values.push_back(tally.infeasible_percent.at(percent));
    violating.values.push_back(percentage(tally.violating_runs, tally.runs).at(percent));
  }
  const auto chart = [](std::string title, std::string unit, const Series& ours, double paper) {
    const Series reference{"paper, central and with no loss",
                           Series::Kind::line,
                           Series::kBlack,
                           true,
                           {{0, paper}, {50, paper}}};
    return Chart{std::move(title),
                 {"messages lost, %"},
                 {.label = std::move(unit), .with_zero = true},
                 {ours, reference}};
  };
  const std::vector charts{chart("Infeasible steps", "% of steps", infeasible, 6.2),
                           chart("Runs with a violation", "% of runs", violating, 100.0 * 24 / 160)};
  return {fmt::format("Heterogeneous fleets under `signed`, {} paired runs:\n\n{}\n", plan.runs,
                      shown.markdown()),
          {{"loss.csv", sheets.tallies.csv()},
           {"loss-runs.csv", sheets.runs.csv()},
           {"loss.svg", to_svg(charts, 2)}}};
}

}  // namespace cbfnet::detail
