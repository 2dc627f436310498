#pragma once

#include <cbfnet/scenario.hpp>

#include "barrier/rules.hpp"
#include "simulation/weather.hpp"

namespace cbfnet::detail {

/// A valid scenario with every default derived. One copy serves all the robots of a process.
struct Mission {
  explicit Mission(Scenario given);

  Scenario scenario;
  RulesPtr rules;
  Weather weather;
  double goal_tolerance{};
  /// Steps run from 0 to this one at the most, so that the record spans the whole duration.
  Step last_step{};

  [[nodiscard]] Vector start_state(RobotIndex robot) const;
};

using MissionPtr = std::shared_ptr<const Mission>;

}  // namespace cbfnet::detail
