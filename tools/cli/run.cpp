#include "sim/launcher/run.hpp"

#include <fmt/core.h>

#include <cmath>
#include <thread>

#include "files/ordered_json.hpp"
#include "files/words.hpp"
#include "sim/launcher/task_warnings.hpp"
#include "sim/record/record.hpp"
#include "sim/record/record_files.hpp"
#include "sim/scoring/score.hpp"
#include "tools/cli/commands.hpp"
#include "tools/cli/console.hpp"
#include "tools/cli/interrupt.hpp"

namespace cbfnet::cli {
namespace {

using namespace detail;

/// The file itself, or else the shipped example of that name, beside an installed or a built program.
std::filesystem::path find_scenario(const std::filesystem::path& given) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  if (given.has_parent_path() || given.has_extension() ||
      (fs::exists(given, ignored) && !fs::is_directory(given, ignored)))
    return given;
  const fs::path prefix = fs::read_symlink("/proc/self/exe", ignored).parent_path().parent_path();
  for (const fs::path& root : {prefix / "share/cbfnet", prefix.parent_path()}) {
    fs::path example = root / "examples/scenarios" / (given.string() + ".yaml");
    if (fs::exists(example, ignored)) return example;
  }
  return given;
}

MissionPtr load_mission(const RunOptions& options) {
  Scenario scenario = load_scenario(find_scenario(options.scenario));
  if (options.allocation) scenario.fleet.allocation = allocation_from_name(folded(*options.allocation));
  if (options.seed) scenario.faults.seed = *options.seed;
  if (scenario.fleet.allocation == Allocation::centralized && !options.in_process) {
    throw BadInput("the allocation 'centralized' is one joint problem, so it needs --in-process");
  }
  try {
    return std::make_shared<const Mission>(std::move(scenario));
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("{}: {}", options.scenario, error.what()));
  }
}

int choose_threads(const RunOptions& options, std::size_t robots) {
  if (options.threads > 0) return options.threads;
  constexpr std::size_t kRobotsPerThread = 32;  // With fewer, a thread mostly waits for the others.
  const std::size_t cores = std::max(1U, std::thread::hardware_concurrency());
  return static_cast<int>(std::clamp<std::size_t>(robots / kRobotsPerThread, 1, cores));
}

void drive(const RunOptions& options, const MissionPtr& mission, Scorer& scorer, Recorder& recorder) {
  Progress progress(options.quiet);
  const Observer observer = [&](std::span<const StepRecord> records) {
    scorer.add(records);
    recorder.add(records, scorer.latest());
    for (const StepRecord& record : records) {
      if (record.mode != StepRecord::Mode::killed || record.note.empty()) continue;
      print_notice(fmt::format("cbfnet: robot {} was {}; the run goes on\n",
                               mission->scenario.fleet.robots[record.robot].id, record.note));
    }
    if (progress.due()) {
      const Summary so_far = scorer.summary();
      progress.show(fmt::format("{:.1f} s of at most {:g}: {} of {} arrived, {}", so_far.seconds,
                                mission->scenario.duration_s, so_far.arrived, so_far.live,
                                counted(so_far.violations, "violation")));
    }
    return !interrupted();
  };
  if (options.in_process) {
    run_in_process(mission, observer, choose_threads(options, mission->settings->size()));
  } else {
    run_processes(mission, observer, {options.real_time, interrupted});
  }
}

/// Keeps the steps that a failed run did take, if the disk allows, and says where.
std::string salvage(Summary summary, Recorder& recorder, std::string_view failure) {
  if (summary.steps == 0) return "";
  summary.interrupted = true;
  summary.conflicts = recorder.conflicts();
  try {
    return fmt::format("\nThe record so far is in {}", recorder.salvage(summary, failure).string());
  } catch (const MachineFailure&) {
    return "";
  }
}

std::string verdict(const Summary& summary) {
  if (summary.violations > 0) return "Unsafe: a body touched another or an obstacle, or left the workspace.";
  if (summary.overcommitted > 0) return "Unsafe: a constraint failed though every member met its share.";
  if (!summary.broken_barriers.empty()) return "No contact, but a barrier was broken.";
  if (summary.interrupted) return "Interrupted, with no contact so far.";
  return summary.arrived == summary.live ? "Every live robot arrived, with no contact."
                                         : "No contact, but not every robot arrived.";
}

std::string describe(const Summary& summary, const RunOptions& options, double wall_s,
                     const std::filesystem::path& folder) {
  std::string text = verdict(summary) + '\n';
  const auto line = [&](std::string_view label, std::string_view value) {
    text += fmt::format("  {:<14}{}\n", label, value);
  };
  line("fleet", fmt::format("{}, {}", counted(summary.robots, "robot"),
                            options.in_process ? "in one process" : "one process each"));
  line("time",
       fmt::format("{:.2f} s in {}, which took {:.2f} s{}", summary.seconds, counted(summary.steps, "step"),
                   wall_s, summary.interrupted ? " (interrupted)" : ""));
  line("arrived", fmt::format("{} of {}", summary.arrived, summary.live));
  if (!summary.not_arrived.empty()) line("not arrived", first_few(summary.not_arrived));
  constexpr std::size_t kStuckShown = 8;
  for (std::size_t k = 0; k < std::min(summary.blocked_by.size(), kStuckShown); ++k) {
    const auto& [id, cause] = summary.blocked_by[k];
    const bool alarmed = cause.starts_with(AlarmLog::kBraking) || cause.starts_with(AlarmLog::kHeldBack);
    line(k == 0 ? "stuck" : "", id + (alarmed ? ", " : ", blocked by ") + cause);
  }
  if (summary.blocked_by.size() > kStuckShown)
    line("", fmt::format("and {} more", summary.blocked_by.size() - kStuckShown));
  if (std::isfinite(summary.closest_gap)) line("closest gap", fmt::format("{:.3g} m", summary.closest_gap));
  line("violations", std::to_string(summary.violations));
  std::vector<std::string> broken;
  for (const auto& [name, excess] : summary.broken_barriers)
    broken.push_back(fmt::format("{} by {:.3g} m", name, excess));
  if (!broken.empty()) line("broken", first_few(broken));
  line("infeasible", counted(summary.infeasible_steps, "step"));
  if (summary.conflicts > 0)
    line("conflicts", fmt::format("{}, diagnosed in the record's log", summary.conflicts));
  if (summary.solver_failed_steps > 0) line("solver failed", counted(summary.solver_failed_steps, "step"));
  if (summary.overcommitted > 0) line("overcommitted", counted(summary.overcommitted, "constraint-step"));
  if (options.real_time)
    line("deadlines",
         fmt::format("{} missed of {}", summary.missed_deadlines, summary.robots * summary.steps));
  line("negotiation", fmt::format("median {}, p99 {}; {}", counted(summary.median_rounds, "hop"),
                                  summary.p99_rounds, counted(summary.messages, "message")));
  line("record", folder.string());
  line("replay", (folder / kReportName).string());
  return text;
}

}  // namespace

Exit run(const RunOptions& options) {
  const MissionPtr mission = load_mission(options);
  print_warnings(warnings(mission->scenario.fleet));
  print_warnings(task_warnings(*mission));
  catch_interrupts();
  Scorer scorer(mission);
  Recorder recorder(mission, options.out);
  const auto began = std::chrono::steady_clock::now();
  try {
    drive(options, mission, scorer, recorder);
  } catch (const MachineFailure& failure) {
    // A signal to the whole process group may end an agent before the launcher can stop it.
    if (!interrupted())
      throw MachineFailure(failure.what() + salvage(scorer.summary(), recorder, failure.what()));
  }
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - began;

  Summary summary = scorer.summary();
  summary.interrupted = interrupted();
  summary.conflicts = recorder.conflicts();
  if (summary.steps == 0) {
    print_notice("cbfnet: interrupted before the first step; no record was written\n");
    return Exit::bad_answer;
  }
  const std::filesystem::path folder = recorder.finish(summary);
  OrderedJson json = summary_json(summary);
  json["record"] = folder.string();
  print_result(options.json ? json_document(json) : describe(summary, options, took.count(), folder));
  return summary.good() ? Exit::good : Exit::bad_answer;
}

}  // namespace cbfnet::cli
