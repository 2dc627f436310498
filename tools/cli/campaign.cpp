#include "sim/campaign/campaign.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <mutex>

#include "agents/output_file.hpp"
#include "files/ordered_json.hpp"
#include "sim/experiment/study.hpp"
#include "sim/record/record_folder.hpp"
#include "tools/cli/commands.hpp"
#include "tools/cli/console.hpp"
#include "tools/cli/interrupt.hpp"

namespace cbfnet::cli {
namespace {

using namespace detail;

constexpr std::uint64_t kMaxRuns = 1'000'000;
/// Of each kind; further ones are only counted.
constexpr std::size_t kMaxListed = 100;

constexpr std::array<std::pair<std::string_view, double>, 5> kQuantiles{
    {{"median", 0.5}, {"p99", 0.99}, {"p99.9", 0.999}, {"p99.99", 0.9999}, {"longest", 1}}};

struct Finding {
  std::uint64_t seed{};
  std::array<std::string, kInvariantNames.size()> broken;
  std::string file;
};

/// Of one run, which is small enough to keep for all.
struct Result {
  bool ran = false;
  bool short_of_goal = false;
  bool has_corpse = false;
  bool is_placed = false;
  std::optional<Shortfall> shortfall;
  Step steps{};
  std::unique_ptr<Finding> failure;
};

struct Totals {
  std::size_t runs{};
  std::size_t failed{};
  Step steps{};
  std::array<std::size_t, kInvariantNames.size()> broken{};
  std::size_t with_corpse{};
  std::size_t short_with_corpse{};
  std::size_t reachable_with_corpse{};
  std::size_t short_without_corpse{};
  std::size_t placed{}, reachable_with_placed{};
  std::array<std::size_t, kShortfallNames.size()> shortfalls{};
  std::optional<StepTimes> times;
  std::vector<Finding> failures;
  std::vector<Finding> short_runs;  ///< Those with no dead robot's claim to blame.
};

Totals add_up(const std::vector<Result>& results, std::uint64_t seed) {
  Totals totals;
  for (std::size_t run = 0; run < results.size(); ++run) {
    const Result& result = results[run];
    if (!result.ran) continue;
    ++totals.runs;
    totals.steps += result.steps;
    if (result.has_corpse) ++totals.with_corpse;
    if (result.short_of_goal && result.has_corpse) ++totals.short_with_corpse;
    if (result.shortfall > Shortfall::no_way && result.has_corpse) ++totals.reachable_with_corpse;
    if (result.is_placed) ++totals.placed;
    if (result.shortfall > Shortfall::start_taken && result.is_placed) ++totals.reachable_with_placed;
    if (result.shortfall) ++totals.shortfalls.at(static_cast<std::size_t>(*result.shortfall));
    if (result.short_of_goal && !result.has_corpse) ++totals.short_without_corpse;
    const bool is_to_blame = result.is_placed ? result.shortfall > Shortfall::start_taken
                                              : result.short_of_goal && !result.has_corpse;
    if (is_to_blame && totals.short_runs.size() < kMaxListed) totals.short_runs.push_back({seed + run});
    if (!result.failure) continue;
    for (std::size_t k = 0; k < totals.broken.size(); ++k)
      totals.broken[k] += result.failure->broken[k].empty() ? 0 : 1;
    if (totals.failed++ < kMaxListed) totals.failures.push_back(*result.failure);
  }
  return totals;
}

OrderedJson findings_json(const std::vector<Finding>& findings) {
  OrderedJson entries = OrderedJson::array();
  for (const Finding& finding : findings) {
    OrderedJson broken = OrderedJson::object();
    for (std::size_t k = 0; k < finding.broken.size(); ++k) {
      if (!finding.broken[k].empty()) broken[std::string(kInvariantNames[k])] = finding.broken[k];
    }
    entries.push_back({{"seed", finding.seed}, {"broken", broken}, {"scenario", finding.file}});
  }
  return entries;
}

std::string as_json(const Totals& totals, std::uint64_t seed) {
  const auto by_name = [](const auto& names, const auto& counts) {
    OrderedJson json;
    for (std::size_t k = 0; k < counts.size(); ++k) json[std::string(names[k])] = counts[k];
    return json;
  };
  OrderedJson json{{"runs", totals.runs},
                   {"seed", seed},
                   {"steps", totals.steps},
                   {"interrupted", interrupted()},
                   {"failed", totals.failed},
                   {"broken", by_name(kInvariantNames, totals.broken)},
                   {"runs_with_corpse", totals.with_corpse},
                   {"short_with_corpse", totals.short_with_corpse},
                   {"short_of_reachable_goal_with_corpse", totals.reachable_with_corpse},
                   {"runs_with_corpse_placed", totals.placed},
                   {"short_of_reachable_goal_with_corpse_placed", totals.reachable_with_placed},
                   {"short_without_corpse", totals.short_without_corpse},
                   {"short_by_cause", by_name(kShortfallNames, totals.shortfalls)}};
  if (totals.times) {
    for (const auto& [name, fraction] : kQuantiles)
      json["step_seconds"][std::string(name)] = totals.times->quantile_s(fraction);
  }
  json["failures"] = findings_json(totals.failures);
  json["short_runs"] = findings_json(totals.short_runs);
  return json_document(json);
}

std::string as_text(const Totals& totals, std::uint64_t seed) {
  std::string text = fmt::format("{} of {} broke an invariant ({} from seed {}{}).\n", totals.failed,
                                 counted(totals.runs, "run"), counted(totals.steps, "step"), seed,
                                 interrupted() ? ", interrupted" : "");
  for (std::size_t k = 0; k < totals.broken.size(); ++k)
    text += fmt::format("  {:<15}{}\n", kInvariantNames[k], totals.broken[k]);
  text += fmt::format(
      "A live robot did not arrive in {} of the {} runs in which one stayed dead, and in {} of the other "
      "{}.\n",
      totals.short_with_corpse, totals.with_corpse, totals.short_without_corpse,
      totals.runs - totals.with_corpse);
  for (std::size_t k = 0; k < totals.shortfalls.size(); ++k)
    text += fmt::format("  {:<15}{}\n", kShortfallNames[k], totals.shortfalls[k]);
  text += fmt::format(
      "Where the dead were placed, a robot on the floor fell short of a goal that it could reach in {} of "
      "{}.\n",
      totals.reachable_with_placed, totals.placed);
  if (totals.times) {
    text += "A robot's step took, in processor time:\n";
    for (const auto& [name, fraction] : kQuantiles)
      text += fmt::format("  {:<15}{:.0f} µs\n", name, 1e6 * totals.times->quantile_s(fraction));
  }
  for (const Finding& failure : totals.failures) {
    for (std::size_t k = 0; k < failure.broken.size(); ++k) {
      if (!failure.broken[k].empty())
        text += fmt::format("seed {}: {}: {}\n", failure.seed, kInvariantNames[k], failure.broken[k]);
    }
    text += fmt::format("  replay: cbfnet run --in-process {}\n", failure.file);
  }
  if (totals.failed > kMaxListed)
    text += fmt::format("{} more failures are not listed.\n", totals.failed - kMaxListed);
  for (const Finding& run : totals.short_runs)
    text += fmt::format("seed {}: safe, but not all arrived: {}\n", run.seed, run.file);
  return text;
}

}  // namespace

Exit campaign(const CampaignOptions& options) {
  if (options.replay && (options.runs || options.seed))
    throw BadInput("--replay: runs the file as it is, and so takes no --runs or --seed");
  const std::uint64_t runs = options.runs.value_or(options.replay ? 1 : 2000);
  if (runs < 1 || runs > kMaxRuns)
    throw BadInput(fmt::format("--runs: must be from 1 to {}, got {}", kMaxRuns, runs));
  const std::optional<Scenario> own =
      options.scenario ? std::optional(load_scenario(*options.scenario)) : std::nullopt;
  if (own) print_warnings(warnings(own->fleet));
  const std::uint64_t seed = options.seed.value_or(own && options.replay ? own->faults.seed : 10'000);
  const auto scenario_of = [&](std::uint64_t its_seed) {
    if (own && options.replay) return *own;
    return own ? with_random_faults(*own, its_seed) : random_trial(its_seed);
  };

  catch_interrupts();
  RecordFolder folder(options.out);
  std::vector<Result> results(runs);
  StepTimes times;
  std::mutex times_mutex;
  {
    Progress progress(options.quiet);
    Plan plan{.threads = options.threads};
    plan.progress = [&](std::size_t done, std::size_t all) {
      if (progress.due() && !interrupted()) progress.show(fmt::format("{} of {} runs", done, all));
    };
    run_jobs(plan, runs, [&](std::size_t run) {
      if (interrupted()) return;
      StepTimes its_times;
      const Trial trial = run_trial(scenario_of(seed + run), options.times ? &its_times : nullptr);
      results[run] = {
          true,
          trial.shortfall.has_value(),
          trial.has_corpse,
          trial.is_placed,
          trial.shortfall,
          trial.summary.steps,
          trial.passed() ? nullptr : std::make_unique<Finding>(Finding{seed + run, trial.broken})};
      const std::scoped_lock lock(times_mutex);
      times.merge(its_times);
    });
  }

  Totals totals = add_up(results, seed);
  if (options.times) totals.times = times;
  for (auto* findings : {&totals.failures, &totals.short_runs}) {
    for (Finding& finding : *findings) {
      const std::string name = fmt::format("seed-{}.yaml", finding.seed);
      write_whole(folder.draft() / name, to_yaml(scenario_of(finding.seed)));
      finding.file = (folder.path() / name).string();
    }
  }
  folder.publish_files();
  print_result(options.json ? as_json(totals, seed) : as_text(totals, seed));
  return totals.failed == 0 && !interrupted() ? Exit::good : Exit::bad_answer;
}

}  // namespace cbfnet::cli
