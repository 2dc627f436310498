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

  Sheet sheet = run_sheet({"contender"});
  std::string left_out;
  for (std::size_t k = 0; k < kContenders.size(); ++k) {
    const std::string name(kContenders[k].name);
    if (refusals[k * runs].empty()) {
      for (const ScoredRun& run : trials[k]) add_run(sheet, {name}, run);
    } else {
      left_out += fmt::format("Left out {}: {}\n\n", name, refusals[k * runs]);
    }
  }
  if (sheet.rows.size() == 1) throw BadInput(refusals.back());
  return {{{"comparison-runs.csv", sheet.csv()}}, left_out};
}

}  // namespace cbfnet::detail
