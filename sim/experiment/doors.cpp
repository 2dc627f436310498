#include <fmt/format.h>

#include <algorithm>

#include "sim/experiment/door_layout.hpp"
#include "sim/experiment/study.hpp"

namespace cbfnet::detail {
namespace {

constexpr std::size_t kMaxFailuresShown = 100;

struct LayoutRun {
  std::string_view walls, fleet, network;
  ScoredRun scored;
  std::size_t unreported{};  ///< Robots that did not arrive, and name no cause.

  [[nodiscard]] bool all_arrived() const { return scored.summary.not_arrived.empty(); }
};

LayoutRun run_layout(std::uint64_t seed) {
  const DoorLayout layout = door_layout(seed);
  LayoutRun run{kWallFormNames.at(static_cast<std::size_t>(layout.walls)), kLayoutFleets.at(layout.fleet),
                layout.scenario.faults.loss > 0 ? "Wi-Fi" : "clean", score_run(layout.scenario, kSigned)};
  const Summary& summary = run.scored.summary;
  for (const std::string& id : summary.not_arrived) {
    const auto names_cause = [&](const auto& entry) { return entry.first == id; };
    if (std::ranges::count(summary.stuck, id) == 0 && std::ranges::none_of(summary.blocked_by, names_cause))
      ++run.unreported;
  }
  return run;
}

void add_failures(std::span<const LayoutRun> runs, Findings& findings) {
  Sheet failures{
      {{"seed", "walls", "fleet", "network", "robots", "contacts", "not arrived", "not reported"}}};
  std::size_t count = 0;
  for (const LayoutRun& run : runs) {
    const Summary& summary = run.scored.summary;
    if ((run.all_arrived() && summary.violations == 0) || ++count > kMaxFailuresShown) continue;
    failures.rows.push_back(
        {std::to_string(run.scored.seed), std::string(run.walls), std::string(run.fleet),
         std::string(run.network), std::to_string(summary.robots), std::to_string(summary.violations),
         fmt::format("{}", fmt::join(summary.not_arrived, " ")), std::to_string(run.unreported)});
    findings.files[fmt::format("doors-{}.yaml", run.scored.seed)] =
        to_yaml(door_layout(run.scored.seed).scenario);
  }
  if (count == 0) return;
  findings.text += fmt::format("{} of {} failures, each saved as doors-SEED.yaml:\n\n{}\n",
                               failures.rows.size() - 1, count, failures.markdown());
}

}  // namespace

Findings doors_study(const Plan& plan) {
  std::vector<LayoutRun> runs(plan.runs);
  run_jobs(plan, runs.size(), [&](std::size_t run) { runs[run] = run_layout(plan.seed + run); });

  Sheet sheet = run_sheet({"walls", "fleet", "network", "not_reported"});
  for (const LayoutRun& run : runs) {
    add_run(sheet,
            {std::string(run.walls), std::string(run.fleet), std::string(run.network),
             std::to_string(run.unreported)},
            run.scored);
  }
  Findings findings{{{"doors-runs.csv", sheet.csv()}}};
  add_failures(runs, findings);
  return findings;
}

}  // namespace cbfnet::detail
