#include <fmt/core.h>

#include <algorithm>

#include "agents/output_file.hpp"
#include "files/text.hpp"
#include "files/words.hpp"
#include "sim/experiment/analysis.hpp"
#include "sim/experiment/study.hpp"
#include "sim/launcher/task_warnings.hpp"
#include "sim/record/record_folder.hpp"
#include "tools/cli/commands.hpp"
#include "tools/cli/console.hpp"

namespace cbfnet::cli {
namespace {

using namespace detail;

struct Study {
  std::string name;
  std::function<Findings(const Plan&)> run;
  std::size_t runs = Plan().runs;  ///< Unless the user gives a number.
};

Study scenario_comparison(const std::string& file) {
  const Scenario scenario = load_scenario(file);
  try {
    print_warnings(warnings(scenario.fleet));
    print_warnings(task_warnings(Mission(scenario)));
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("{}: {}", file, error.what()));
  }
  return {"comparison", [scenario](const Plan& plan) { return scenario_study(plan, scenario); }, 20};
}

std::vector<Study> choose_studies(const ExperimentOptions& options) {
  if (options.scenario) return {scenario_comparison(*options.scenario)};
  std::vector<Study> all{{"table", table_study},
                         {"localisation", localisation_study},
                         {"fallback", fallback_study},
                         {"illustrations", illustration_study},
                         {"arrival", arrival_study},
                         {"loss", loss_study},
                         {"delay", delay_study},
                         {"network", network_study},
                         {"negotiation", negotiation_study, 70},
                         {"crowd", crowd_study, 40},
                         {"doors", doors_study, 1000},
                         {"errands", errands_study, 20}};
  if (options.studies.empty()) return all;
  std::vector<Study> chosen;
  for (const std::string& given : options.studies) {
    const auto study =
        std::ranges::find(all, given == "localization" ? "localisation" : folded(given), &Study::name);
    if (study == all.end()) {
      throw BadInput(fmt::format(
          "unknown study {}: expected table, localisation, fallback, illustrations, arrival, loss, delay, "
          "network, negotiation, crowd, doors or errands; a scenario of your own goes after --scenario",
          excerpt(given)));
    }
    chosen.push_back(*study);
  }
  return chosen;
}

}  // namespace

Exit experiment(const ExperimentOptions& options) {
  constexpr std::uint64_t kMaxRuns = 100'000;
  Plan plan;
  plan.runs = options.runs.value_or(plan.runs);
  if (plan.runs < 1 || plan.runs > kMaxRuns)
    throw BadInput(fmt::format("--runs: must be from 1 to {}, got {}", kMaxRuns, plan.runs));
  plan.seed = options.seed.value_or(plan.seed);
  plan.threads = options.threads;
  const std::vector<Study> studies = choose_studies(options);

  require_analysis();
  RecordFolder folder(options.out);
  for (const Study& study : studies) {
    const auto began = std::chrono::steady_clock::now();
    plan.runs = options.runs.value_or(study.runs);
    Findings findings = [&] {
      Progress progress(options.quiet);
      Plan watched = plan;
      watched.progress = [&](std::size_t done, std::size_t all) {
        if (progress.due()) progress.show(fmt::format("{}: {} of {} runs", study.name, done, all));
      };
      return study.run(watched);
    }();
    const std::string page = study.name + ".md";
    findings.files[page] = fmt::format("## {}\n\n{}", study.name, findings.text);
    for (const auto& [name, content] : findings.files) write_whole(folder.draft() / name, content);
    const bool analysed = analyse(study.name, folder.draft(), plan.runs);
    folder.publish_files();
    if (!analysed) {
      throw MachineFailure(fmt::format("the tables and plots of {} could not be made; its runs are in {}",
                                       study.name, folder.path().string()));
    }
    print_result(read_file(folder.path() / page));
    const std::chrono::duration<double> took = std::chrono::steady_clock::now() - began;
    if (!options.quiet)
      print_notice(fmt::format("{} took {:.1f} s; its files are in {}\n", study.name, took.count(),
                               folder.path().string()));
  }
  return Exit::good;
}

}  // namespace cbfnet::cli
