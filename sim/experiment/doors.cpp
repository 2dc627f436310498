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

/// The tallies of groups of layouts.
struct LayoutTallies {
  RunSheets sheets{{"layouts"}};
  Sheet shown{{{"layouts", "runs", "all arrived", "all arrived, %", "runs with contact", "robots not arrived",
                "not reported", "time to arrive, s"}}};

  LayoutTallies() {
    auto& heading = sheets.tallies.rows[0];
    heading.insert(heading.end(), {"robots_not_arrived", "robots_not_reported"});
  }

  /// Of the runs that have this label, or "all". Returns the percentage in which all arrived.
  Estimate add(std::string_view label, std::span<const LayoutRun> runs) {
    using std::to_string;
    std::vector<ScoredRun> chosen;
    std::size_t not_arrived = 0;
    std::size_t unreported = 0;
    for (const LayoutRun& run : runs) {
      if (label != "all" && label != run.walls && label != run.fleet && label != run.network) continue;
      chosen.push_back(run.scored);
      not_arrived += run.scored.summary.not_arrived.size();
      unreported += run.unreported;
    }
    if (chosen.empty()) return {};
    const Tally tally(chosen);
    const Estimate arriving = percentage(tally.arriving_runs, tally.runs);
    sheets.add_tally({std::string(label)}, tally);
    auto& row = sheets.tallies.rows.back();
    row.insert(row.end(), {to_string(not_arrived), to_string(unreported)});
    shown.rows.push_back({std::string(label), to_string(tally.runs), to_string(tally.arriving_runs),
                          arriving.text(1), to_string(tally.violating_runs), to_string(not_arrived),
                          to_string(unreported), tally.arrival_s.text(0)});
    return arriving;
  }

  Chart add_all(std::string title, std::span<const std::string_view> labels,
                std::span<const LayoutRun> runs) {
    std::vector<std::string> names;
    std::vector<Estimate> bars;
    for (const std::string_view label : labels) {
      bars.push_back(add(label, runs));
      // Eight bars leave room for about eight letters each.
      std::string& name = names.emplace_back(label);
      for (const std::string_view word : {"differential", "integrator", "holonomic"}) {
        if (const std::size_t at = name.find(word); at != std::string::npos)
          name.replace(at + 4, word.size() - 4, ".");
      }
      std::ranges::replace(name, '_', '\n');
    }
    return bar_chart(std::move(title), "% of runs", std::move(names), bars);
  }
};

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

  LayoutTallies tallies;
  const Chart by_walls = tallies.add_all("All arrived, by form of wall", kWallFormNames, runs);
  const Chart by_fleet = tallies.add_all("All arrived, by model", kLayoutFleets, runs);
  for (const std::string_view label : {"clean", "Wi-Fi", "all"}) tallies.add(label, runs);
  RunSheets each({"walls", "fleet", "network", "not_reported"});
  for (const LayoutRun& run : runs) {
    each.add_runs({std::string(run.walls), std::string(run.fleet), std::string(run.network),
                   std::to_string(run.unreported)},
                  {&run.scored, 1});
  }
  Findings findings{fmt::format("Random rooms, doors, corridors and dead ends, each with a solution:\n\n{}\n",
                                tallies.shown.markdown()),
                    {{"doors.csv", tallies.sheets.tallies.csv()},
                     {"doors-runs.csv", each.runs.csv()},
                     {"doors.svg", to_svg({by_walls, by_fleet}, 2)}}};
  add_failures(runs, findings);
  return findings;
}

}  // namespace cbfnet::detail
