#include "fleet/timeout_fault.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace cbfnet::detail {

std::optional<TimeoutFault> timeout_fault(const Fleet& fleet) {
  std::optional<TimeoutFault> first;
  const auto require = [&](std::string_view key, std::optional<double> given, double least, double most,
                           const std::string& expected) {
    // A bound is a quotient, and a value that is written to equal it may differ in the last bit.
    constexpr double kRounding = 1e-12;
    if (first || !given) return;
    if (*given > 0 && *given >= least * (1 - kRounding) && *given <= most * (1 + kRounding)) return;
    first = TimeoutFault{key, fmt::format("must be {}, got {}", expected, *given)};
  };
  double slowest = kUnlimited;
  for (const Fleet::Robot& robot : fleet.robots) slowest = std::min(slowest, robot.rate.value_or(fleet.rate));
  const double four_steps = 4 / slowest;
  const double ten_steps = 10 / slowest;
  const auto& [silence, lease, longest] = fleet.timeouts;

  for (const auto& [key, given] : {std::pair{"silence", silence}, {"lease", lease}, {"longest", longest}})
    require(key, given, 0, 60, "positive and at most 60 s");
  require("longest", longest, ten_steps, kUnlimited,
          fmt::format("at least ten steps of the slowest robot ({} s)", ten_steps));
  require("longest", longest, 0.2, kUnlimited, "at least 0.2 s");
  require("lease", lease, four_steps, kUnlimited,
          fmt::format("at least four steps of the slowest robot ({} s)", four_steps));
  const double cap = longest.value_or(std::max(2.0, ten_steps));
  const std::string capped =
      fmt::format("at most timeouts.longest ({} s{})", cap, longest ? "" : " by default");
  require("silence", silence, 0, cap, capped);
  require("lease", lease, 0, cap, capped);
  return first;
}

}  // namespace cbfnet::detail
