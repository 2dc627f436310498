#include "sim/launcher/task_warnings.hpp"

#include <fmt/core.h>

#include "fleet/placement.hpp"
#include "sim/launcher/wall_warnings.hpp"
#include "simulation/floor.hpp"

namespace cbfnet::detail {
namespace {

constexpr std::size_t kMaxNamed = 10;
constexpr double kRounding = 1e-9;

/// `noun` is where the bodies stand. A robot may stop `tolerance` short of there, if that is given.
std::vector<std::string> check_places(const FleetSettings& settings, const std::vector<Sweep>& bodies,
                                      std::span<const Scenario::MovingObstacle> moving, std::string_view noun,
                                      std::optional<double> tolerance,
                                      const std::function<bool(std::size_t)>& is_absent) {
  const Fleet& fleet = settings.fleet;
  std::vector<std::string> found;
  const auto name = [&](const std::string& what, double depth, int movers) {
    if (found.size() > kMaxNamed) return;
    std::string_view outcome = "which is a violation from the first step";
    if (tolerance) {
      outcome = depth <= movers * *tolerance
                    ? "which goal_tolerance may just allow"
                    : "more than goal_tolerance allows, so not every robot can arrive";
    }
    found.push_back(found.size() == kMaxNamed ? fmt::format("more {}s have such faults", noun)
                                              : fmt::format("{} by {:.3g} m, {}", what, depth, outcome));
  };

  std::vector<Point> places;
  double largest = 0;
  for (const Sweep& body : bodies) {
    places.push_back(body.from);
    largest = std::max(largest, body.cover().radius);
  }
  Grid grid;
  grid.build(places, 2 * largest);
  for (std::size_t k = 0; k < places.size() && found.size() <= kMaxNamed; ++k) {
    const Fleet::Robot& robot = fleet.robots[k];
    grid.near(places[k], bodies[k].cover().radius + largest, [&](std::size_t other) {
      if (other <= k || is_absent(k) || is_absent(other)) return;
      if (separation(bodies[k].cover(), bodies[other].cover()).gap >= 0) return;
      const double depth = -separation(bodies[k], bodies[other]).gap;
      if (depth <= std::max(overlap_rounding(bodies[k]), overlap_rounding(bodies[other]))) return;
      name(fmt::format("the {}s of '{}' and '{}' overlap", noun, robot.id, fleet.robots[other].id), depth, 2);
    });
    if (!fleet.workspace) continue;
    Point beyond = (fleet.workspace->min - places[k]).cwiseMax(places[k] - fleet.workspace->max).cwiseMax(0);
    if (settings.dimension == 2) beyond.z() = 0;
    if (beyond.norm() > kRounding)
      name(fmt::format("the {} of '{}' is outside the workspace", noun, robot.id), beyond.norm(), 1);
  }
  const std::size_t fixed = fleet.obstacles.size();
  for (std::size_t k = 0; k < fixed + moving.size() && found.size() <= kMaxNamed; ++k) {
    const Obstacle& obstacle = k < fixed ? fleet.obstacles[k] : moving[k - fixed].shape;
    grid.near(obstacle.center, bounding_radius(obstacle) + largest, [&](std::size_t robot) {
      if ((k >= fixed && is_absent(robot)) || separation(bodies[robot].cover(), obstacle).gap >= 0) return;
      const double depth = -separation(bodies[robot], obstacle).gap;
      if (depth <= overlap_rounding(bodies[robot])) return;
      const std::string what = k < fixed ? fmt::format("obstacles[{}]", k) : "a moving obstacle";
      name(fmt::format("the {} of '{}' overlaps {}", noun, fleet.robots[robot].id, what), depth, 1);
    });
  }
  return found;
}

}  // namespace

std::vector<std::string> task_warnings(const Mission& mission) {
  std::vector<Sweep> starts;
  std::vector<Sweep> goals;
  for (RobotIndex k = 0; k < mission.settings->size(); ++k) {
    const Fleet::Robot& robot = mission.settings->fleet.robots[k];
    starts.push_back(body_at(robot, robot.start, robot.model->heading(mission.start_state(k))));
    goals.push_back(body_at(robot, mission.scenario.tasks[k].goal));
  }
  const Floor floor(*mission.settings, mission.schedule);
  std::vector<bool> leaves(goals.size());
  for (const auto& [step, event] : mission.schedule.joins_and_leaves())
    leaves[event.robot] = event.kind == Faults::Event::Kind::leave;
  std::vector<std::string> found =
      check_places(*mission.settings, starts, mission.scenario.moving_obstacles, "start", std::nullopt,
                   [&](std::size_t robot) { return floor.is_absent(static_cast<RobotIndex>(robot)); });
  for (std::string& line : start_wall_warnings(mission)) found.push_back(std::move(line));
  for (std::string& line : check_places(*mission.settings, goals, {}, "goal", mission.goal_tolerance,
                                        [&](std::size_t robot) -> bool { return leaves[robot]; }))
    found.push_back(std::move(line));
  return found;
}

}  // namespace cbfnet::detail
