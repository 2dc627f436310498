#include "agents/mission.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cbfnet::detail {

Mission::Mission(Scenario given)
    : scenario(std::move(given)),
      rules(std::make_shared<Rules>(scenario.fleet)),
      weather(scenario.faults, rules->size(), scenario.fleet.rate, rules->exchanges()),
      goal_tolerance(
          scenario.goal_tolerance.value_or(std::ranges::min(rules->bodies, {}, &Body::radius).radius / 3)) {
  if (scenario.tasks.size() != rules->size()) throw BadInput("a scenario needs one task for each robot");
  if (!(goal_tolerance > 0)) throw BadInput("goal_tolerance: must be positive");
  const double steps = scenario.duration_s * scenario.fleet.rate;
  if (!(steps > 0 && steps <= 1e12)) throw BadInput("duration: must be positive, and 1e12 steps at the most");
  last_step = static_cast<Step>(std::ceil(steps - 1e-6));
  for (RobotIndex robot = 0; robot < rules->size(); ++robot) {
    const Scenario::Task& task = scenario.tasks[robot];
    if (!(task.goal.norm() <= kLargestState && task.velocity.norm() <= kLargestState &&
          std::isfinite(task.heading.value_or(0)))) {
      throw BadInput(fmt::format("robot '{}': goal, velocity and heading must be finite, and below 1e9",
                                 scenario.fleet.robots[robot].id));
    }
  }
}

Vector Mission::start_state(RobotIndex robot) const {
  const Scenario::Task& task = scenario.tasks[robot];
  const Point& start = scenario.fleet.robots[robot].start;
  return rules->model(robot).state_at(
      start, task.velocity,
      task.heading.value_or(std::atan2(task.goal.y() - start.y(), task.goal.x() - start.x())));
}

}  // namespace cbfnet::detail
