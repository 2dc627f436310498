#include <fmt/core.h>

#include <algorithm>
#include <cbfnet/certificate.hpp>

#include "sim/campaign/paper_task.hpp"
#include "sim/experiment/study.hpp"

namespace cbfnet::detail {
namespace {

constexpr std::array kShown{kUniform, kCapability, kNonnegative, kSigned};
constexpr std::uint64_t kMaxSeedsTried = 200;

bool is_feasible(const Snapshot& snapshot, Allocation allocation) {
  return allocate(snapshot, allocation).worst_margin.value_or(0) >= kInfeasibleBelow;
}

/// As in the paper: a state of eight robots that both fixed splits fail and its LP does not. The first such.
std::pair<Snapshot, std::string> find_state(std::uint64_t first_seed) {
  for (std::uint64_t k = 0; k < kMaxSeedsTried; ++k) {
    std::optional<std::pair<Snapshot, std::string>> found;
    score_run(
        make_scenario({8, first_seed + k}), kSigned,
        [&](const FleetSettings& settings, std::span<const StepRecord> records) {
          if (found) return;
          Snapshot snapshot = snapshot_of(settings, records).snapshot;
          if (is_feasible(snapshot, Allocation::uniform) || is_feasible(snapshot, Allocation::capability))
            return;
          if (!is_feasible(snapshot, Allocation::nonnegative)) return;
          found.emplace(std::move(snapshot),
                        fmt::format("seed {}, step {}", first_seed + k, records.front().step));
        });
    if (found) return *found;
  }
  throw MachineFailure("no task had a state to illustrate; try another --seed");
}

void illustrate_state(const Plan& plan, Findings& findings) {
  const auto [snapshot, origin] = find_state(plan.seed);
  const Certificate certificate = certify(snapshot);
  Sheet sheet{{{"robot", "leverage"}}};
  for (std::size_t robot = 0; robot < snapshot.robots.size(); ++robot)
    sheet.rows.push_back({snapshot.robots[robot].id, cell(certificate.leverage[robot])});
  Sheet shown{{{"allocation", "worst margin", "robots with no input", "paper's state"}}};
  const std::array<std::string, kShown.size()> paper{"-0.211; 3 robots", "2 robots", "0.001; none", ""};
  for (std::size_t k = 0; k < kShown.size(); ++k) {
    const std::string name(kShown[k].name);
    const Allocated allocated = allocate(snapshot, kShown[k].allocation);
    sheet.rows[0].push_back("margin_" + name);
    for (std::size_t robot = 0; robot < snapshot.robots.size(); ++robot)
      sheet.rows[robot + 1].push_back(cell(allocated.margins[robot]));
    const auto short_of =
        std::ranges::count_if(allocated.margins, [](double margin) { return margin < kInfeasibleBelow; });
    shown.rows.push_back(
        {name, fmt::format("{:.3f}", *allocated.worst_margin), std::to_string(short_of), paper[k]});
  }
  findings.text += fmt::format("One state of 8 robots and {} pairs ({}):\n\n{}\n",
                               snapshot.constraints.size(), origin, shown.markdown());
  findings.files["one-state.csv"] = sheet.csv();
  findings.files["one-state.json"] = to_json(snapshot);
}

/// The first task of five robots on which the uniform split fails a quarter of the steps. The choice does not
/// look at how the optimal allocations do.
Scenario find_task(std::uint64_t first_seed) {
  for (std::uint64_t k = 0; k < kMaxSeedsTried; ++k) {
    Scenario scenario = make_scenario({5, first_seed + k});
    if (score_run(scenario, kUniform).infeasible_percent >= 25) return scenario;
  }
  throw MachineFailure("no task was crowded enough to illustrate; try another --seed");
}

void illustrate_task(const Plan& plan, Findings& findings) {
  const Scenario scenario = find_task(plan.seed);
  Sheet sheet{{{"allocation", "time", "robot", "x", "y", "margin", "radius", "goal_x", "goal_y"}}};
  Sheet shown{{{"allocation", "infeasible steps, %", "paper's task", "closest approach, m"}}};
  constexpr std::array<const char*, kShown.size()> kPaper{"45", "32", "0.3", ""};
  for (std::size_t k = 0; k < kShown.size(); ++k) {
    const std::string name(kShown[k].name);
    const auto watch = [&](const FleetSettings& settings, std::span<const StepRecord> records) {
      for (const StepRecord& record : records) {
        const Fleet::Robot& robot = scenario.fleet.robots[record.robot];
        const Point& goal = scenario.tasks[record.robot].goal;
        sheet.rows.push_back({name, cell(static_cast<double>(record.step) * settings.step_s), robot.id,
                              cell(record.position.x()), cell(record.position.y()), cell(record.margin),
                              cell(robot.radius), cell(goal.x()), cell(goal.y())});
      }
    };
    const ScoredRun run = score_run(scenario, kShown[k], watch);
    shown.rows.push_back({name, fmt::format("{:.1f}", run.infeasible_percent), kPaper[k],
                          fmt::format("{:.3f}", run.summary.closest_gap)});
  }
  findings.text +=
      fmt::format("One task of 5 robots (seed {}):\n\n{}\n", scenario.faults.seed, shown.markdown());
  findings.files["one-task.csv"] = sheet.csv();
  findings.files["one-task.yaml"] = to_yaml(scenario);
}

}  // namespace

Findings illustration_study(const Plan& plan) {
  Findings findings;
  illustrate_state(plan, findings);
  illustrate_task(plan, findings);
  return findings;
}

}  // namespace cbfnet::detail
