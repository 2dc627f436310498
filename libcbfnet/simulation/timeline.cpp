#include "simulation/timeline.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "solver/hash.hpp"

namespace cbfnet::detail {

Timeline::Timeline(const FleetSettings& settings, const Faults& faults) {
  // A robot may step this much more often than its rate, so that odd rates need few ticks.
  constexpr double kTolerance = 0.01;
  const auto ticks_of = [&](double own_step_s) { return own_step_s / settings.step_s * ticks_per_step_; };
  const auto period_of = [&](double own_step_s) { return std::floor(ticks_of(own_step_s) + 1e-9); };
  const auto fits = [&](double own_step_s) {
    return period_of(own_step_s) >= (1 - kTolerance) * ticks_of(own_step_s);
  };
  while (ticks_per_step_ < kMaxTicksPerStep && !std::ranges::all_of(settings.own_step_s, fits))
    ++ticks_per_step_;
  tick_s_ = settings.step_s / ticks_per_step_;
  for (RobotIndex robot = 0; robot < settings.size(); ++robot) {
    if (periods_.emplace_back(static_cast<Tick>(period_of(settings.own_step_s[robot]))) > 0) continue;
    throw BadInput(fmt::format("robot '{}': rate: may be {} times the fleet's at the most",
                               settings.fleet.robots[robot].id, kMaxTicksPerStep));
  }

  // Six messages cross before neighbours have named each other as partners. On a poor network some need
  // repeating.
  constexpr double kRepeatsS = 0.5;
  constexpr double kSlotsS = 0.18;
  const bool poor = faults.loss > 0 || faults.max_delay_s > 0;
  const double handshake_s =
      std::max(kSlotsS, 9 * settings.slowest_step_s) +
      (poor ? kRepeatsS + 6 * std::min(faults.max_delay_s, settings.longest_s / 6) : 0);
  if (settings.size() > 1) first_step_ = -settings.steps(handshake_s);
}

Tick Timeline::due(Tick sent, double delay_s) const {
  return sent + std::max<Tick>(1, static_cast<Tick>(std::ceil(delay_s / tick_s_ - 1e-9)));
}

double Timeline::arrival_s(Tick sent, double delay_s) const {
  return std::min(time_of(sent) + delay_s, time_of(due(sent, delay_s)));
}

SimulatedClock::SimulatedClock(std::uint64_t seed, RobotIndex robot, Step first_step) {
  constexpr double kLongestUptimeS = 1e6;
  constexpr double kLargestDrift = 2e-4;  // A poor crystal.
  RandomSource rng(mix(mix(mix(seed, kMaxRobots), robot), static_cast<std::uint64_t>(first_step)));
  epoch_s_ = rng.uniform(0, kLongestUptimeS);
  pace_ = 1 + rng.uniform(-kLargestDrift, kLargestDrift);
  incarnation_ = rng.bits() | 1U;
}

}  // namespace cbfnet::detail
