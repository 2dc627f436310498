#include <fmt/core.h>
#include <unistd.h>

#include <chrono>
#include <numeric>

#include "agents/output_file.hpp"
#include "allocation/local_filter.hpp"
#include "allocation/pool.hpp"
#include "fleet/settings.hpp"
#include "sim/campaign/paper_task.hpp"
#include "sim/scoring/literal_lp.hpp"
#include "tools/bench/benchmarks.hpp"
#include "tools/bench/temporary_folder.hpp"
#include "tools/bench/timed_run.hpp"

namespace cbfnet::bench {
namespace {

using namespace detail;

/// Robots are at full speed, and have met, after a second. The paper's runs end at three.
constexpr double kWarmUpS = 1;
constexpr double kDurationS = 3;

struct Figures {
  std::size_t robots{};
  double constraints{};
  double baseline_s{}, central_s{}, uniform_s{};
  double mean_s{}, median_s{}, p99_s{}, longest_s{};
  double whole_run_s{};
  double median_rounds{}, p99_rounds{}, messages{}, bytes{}, heap_bytes{};
};

template <class Number>
double quantile(std::vector<Number>& values, double fraction) {
  const auto nth =
      values.begin() + static_cast<std::ptrdiff_t>(fraction * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, nth);
  return *nth;
}

/// The median over the snapshots of the quickest of a few goes, so with a warm cache.
double time_each(const std::vector<Snapshot>& snapshots, const std::function<void(const Snapshot&)>& solve) {
  std::vector<double> seconds;
  for (const Snapshot& snapshot : snapshots) {
    double quickest = kUnlimited;
    for (int go = 0; go < 3 && (go == 0 || quickest < 0.5); ++go) {
      const auto began = std::chrono::steady_clock::now();
      solve(snapshot);
      quickest =
          std::min(quickest, std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count());
    }
    seconds.push_back(quickest);
  }
  return quantile(seconds, 0.5);
}

void split_uniformly(const Snapshot& snapshot, std::vector<LocalFilter>& filters) {
  for (std::size_t k = 0; k < filters.size(); ++k)
    filters[k].begin(snapshot.robots[k].input_set.shape(), snapshot.robots[k].nominal.data());
  for (const Constraint& constraint : snapshot.constraints) {
    for (const auto& [robot, g] : constraint.terms)
      filters[robot].add(constraint.b / static_cast<double>(constraint.terms.size()), g.data());
  }
  std::array<double, kMaxInputs> input{};
  for (LocalFilter& filter : filters) {
    if (!filter.input(input.data())) throw MachineFailure("a local filter failed its check");
  }
}

/// The processor time of the whole command for each robot and step, with its start-up, record and report.
double whole_run(const Scenario& scenario) {
  const TemporaryFolder temporary;
  const std::string& folder = temporary.path();
  write_whole(folder + "/task.yaml", to_yaml(scenario));
  const Usage usage =
      run_self({"run", folder + "/task.yaml", "--in-process", "--quiet", "--out", folder + "/record"});
  return usage.processor_s / (static_cast<double>(scenario.fleet.robots.size()) *
                              (scenario.duration_s * scenario.fleet.rate + 1));
}

Figures measure(std::size_t robots, std::uint64_t seed, bool paper_settings) {
  Costs costs;
  Scenario scenario;
  for (std::size_t run = 0; run < std::max<std::size_t>(1, 300 / robots); ++run) {
    scenario = make_scenario(PaperTask{robots, seed + run, true, paper_settings});
    scenario.duration_s = kDurationS;
    timed_run(scenario, kWarmUpS, robots > 1000 ? 1 : 5, costs);
  }
  const auto samples = static_cast<double>(costs.step_s.size());
  Figures figures{robots};
  for (const Snapshot& snapshot : costs.snapshots) {
    figures.constraints +=
        static_cast<double>(snapshot.constraints.size()) / static_cast<double>(costs.snapshots.size());
  }
  // Presolve is several times quicker than Clp's other methods from 100 robots on, and about level at 12.
  figures.baseline_s =
      time_each(costs.snapshots, [](const Snapshot& snapshot) { solve_literal_lp(snapshot, true); });
  if (robots < 100) {
    figures.baseline_s =
        std::min(figures.baseline_s,
                 time_each(costs.snapshots, [](const Snapshot& snapshot) { solve_literal_lp(snapshot); }));
  }
  Pool pool;
  const double target = FleetSettings(scenario.fleet).margin_target;
  figures.central_s = time_each(costs.snapshots, [&](const Snapshot& snapshot) {
    pool.begin(Allocation::signed_shares, target);
    pool.add_all(snapshot);
    if (!pool.solve()) throw MachineFailure("the central solve failed its check");
  });
  std::vector<LocalFilter> filters(robots);
  figures.uniform_s =
      time_each(costs.snapshots, [&](const Snapshot& snapshot) { split_uniformly(snapshot, filters); }) /
      static_cast<double>(robots);
  figures.mean_s = std::accumulate(costs.step_s.begin(), costs.step_s.end(), 0.0) / samples;
  figures.median_s = quantile(costs.step_s, 0.5);
  figures.p99_s = quantile(costs.step_s, 0.99);
  figures.longest_s = quantile(costs.step_s, 1);
  figures.median_rounds = quantile(costs.rounds, 0.5);
  figures.p99_rounds = quantile(costs.rounds, 0.99);
  figures.messages = costs.messages / samples;
  figures.bytes = costs.bytes / samples;
  figures.heap_bytes = costs.heap_bytes / static_cast<double>(robots);
  costs = {};
  figures.whole_run_s = whole_run(scenario);
  return figures;
}

/// Whatever else the machine does only adds time, so each figure of time is taken from its quickest go.
void keep_quickest(Figures& best, Figures other) {
  if (best.robots == 0 || other.mean_s < best.mean_s) std::swap(best, other);
  if (other.robots == 0) return;
  for (double Figures::*time :
       {&Figures::baseline_s, &Figures::central_s, &Figures::uniform_s, &Figures::whole_run_s})
    best.*time = std::min(best.*time, other.*time);
}

/// The sizes take turns, so that a busy spell of the machine does not fall on one of them alone.
std::vector<Figures> measure_all(const std::vector<std::size_t>& sizes, std::uint64_t seed,
                                 bool paper_settings) {
  std::vector<Figures> all(sizes.size());
  for (int go = 0; go < 3; ++go) {
    for (std::size_t k = 0; k < sizes.size(); ++k) {
      if (go != 1 && sizes[k] > 1000) continue;
      fmt::print(stderr, "step: {} robots, {} settings\n", sizes[k],
                 paper_settings ? "the paper's" : "default");
      keep_quickest(all[k], measure(sizes[k], seed, paper_settings));
    }
  }
  return all;
}

std::string rounded(double value) {
  return value >= 100 ? fmt::format("{:.0f}", value) : fmt::format("{:.3g}", value);
}

struct Line {
  const char* name;
  double (*value)(const Figures&);
};
constexpr std::array kLines{
    Line{"constraints", [](const Figures& f) { return f.constraints; }},
    Line{"baseline: the paper's LP, µs", [](const Figures& f) { return 1e6 * f.baseline_s; }},
    Line{"our central solve, µs", [](const Figures& f) { return 1e6 * f.central_s; }},
    Line{"one robot, mean, µs", [](const Figures& f) { return 1e6 * f.mean_s; }},
    Line{"uniform split, one robot, µs", [](const Figures& f) { return 1e6 * f.uniform_s; }},
    Line{"all robots together, µs",
         [](const Figures& f) { return 1e6 * f.mean_s * static_cast<double>(f.robots); }},
    Line{"one robot, median, µs", [](const Figures& f) { return 1e6 * f.median_s; }},
    Line{"one robot, p99, µs", [](const Figures& f) { return 1e6 * f.p99_s; }},
    Line{"one robot, longest, µs", [](const Figures& f) { return 1e6 * f.longest_s; }},
    Line{"whole command, one robot, µs", [](const Figures& f) { return 1e6 * f.whole_run_s; }},
    Line{"baseline ÷ one robot's mean", [](const Figures& f) { return f.baseline_s / f.mean_s; }},
    Line{"baseline ÷ whole command", [](const Figures& f) { return f.baseline_s / f.whole_run_s; }},
    Line{"p99 ÷ median", [](const Figures& f) { return f.p99_s / f.median_s; }},
    Line{"rounds, median", [](const Figures& f) { return f.median_rounds; }},
    Line{"rounds, p99", [](const Figures& f) { return f.p99_rounds; }},
    Line{"messages sent by a robot", [](const Figures& f) { return f.messages; }},
    Line{"bytes sent by a robot", [](const Figures& f) { return f.bytes; }},
    Line{"memory for a robot, kB", [](const Figures& f) { return f.heap_bytes / 1e3; }},
};

/// These are shown as the ratio to the next smaller fleet.
constexpr std::array kGrowths{
    Line{"growth of one robot's mean", [](const Figures& f) { return f.mean_s; }},
    Line{"growth of the whole command", [](const Figures& f) { return f.whole_run_s; }},
    Line{"growth of bytes", [](const Figures& f) { return f.bytes; }},
    Line{"growth of memory", [](const Figures& f) { return f.heap_bytes; }},
};

}  // namespace

Sheet step_cost(const Settings& settings) {
  const std::vector<std::size_t> sizes =
      settings.robots ? std::vector{*settings.robots} : std::vector<std::size_t>{12, 100, 1000, 10'000};
  Sheet sheet{{{"for one step"}}};
  for (const Line& line : kLines) sheet.rows.push_back({line.name});
  for (const Line& line : kGrowths) sheet.rows.push_back({line.name});
  for (const bool paper_settings : {true, false}) {
    const std::vector<Figures> all = measure_all(sizes, settings.seed, paper_settings);
    for (std::size_t k = 0; k < all.size(); ++k) {
      auto row = sheet.rows.begin();
      (row++)->push_back(fmt::format("{} {}", paper_settings ? "paper" : "default", all[k].robots));
      for (const Line& line : kLines) (row++)->push_back(rounded(line.value(all[k])));
      for (const Line& line : kGrowths)
        (row++)->push_back(k == 0 ? "" : rounded(line.value(all[k]) / line.value(all[k - 1])));
    }
  }
  return sheet;
}

}  // namespace cbfnet::bench
