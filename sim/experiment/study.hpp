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

/// What a study measured. `analyse` makes the tables and plots from it.
struct Findings {
  std::map<std::string, std::string> files;  ///< CSV and scenarios, by name.
  std::string text{};                        ///< Markdown, to follow those tables.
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
/// Signed against even shares, and negotiated intents against last inputs, with the default settings.
Findings negotiation_study(const Plan& plan);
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

/// Of a network. Delays are one way.
struct Conditions {
  std::string_view name{};
  int min_delay_ms{};
  int max_delay_ms{};
  int loss_percent{};

  [[nodiscard]] Scenario applied_to(Scenario scenario) const;
};
inline constexpr Conditions kClean{"clean"};
inline constexpr Conditions kWiFi{"Wi-Fi", 20, 60, 10};
inline constexpr Conditions kSlow{"200 ms", 200, 200};

/// One of the things that a study compares.
struct Arm {
  std::vector<std::string> labels;
  Contender contender;
  std::function<Scenario(std::uint64_t seed, std::size_t run)> scenario;
};
/// The plan's runs, by arm and then by run. `headings` name the arms' labels.
Sheet run_arms(const Plan& plan, std::vector<std::string> headings, const std::vector<Arm>& arms);

}  // namespace cbfnet::detail
