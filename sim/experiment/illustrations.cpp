#include <fmt/core.h>

#include <algorithm>
#include <cbfnet/certificate.hpp>

#include "sim/campaign/paper_task.hpp"
#include "sim/experiment/study.hpp"

namespace cbfnet::detail {
namespace {

using Kind = Series::Kind;

constexpr std::array kShown{kUniform, kCapability, kNonnegative, kSigned};
constexpr std::uint64_t kMaxSeedsTried = 200;
/// Margins far above zero say nothing, and would flatten those that matter.
constexpr double kLargestMarginShown = 4;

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
  Chart margins{"Local margins at one state",
                {"robot"},
                {.label = fmt::format("margin, cut off at {}", kLargestMarginShown),
                 .most = kLargestMarginShown,
                 .with_zero = true}};
  Sheet sheet{{{"robot", "leverage"}}};
  std::vector<Estimate> leverage;
  for (const Snapshot::Robot& robot : snapshot.robots) {
    margins.x.categories.push_back(robot.id);
    leverage.push_back({certificate.leverage[leverage.size()]});
    sheet.rows.push_back({robot.id, cell(leverage.back().value)});
  }
  Sheet shown{{{"allocation", "worst margin", "robots with no input", "paper's state"}}};
  const std::array<std::string, kShown.size()> paper{"-0.211; 3 robots", "2 robots", "0.001; none", ""};
  for (std::size_t k = 0; k < kShown.size(); ++k) {
    const std::string name(kShown[k].name);
    const Allocated allocated = allocate(snapshot, kShown[k].allocation);
    Series bars{name, Kind::bars, static_cast<int>(k)};
    sheet.rows[0].push_back("margin_" + name);
    for (std::size_t robot = 0; robot < snapshot.robots.size(); ++robot) {
      bars.values.push_back({static_cast<double>(robot), allocated.margins[robot]});
      sheet.rows[robot + 1].push_back(cell(allocated.margins[robot]));
    }
    margins.series.push_back(std::move(bars));
    const auto short_of =
        std::ranges::count_if(allocated.margins, [](double margin) { return margin < kInfeasibleBelow; });
    shown.rows.push_back(
        {name, fmt::format("{:.3f}", *allocated.worst_margin), std::to_string(short_of), paper[k]});
  }
  findings.text += fmt::format("One state of 8 robots and {} pairs ({}):\n\n{}\n",
                               snapshot.constraints.size(), origin, shown.markdown());
  findings.files["one-state.csv"] = sheet.csv();
  findings.files["one-state.json"] = to_json(snapshot);
  findings.files["one-state.svg"] =
      to_svg({margins, bar_chart("Leverage, the same under every allocation",
                                 "reserve gained per unit of scale", margins.x.categories, leverage)},
             2);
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

struct Story {
  ScoredRun trial;
  Chart paths{"", {"x, m"}, {"y, m"}, {}, true};
  Chart margins{"",
                {"time, s"},
                {.label = fmt::format("margin, cut off at {}", kLargestMarginShown),
                 .most = kLargestMarginShown,
                 .with_zero = true}};
};

Story tell(const Scenario& scenario, const Contender& contender, Sheet& sheet) {
  Story story;
  const auto& robots = scenario.fleet.robots;
  for (int k = 0; k < std::ssize(robots); ++k) {
    story.paths.series.push_back({"", Kind::line, k});
    story.margins.series.push_back({robots[k].id, Kind::line, k});
  }
  Series worst{"worst", Kind::line, Series::kBlack, true};
  Series alarms{"infeasible", Kind::dots, Series::kAlarm};
  story.trial =
      score_run(scenario, contender, [&](const FleetSettings& settings, std::span<const StepRecord> records) {
        const double time = static_cast<double>(records.front().step) * settings.step_s;
        worst.values.push_back({time, std::ranges::min_element(records, {}, &StepRecord::margin)->margin});
        for (const StepRecord& record : records) {
          const Series::Value place{record.position.x(), record.position.y()};
          story.paths.series[record.robot].values.push_back(place);
          story.margins.series[record.robot].values.push_back({time, record.margin});
          if (record.margin < kInfeasibleBelow) alarms.values.push_back(place);
          sheet.rows.push_back({std::string(contender.name), cell(time), robots[record.robot].id,
                                cell(place.x), cell(place.y), cell(record.margin)});
        }
      });
  for (int k = 0; k < std::ssize(robots); ++k) {
    Series::Value body = story.paths.series[k].values.back();
    body.radius = robots[k].radius;
    const Point& goal = scenario.tasks[k].goal;
    story.paths.series.push_back({k == 0 ? "body at the end" : "", Kind::circles, k, false, {body}});
    story.paths.series.push_back({k == 0 ? "goal" : "", Kind::dots, k, true, {{goal.x(), goal.y()}}});
  }
  story.paths.series.push_back(std::move(alarms));
  story.margins.series.push_back(std::move(worst));
  story.paths.title =
      fmt::format("{}: {:.1f}% of steps infeasible", contender.name, story.trial.infeasible_percent);
  story.margins.title = fmt::format("{}: local margins", contender.name);
  return story;
}

void illustrate_task(const Plan& plan, Findings& findings) {
  const Scenario scenario = find_task(plan.seed);
  Sheet sheet{{{"allocation", "time", "robot", "x", "y", "margin"}}};
  Sheet shown{{{"allocation", "infeasible steps, %", "paper's task", "closest approach, m"}}};
  constexpr std::array<double, kShown.size()> kPaper{45, 32, 0.3, kNoValue};
  std::vector<Chart> charts;
  for (std::size_t k = 0; k < kShown.size(); ++k) {
    const Story story = tell(scenario, kShown[k], sheet);
    charts.insert(charts.end(), {story.paths, story.margins});
    shown.rows.push_back({std::string(kShown[k].name), fmt::format("{:.1f}", story.trial.infeasible_percent),
                          cell(kPaper[k]), fmt::format("{:.3f}", story.trial.summary.closest_gap)});
  }
  findings.text +=
      fmt::format("One task of 5 robots (seed {}):\n\n{}\n", scenario.faults.seed, shown.markdown());
  findings.files["one-task.csv"] = sheet.csv();
  findings.files["one-task.yaml"] = to_yaml(scenario);
  findings.files["one-task.svg"] = to_svg(charts, 2);
}

}  // namespace

Findings illustration_study(const Plan& plan) {
  Findings findings;
  illustrate_state(plan, findings);
  illustrate_task(plan, findings);
  return findings;
}

}  // namespace cbfnet::detail
