#include <fmt/core.h>

#include <array>
#include <cbfnet/fleet.hpp>

#include "agents/output_file.hpp"
#include "files/words.hpp"
#include "sim/experiment/analysis.hpp"
#include "sim/record/record_folder.hpp"
#include "tools/bench/benchmarks.hpp"
#include "tools/cli/commands.hpp"
#include "tools/cli/console.hpp"

namespace cbfnet::cli {
namespace {

struct Benchmark {
  std::string_view name;
  detail::Sheet (*run)(const cbfnet::bench::Settings&);
  bool by_default = true;
  bool has_plot = false;
};
constexpr std::array kBenchmarks{Benchmark{"step", cbfnet::bench::step_cost, true, true},
                                 Benchmark{"certify", cbfnet::bench::certify_cost},
                                 Benchmark{"processes", cbfnet::bench::process_cost, false},
                                 Benchmark{"map", cbfnet::bench::map_cost, false}};

}  // namespace

Exit bench(const BenchOptions& options) {
  cbfnet::bench::Settings settings{options.robots, options.seed.value_or(1000)};
  if (settings.robots && (*settings.robots < 2 || *settings.robots > kMaxRobots)) {
    throw BadInput(fmt::format("--robots: must be from 2 to {}, got {}", kMaxRobots, *settings.robots));
  }
  std::vector<std::string> names;
  for (const Benchmark& benchmark : kBenchmarks) names.emplace_back(benchmark.name);
  for (const std::string& name : options.cases) {
    if (std::ranges::find(names, name) != names.end()) continue;
    throw BadInput(fmt::format("unknown benchmark {}: expected {}", detail::excerpt(name), first_few(names)));
  }
  std::vector<Benchmark> chosen;
  for (const std::string& name : options.cases.empty() ? names : options.cases) {
    const Benchmark& benchmark = *std::ranges::find(kBenchmarks, name, &Benchmark::name);
    if (!options.cases.empty() || benchmark.by_default) chosen.push_back(benchmark);
  }
  std::optional<detail::RecordFolder> folder;
  if (!options.out.empty()) {
    if (std::ranges::any_of(chosen, &Benchmark::has_plot)) detail::require_analysis();
    folder.emplace(options.out);
  }
  for (const Benchmark& benchmark : chosen) {
    const std::string name(benchmark.name);
    const detail::Sheet sheet = benchmark.run(settings);
    print_result(fmt::format("## {}\n\n{}\n", name, sheet.markdown()));
    if (!folder) continue;
    detail::write_whole(folder->draft() / (name + ".csv"), sheet.csv());
    const bool failed = benchmark.has_plot && !detail::analyse(name, folder->draft(), 1);
    folder->publish_files();
    if (failed) throw MachineFailure(fmt::format("the plot of {} could not be made", name));
  }
  return Exit::good;
}

}  // namespace cbfnet::cli
