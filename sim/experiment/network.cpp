#include <fmt/core.h>

#include "sim/campaign/paper_task.hpp"
#include "sim/experiment/study.hpp"

namespace cbfnet::detail {
namespace {

constexpr std::size_t kRobots = 12;

struct Conditions {
  std::string_view name;
  double min_delay_s{};
  double max_delay_s{};
  double loss{};
};

/// The first is the control.
constexpr std::array kNetworks{Conditions{"clean"}, Conditions{"Wi-Fi", 0.02, 0.06, 0.1},
                               Conditions{"200 ms", 0.2, 0.2}, Conditions{"poor", 0.08, 0.25, 0.1}};
/// In the order of `crossing_model`, and then all of them in turn.
constexpr std::array<std::string_view, kCrossingModels + 1> kFleets{"thruster", "double integrator",
                                                                    "single integrator", "unicycle", "mixed"};

Scenario crossing(std::size_t fleet, const Conditions& network, std::uint64_t seed) {
  Scenario scenario = make_scenario(PaperTask{kRobots, seed, true, false});
  for (std::size_t k = 0; k < kRobots; ++k) {
    ModelPtr& model = scenario.fleet.robots[k].model;
    model = crossing_model(fleet < kCrossingModels ? fleet : k % kCrossingModels, model);
  }
  scenario.faults.loss = network.loss;
  scenario.faults.min_delay_s = network.min_delay_s;
  scenario.faults.max_delay_s = network.max_delay_s;
  return scenario;
}

/// What one robot sends in a second, as a mean over runs.
double sent_per_s(std::span<const ScoredRun> trials, std::uint64_t Summary::*count) {
  double sum = 0;
  for (const ScoredRun& run : trials) sum += static_cast<double>(run.summary.*count) / run.summary.seconds;
  return sum / static_cast<double>(kRobots * trials.size());
}

}  // namespace

Findings network_study(const Plan& plan) {
  // As many as the other studies have of this size.
  const std::size_t runs = (plan.runs + kFleetSizes.size() - 1) / kFleetSizes.size();
  std::vector<std::vector<ScoredRun>> trials(kFleets.size() * kNetworks.size(), std::vector<ScoredRun>(runs));
  run_jobs(plan, trials.size() * runs, [&](std::size_t job) {
    const std::size_t arm = job % trials.size();
    const std::size_t run = job / trials.size();
    trials[arm][run] = score_run(
        crossing(arm / kNetworks.size(), kNetworks.at(arm % kNetworks.size()), plan.seed + run), kSigned);
  });
  RunSheets sheets({"fleet", "network"});
  sheets.tallies.rows[0].insert(sheets.tallies.rows[0].end(), {"messages_per_robot_s", "bytes_per_robot_s"});
  Sheet shown{{{"fleet", "network", "runs with contact", "all arrived", "time to arrive, s", "÷ clean",
                "infeasible steps, %", "messages/s per robot", "kB/s per robot"}}};
  for (std::size_t arm = 0; arm < trials.size(); ++arm) {
    const std::size_t network = arm % kNetworks.size();
    const std::vector labels{std::string(kFleets.at(arm / kNetworks.size())),
                             std::string(kNetworks.at(network).name)};
    const Tally tally(trials[arm]);
    const double messages = sent_per_s(trials[arm], &Summary::messages);
    const double bytes = sent_per_s(trials[arm], &Summary::bytes);
    sheets.add_runs(labels, trials[arm]);
    sheets.add_tally(labels, tally);
    sheets.tallies.rows.back().insert(sheets.tallies.rows.back().end(), {cell(messages), cell(bytes)});
    shown.rows.push_back(
        {labels[0], labels[1], std::to_string(tally.violating_runs), std::to_string(tally.arriving_runs),
         tally.arrival_s.text(1),
         fmt::format("{:.2f}", tally.arrival_s.value / Tally(trials[arm - network]).arrival_s.value),
         fmt::format("{:.1f}", tally.infeasible_percent.value), fmt::format("{:.0f}", messages),
         fmt::format("{:.0f}", bytes / 1000)});
  }
  return {
      fmt::format("Fleets of {} with the default settings, {} paired runs. Wi-Fi delays a message by 20 to "
                  "60 ms, and a poor network by 80 to 250 ms; both lose 10%.\n\n{}\n",
                  kRobots, runs, shown.markdown()),
      {{"network.csv", sheets.tallies.csv()}, {"network-runs.csv", sheets.runs.csv()}}};
}

}  // namespace cbfnet::detail
