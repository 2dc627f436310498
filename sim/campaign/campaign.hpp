#pragma once

#include <array>
#include <cbfnet/scenario.hpp>
#include <string>

#include "sim/campaign/shortfall.hpp"
#include "sim/campaign/step_times.hpp"
#include "sim/scoring/summary.hpp"

namespace cbfnet::detail {

/// What must hold at every step, whatever the faults.
enum class Invariant : std::uint8_t {
  shares,      ///< A constraint holds whenever every member meets its row.
  admissible,  ///< Every input lies in its set.
  command,     ///< Every live robot has a command, and the run ends.
  freshness,   ///< No announcement is used past its lifetime, or after a later one.
  clearance,   ///< No bodies touch.
  room,        ///< No two failsafe stops would cross.
  trust,       ///< No measurement within its bounds raises an alarm.
  speed,       ///< No robot is more than 2% over its speed limit.
  tether,      ///< No `max_distance` is exceeded that held at the start.
  claims,      ///< See `ClaimAudit`.
};
inline constexpr std::array<std::string_view, 10> kInvariantNames{
    "overcommitted", "inadmissible", "no_command", "stale",         "contact",
    "no_room",       "false_alarm",  "too_fast",   "tether_broken", "claim_rule"};

/// A random fleet of 3 to 12 robots, or now and then up to 100, with default settings, and random faults: up
/// to 30% loss and 20% duplicates, delays of up to 0.3 s, crashes of a minority, stalls, partitions, cuts,
/// bursts, dead spots and power cuts. In some, the robots have different models or rates. In half they have
/// lag, latency, shapes and noise. Some fleets have aircraft or robots of order 3 and 4, some have tethers,
/// and some get hostile commands.
Scenario random_trial(std::uint64_t seed);

/// The same faults for a scenario of the user's own, in place of any that it has.
Scenario with_random_faults(Scenario scenario, std::uint64_t seed);

struct Trial {
  /// For each invariant: where it first broke, or empty.
  std::array<std::string, kInvariantNames.size()> broken;
  Summary summary;
  /// A robot stays dead, so others may be kept from their goals by its body or for want of a majority.
  bool has_corpse{};
  bool is_placed{};  ///< The operator places every such robot, and the others have goals.
  std::optional<Shortfall> shortfall;

  [[nodiscard]] bool passed() const;
};

/// Runs the scenario over the simulated network, and checks every invariant at every step. `times` takes the
/// processor time of each step of each robot's node, with the messages that it read.
Trial run_trial(const Scenario& scenario, StepTimes* times = nullptr, bool backs_off = false);

}  // namespace cbfnet::detail
