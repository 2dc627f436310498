#pragma once

#include <map>

#include "sim/experiment/scored_run.hpp"

namespace cbfnet::detail {

/// How much to run. The findings depend on `runs` and `seed` alone.
struct Plan {
  std::size_t runs = 160;
  std::uint64_t seed = 1000;  ///< Run k has the seed `seed` + k, under every contender.
  int threads = 1;            ///< Zero means one for each core.
  /// Called by one thread at a time, with the jobs done and the jobs in all.
  std::function<void(std::size_t, std::size_t)> progress{};
};

struct Findings {
  std::string text;                          ///< Markdown.
  std::map<std::string, std::string> files;  ///< CSV, SVG and scenarios, by name.
};

/// The paper's Table I and Figure of closest approach, with every contender.
Findings table_study(const Plan& plan);
/// Which pair to relax at the first step of a conflict.
Findings localisation_study(const Plan& plan);
/// What to apply when no allocation is feasible.
Findings fallback_study(const Plan& plan);
/// Margins and leverage at one state, and one task of five robots.
Findings illustration_study(const Plan& plan);
/// The default settings, run to the end, beside the same with the 50/50 split.
Findings arrival_study(const Plan& plan);
/// Signed shares on the paper's task, while up to half the messages are lost.
Findings loss_study(const Plan& plan);
/// Signed and uniform shares on the paper's task, while messages take up to 250 ms.
Findings delay_study(const Plan& plan);
/// Every model with the default settings, run to the end on good and bad networks.
Findings network_study(const Plan& plan);
/// How much longer robots take in a crowd than alone.
Findings crowd_study(const Plan& plan);
/// How much work robots get done behind a navigation stack of their own.
Findings errands_study(const Plan& plan);
/// Whether all arrive in random layouts of rooms and doors.
Findings doors_study(const Plan& plan);
/// Every contender on one scenario: once, or on `runs` seeds if its faults are random.
Findings scenario_study(const Plan& plan, const Scenario& scenario);

/// Calls `job` for 0 to `count` − 1, on the plan's threads. Rethrows the first failure, after all have
/// stopped.
void run_jobs(const Plan& plan, std::size_t count, const std::function<void(std::size_t)>& job);

/// The fleets of Table I. Run k has the size at k modulo 4.
inline constexpr std::array<std::size_t, 4> kFleetSizes{6, 8, 10, 12};

struct Arm {
  Contender contender;
  bool heterogeneous = true;
  bool paper_settings = true;
  bool derived_barrier = false;  ///< Leaves the gains and the sensing radius to their defaults.
  double loss = 0;
  double min_delay_s = 0;
  double max_delay_s = 0;
};
/// The plan's runs of the paper's task, by arm and then by run.
std::vector<std::vector<ScoredRun>> run_arms(const Plan& plan, const std::vector<Arm>& arms);

std::vector<ScoredRun> of_size(std::span<const ScoredRun> trials, std::size_t robots);

/// Bars of our estimates by category, with the paper's figures hollow beside them if there are any.
Chart bar_chart(std::string title, std::string unit, std::vector<std::string> categories,
                const std::vector<Estimate>& ours, const std::vector<double>& papers = {});

}  // namespace cbfnet::detail
