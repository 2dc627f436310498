#include <fmt/core.h>

#include <cbfnet/certificate.hpp>
#include <cmath>

#include "agents/output_file.hpp"
#include "sim/campaign/paper_task.hpp"
#include "sim/experiment/scored_run.hpp"
#include "solver/linear_program.hpp"
#include "tools/bench/benchmarks.hpp"
#include "tools/bench/temporary_folder.hpp"

namespace cbfnet::bench {
namespace {

using namespace detail;

/// max t over t ≤ b + Σ g · u, for robots with one input each, as one LP with every row.
double plain_reserve(const Snapshot& snapshot) {
  LinearProgram lp;
  const Vector up = Vector::Ones(1);
  for (const Snapshot::Robot& robot : snapshot.robots)
    lp.add_column(-robot.input_set.support(-up), robot.input_set.support(up));
  const int t = lp.add_column(-kUnlimited, kUnlimited, -1);
  std::vector<LinearProgram::Entry> row;
  for (const Constraint& constraint : snapshot.constraints) {
    row.assign(1, {t, -1});
    for (const auto& [robot, g] : constraint.terms) row.push_back({static_cast<int>(robot), g[0]});
    lp.add_row(row, -constraint.b, kUnlimited);
  }
  if (!lp.solve()) throw MachineFailure("Clp did not solve the reserve");
  return lp.value(t);
}

Usage run_command(const Snapshot& snapshot) {
  const TemporaryFolder folder;
  const std::string path = folder.path() + "/snapshot.json";
  write_whole(path, to_json(snapshot));
  return run_self({"certify", path, "--json"});
}

Snapshot state_after(double seconds, const PaperTask& task) {
  Scenario scenario = make_scenario(task);
  scenario.duration_s = seconds;
  std::vector<StepRecord> last;
  score_run(scenario, kSigned, [&](const FleetSettings&, std::span<const StepRecord> records) {
    last.assign(records.begin(), records.end());
  });
  return snapshot_of(FleetSettings(scenario.fleet), last).snapshot;
}

}  // namespace

Sheet certify_cost(const Settings& settings) {
  Sheet sheet{{{"state", "constraints", "reserve", "plain Clp, ms", "certify(), ms", "ratio", "command, s",
                "command, MB"}}};
  for (const auto& [paper_settings, seconds] :
       {std::pair{true, 1.0}, {true, 2.0}, {false, 0.5}, {false, 2.0}}) {
    const Snapshot snapshot =
        state_after(seconds, {settings.robots.value_or(1000), settings.seed, true, paper_settings});
    if (snapshot.constraints.empty()) continue;
    double plain = 0;
    double certified = 0;
    const double plain_s = processor_seconds([&] { plain = plain_reserve(snapshot); });
    const double certify_s = processor_seconds([&] { certified = *certify(snapshot).reserve; });
    if (std::abs(plain - certified) > 1e-6 * (1 + std::abs(plain))) {
      throw MachineFailure(fmt::format("the two reserves differ: {} and {}", plain, certified));
    }
    const Usage usage = run_command(snapshot);
    sheet.rows.push_back({fmt::format("{} at {} s", paper_settings ? "pd" : "steer", seconds),
                          std::to_string(snapshot.constraints.size()), fmt::format("{:.3g}", certified),
                          fmt::format("{:.2f}", 1e3 * plain_s), fmt::format("{:.2f}", 1e3 * certify_s),
                          fmt::format("{:.2f}", certify_s / plain_s),
                          fmt::format("{:.2f}", usage.processor_s), std::to_string(usage.peak_mb)});
  }
  return sheet;
}

}  // namespace cbfnet::bench
