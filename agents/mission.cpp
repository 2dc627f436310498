#include "agents/mission.hpp"

#include <fmt/core.h>

#include <cbfnet/decision.hpp>

#include <algorithm>
#include <cmath>

#include "fleet/placement.hpp"
#include "fleet/walled_places.hpp"
#include "simulation/floor.hpp"
#include "simulation/start_check.hpp"

namespace cbfnet::detail {

namespace {

void check_moving_obstacles(const Scenario& scenario, int dimension) {
  if (scenario.moving_obstacles.size() > kMaxTrackedBodies) throw BadInput("obstacles: at most 256 may move");
  if (scenario.moving_obstacles.empty()) return;
  Fleet standing{{{"any", single_integrator(dimension, 1), 1}}};
  for (const auto& [shape, velocity] : scenario.moving_obstacles) {
    standing.obstacles.push_back(shape);
    if (!(velocity.norm() <= kLargestState) || (dimension == 2 && velocity.z() != 0))
      throw BadInput("moving_obstacles: a velocity must be finite, with z = 0 in the plane");
  }
  try {
    validate(standing);
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("moving_{}", error.what()));
  }
}

}  // namespace

bool visit_goals(const Scenario::Task& task, double tolerance, const Point& position,
                 const std::function<bool(double goal_heading)>& faces, std::uint32_t& stops_passed) {
  for (; (position - task.goal_after(stops_passed)).norm() <= tolerance; ++stops_passed) {
    if (const auto heading = task.heading_after(stops_passed); heading && !faces(*heading)) return false;
    if (stops_passed >= task.stops.size()) return true;
  }
  return false;
}

/// Hostile commands are meant to reach the filter as they are.
static Fleet fleet_of(const Scenario& scenario) {
  Fleet fleet = scenario.fleet;
  if (scenario.guidance == Scenario::Guidance::hostile) fleet.detours = fleet.detours.value_or(false);
  return fleet;
}

Mission::Mission(Scenario given)
    : scenario(std::move(given)),
      settings(std::make_shared<FleetSettings>(fleet_of(scenario))),
      schedule(scenario.faults, *settings),
      goal_tolerance(scenario.goal_tolerance.value_or(settings->least_radius / 3)) {
  if (scenario.tasks.size() != settings->size()) throw BadInput("a scenario needs one task for each robot");
  if (!(goal_tolerance > 0)) throw BadInput("goal_tolerance: must be positive");
  const double steps = scenario.duration_s * scenario.fleet.rate;
  if (!(steps > 0 && steps <= 1e12)) throw BadInput("duration: must be positive, and 1e12 steps at the most");
  check_moving_obstacles(scenario, settings->dimension);
  if (const auto start = walled_start(scenario.fleet)) throw BadInput(start->complaint);
  const Faults& faults = scenario.faults;
  if (!(faults.dead_band >= 0 && faults.dead_band <= 1 && faults.slowness >= 0.01 && faults.slowness <= 10))
    throw BadInput("faults: dead_band must be from 0 to 1, and slowness from 0.01 to 10");
  for (const Drive& stated : settings->drives)
    bodies.emplace_back(stated.model, faults.slowness * stated.lag_s, faults.slowness * stated.latency_s,
                        stated.step_s);
  last_step = static_cast<Step>(std::ceil(steps - 1e-6));
  for (RobotIndex robot = 0; robot < settings->size(); ++robot) {
    const Scenario::Task& task = scenario.tasks[robot];
    if (task.stops.size() >= kMaxGoals) {
      throw BadInput(
          fmt::format("robot '{}': may have at most {} goals", scenario.fleet.robots[robot].id, kMaxGoals));
    }
    for (std::size_t stop = 0; stop <= task.stops.size(); ++stop) {
      const std::optional<double> heading = task.heading_after(stop);
      if (!heading || (std::isfinite(*heading) && can_face(*scenario.fleet.robots[robot].model))) continue;
      throw BadInput(
          fmt::format("robot '{}': a goal heading must be finite, and needs a model that can stand facing it",
                      scenario.fleet.robots[robot].id));
    }
    const auto ordinary = [](const Point& point) { return point.norm() <= kLargestState; };
    if (!(ordinary(task.goal) && std::ranges::all_of(task.stops, ordinary) && ordinary(task.velocity) &&
          std::isfinite(task.heading.value_or(0)))) {
      throw BadInput(fmt::format("robot '{}': goal, velocity and heading must be finite, and below 1e9",
                                 scenario.fleet.robots[robot].id));
    }
  }
}

bool Mission::visit(RobotIndex robot, const Point& position, double heading,
                    std::uint32_t& stops_passed) const {
  const Scenario::Task& task = scenario.tasks[robot];
  if (stops_passed > task.stops.size()) return true;
  const bool arrived = visit_goals(
      task, goal_tolerance, position, [&](double goal) { return settings->faces(robot, heading, goal); },
      stops_passed);
  if (arrived && settings->circles(robot)) ++stops_passed;
  return arrived;
}

std::optional<std::string> Mission::check_start() const {
  const Floor floor(*settings, schedule);
  std::vector<Vector> states(settings->size());
  for (RobotIndex robot = 0; robot < states.size(); ++robot) {
    if (!floor.is_absent(robot)) states[robot] = start_state(robot);
  }
  return detail::check_start(*settings, states);
}

Vector Mission::start_state(RobotIndex robot, bool at_rest) const {
  const Scenario::Task& task = scenario.tasks[robot];
  const Point& start = scenario.fleet.robots[robot].start;
  const Point ahead = task.goal_after(0) - start;
  return settings->model(robot).state_at(start, at_rest ? Point::Zero() : task.velocity,
                                         task.heading.value_or(std::atan2(ahead.y(), ahead.x())));
}

}  // namespace cbfnet::detail
