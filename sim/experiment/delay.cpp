#include <fmt/core.h>

#include <numeric>

#include "sim/experiment/study.hpp"

namespace cbfnet::detail {
namespace {

struct Network {
  std::string name;
  int min_delay_ms{};
  int max_delay_ms{};
  int loss_percent{};

  [[nodiscard]] bool steady() const { return min_delay_ms == max_delay_ms && loss_percent == 0; }
};

/// The first has no delay.
std::vector<Network> studied_networks() {
  std::vector<Network> networks;
  for (const int ms : {0, 10, 20, 40, 60, 100, 150, 200, 250}) networks.push_back({"steady", ms, ms});
  networks.push_back({"Wi-Fi", 20, 60, 10});
  return networks;
}

double mean_covered(std::span<const ScoredRun> trials) {
  return std::accumulate(trials.begin(), trials.end(), 0.0,
                         [](double sum, const ScoredRun& run) { return sum + run.covered; }) /
         static_cast<double>(trials.size());
}

/// A ratio of means, since one run may cover next to nothing. The interval is that of the paired residuals.
Estimate covered_percent(std::span<const ScoredRun> trials, std::span<const ScoredRun> undelayed) {
  const double base = mean_covered(undelayed);
  const double ratio = mean_covered(trials) / base;
  std::vector<double> samples;
  for (std::size_t k = 0; k < trials.size(); ++k)
    samples.push_back(100 * (ratio + (trials[k].covered - ratio * undelayed[k].covered) / base));
  return mean_of(samples);
}

double messages_per_robot_s(const Summary& summary) {
  return static_cast<double>(summary.messages) / static_cast<double>(summary.robots) / summary.seconds;
}

void append(std::vector<std::string>& row, std::initializer_list<std::string> cells) {
  row.insert(row.end(), cells);
}

class DelayFindings {
 public:
  DelayFindings() {
    append(sheets_.runs.rows[0], {"covered", "messages_per_robot_s", "overcommitted"});
    append(sheets_.tallies.rows[0], {"covered_percent", "covered_percent_low", "covered_percent_high",
                                     "messages_per_robot_s", "overcommitted"});
  }

  /// `trials` has the runs on each network.
  void add(const Contender& contender, std::span<const Network> networks,
           std::span<const std::vector<ScoredRun>> trials) {
    // So that the first curve shows where the two coincide.
    const bool dashed = !charts_[0].series.empty();
    for (Chart& chart : charts_) {
      chart.series.push_back({fmt::format("{}, with 95% interval", contender.name), Series::Kind::dotted_line,
                              static_cast<int>(chart.series.size()), dashed});
    }
    for (std::size_t k = 0; k < networks.size(); ++k)
      add_row(std::string(contender.name), networks[k], trials[k], covered_percent(trials[k], trials[0]));
  }

  [[nodiscard]] Findings findings(std::size_t runs) const {
    return {fmt::format("Heterogeneous fleets, {} paired runs. Delays are one way. Wi-Fi delays a message by "
                        "20 to 60 ms, and loses 10%. Ground covered is a part of what the same allocation "
                        "covers with no delay.\n\n{}\n",
                        runs, shown_.markdown()),
            {{"delay.csv", sheets_.tallies.csv()},
             {"delay-runs.csv", sheets_.runs.csv()},
             {"delay.svg", to_svg(charts_, 3)}}};
  }

 private:
  static Chart chart(std::string title, std::string unit) {
    return {std::move(title), {"one-way delay, ms"}, {.label = std::move(unit), .with_zero = true}};
  }

  void add_row(const std::string& allocation, const Network& network, std::span<const ScoredRun> trials,
               const Estimate& covered) {
    using std::to_string;
    const std::vector labels{allocation, network.name, to_string(network.min_delay_ms),
                             to_string(network.max_delay_ms), to_string(network.loss_percent)};
    std::uint64_t overcommitted = 0;
    double messages = 0;
    for (const ScoredRun& run : trials) {
      const double sent = messages_per_robot_s(run.summary);
      sheets_.add_runs(labels, {&run, 1});
      append(sheets_.runs.rows.back(), {cell(run.covered), cell(sent), to_string(run.summary.overcommitted)});
      overcommitted += run.summary.overcommitted;
      messages += sent / static_cast<double>(trials.size());
    }
    const Tally tally(trials);
    sheets_.add_tally(labels, tally);
    append(sheets_.tallies.rows.back(), {cell(covered.value), cell(covered.low), cell(covered.high),
                                         cell(messages), to_string(overcommitted)});
    const std::string delay = network.steady() ? fmt::format("{} ms", network.min_delay_ms) : network.name;
    shown_.rows.push_back({allocation, delay, tally.infeasible_percent.text(1),
                           to_string(tally.violating_runs), covered.text(1), fmt::format("{:.0f}", messages),
                           to_string(overcommitted)});
    if (!network.steady()) return;
    const std::array plotted{tally.infeasible_percent, percentage(tally.violating_runs, tally.runs), covered};
    for (std::size_t k = 0; k < plotted.size(); ++k)
      charts_[k].series.back().values.push_back(plotted[k].at(network.min_delay_ms));
  }

  RunSheets sheets_{{"allocation", "network", "min_delay_ms", "max_delay_ms", "loss_percent"}};
  Sheet shown_{{{"allocation", "delay", "infeasible steps, %", "runs with contact", "ground covered, %",
                 "messages/s per robot", "overcommitted"}}};
  std::vector<Chart> charts_{chart("Infeasible steps", "% of steps"), chart("Runs with contact", "% of runs"),
                             chart("Ground covered", "% of that with no delay")};
};

}  // namespace

Findings delay_study(const Plan& plan) {
  const std::array contenders{kSigned, kUniform};
  const std::vector<Network> networks = studied_networks();
  std::vector<Arm> arms;
  for (const Contender& contender : contenders) {
    for (const Network& network : networks) {
      arms.push_back({.contender = contender,
                      .loss = network.loss_percent / 100.0,
                      .min_delay_s = network.min_delay_ms / 1000.0,
                      .max_delay_s = network.max_delay_ms / 1000.0});
    }
  }
  const auto trials = run_arms(plan, arms);
  DelayFindings found;
  for (std::size_t k = 0; k < contenders.size(); ++k)
    found.add(contenders[k], networks, std::span(trials).subspan(k * networks.size(), networks.size()));
  return found.findings(plan.runs);
}

}  // namespace cbfnet::detail
