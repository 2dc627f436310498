#include <fmt/core.h>

#include "sim/experiment/study.hpp"

namespace cbfnet::detail {
namespace {

bool has_chance(const Faults& faults) {
  const auto burst = [](const Faults::Event& event) { return event.kind == Faults::Event::Kind::burst; };
  return faults.loss > 0 || faults.duplicate > 0 || faults.max_delay_s > faults.min_delay_s ||
         std::ranges::any_of(faults.events, burst);
}

}  // namespace

Findings scenario_study(const Plan& plan, const Scenario& scenario) {
  const std::size_t runs = has_chance(scenario.faults) ? plan.runs : 1;
  std::vector<std::vector<ScoredRun>> trials(kContenders.size(), std::vector<ScoredRun>(runs));
  // A contender that cannot take the scenario, as a central one cannot take faults, is no reason to stop.
  std::vector<std::string> refusals(kContenders.size() * runs);
  run_jobs(plan, refusals.size(), [&](std::size_t job) {
    Scenario seeded = scenario;
    seeded.faults.seed = plan.seed + job % runs;
    try {
      trials[job / runs][job % runs] = score_run(std::move(seeded), kContenders[job / runs]);
    } catch (const BadInput& refusal) {
      refusals[job] = refusal.what();
    }
  });

  RunSheets sheets({"contender"});
  Sheet shown{{{"contender", "runs", "violating", "all arrived", "time to arrive, s", "infeasible steps, %",
                "closest approach, m", "distance violated, %"}}};
  std::string left_out;
  std::vector<std::string> names;
  std::array<std::vector<Estimate>, 4> figures;
  for (std::size_t k = 0; k < kContenders.size(); ++k) {
    const std::string name(kContenders[k].name);
    if (!refusals[k * runs].empty()) {
      left_out += fmt::format("Left out {}: {}\n\n", name, refusals[k * runs]);
      continue;
    }
    const Tally tally(trials[k]);
    sheets.add_runs({name}, trials[k]);
    sheets.add_tally({name}, tally);
    shown.rows.push_back({name, std::to_string(runs), std::to_string(tally.violating_runs),
                          std::to_string(tally.arriving_runs), tally.arrival_s.text(1),
                          tally.infeasible_percent.text(1), tally.closest_gap.text(3),
                          tally.violated_percent.text(2)});
    names.push_back(name);
    figures[0].push_back(tally.infeasible_percent);
    figures[1].push_back(tally.arrival_s);
    figures[2].push_back(tally.closest_gap);
    figures[3].push_back(tally.violated_percent);
  }
  if (names.empty()) throw BadInput(refusals.back());
  const std::vector charts{bar_chart("Infeasible steps", "% of steps", names, figures[0]),
                           bar_chart("Time to arrive, where all did", "s", names, figures[1]),
                           bar_chart("Closest approach", "gap, m", names, figures[2]),
                           bar_chart("Safety distance violated", "deepest overlap, %", names, figures[3])};
  return {shown.markdown() + '\n' + left_out,
          {{"comparison.csv", sheets.tallies.csv()},
           {"comparison-runs.csv", sheets.runs.csv()},
           {"comparison.svg", to_svg(charts, 2)}}};
}

}  // namespace cbfnet::detail
