#include "sim/launcher/task_warnings.hpp"

#include <fmt/core.h>

#include "fleet/placement.hpp"
#include "sim/launcher/goal_warnings.hpp"
#include "sim/launcher/wall_warnings.hpp"
#include "simulation/floor.hpp"

namespace cbfnet::detail {
namespace {

constexpr std::size_t kMaxNamed = 10;
constexpr double kRounding = 1e-9;

/// `noun` is where the bodies stand. A robot may stop `tolerance` short of there, if that is given.
/// `label` names a body's place, if the bodies are not one for each robot; they must then all be absent.
std::vector<std::string> check_places(const FleetSettings& settings, const std::vector<Sweep>& bodies,
                                      std::span<const Scenario::MovingObstacle> moving, std::string_view noun,
                                      std::optional<double> tolerance,
                                      const std::function<bool(std::size_t)>& is_absent,
                                      const std::function<std::string(std::size_t)>& label = {}) {
  const Fleet& fleet = settings.fleet;
  std::vector<std::string> found;
  const auto place_of = [&](std::size_t k) {
    return label ? label(k) : fmt::format("the {} of '{}'", noun, fleet.robots[k].id);
  };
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
    const auto compare = [&](std::size_t other) {
      if (other <= k || is_absent(other)) return;
      if (separation(bodies[k].cover(), bodies[other].cover()).gap >= 0) return;
      const double depth = -separation(bodies[k], bodies[other]).gap;
      if (depth <= std::max(overlap_rounding(bodies[k]), overlap_rounding(bodies[other]))) return;
      name(fmt::format("the {}s of '{}' and '{}' overlap", noun, fleet.robots[k].id, fleet.robots[other].id),
           depth, 2);
    };
    if (!is_absent(k)) grid.near(places[k], bodies[k].cover().radius + largest, compare);
    if (!fleet.workspace) continue;
    Point beyond = (fleet.workspace->min - places[k]).cwiseMax(places[k] - fleet.workspace->max).cwiseMax(0);
    if (settings.dimension == 2 || (places[k].z() == 0 && std::ranges::max(settings.heights) > 0))
      beyond.z() = 0;
    if (beyond.norm() > kRounding) name(place_of(k) + " is outside the workspace", beyond.norm(), 1);
  }
  const std::size_t fixed = fleet.obstacles.size();
  for (std::size_t k = 0; k < fixed + moving.size() && found.size() <= kMaxNamed; ++k) {
    const Obstacle& obstacle = k < fixed ? fleet.obstacles[k] : moving[k - fixed].shape;
    grid.near(obstacle.center, bounding_radius(obstacle) + largest, [&](std::size_t robot) {
      if ((k >= fixed && is_absent(robot)) || separation(bodies[robot].cover(), obstacle).gap >= 0) return;
      const double depth = -separation(bodies[robot], obstacle).gap;
      if (depth <= overlap_rounding(bodies[robot])) return;
      const std::string what = k < fixed ? fmt::format("obstacles[{}]", k) : "a moving obstacle";
      name(fmt::format("{} overlaps {}", place_of(robot), what), depth, 1);
    });
  }
  return found;
}

/// Robots pass their stops at different times, so they may share them.
std::vector<std::string> check_stops(const Mission& mission) {
  const Fleet& fleet = mission.settings->fleet;
  std::vector<Sweep> bodies;
  std::vector<std::pair<std::size_t, std::size_t>> owners;
  for (std::size_t robot = 0; robot < fleet.robots.size(); ++robot) {
    const std::vector<Point>& stops = mission.scenario.tasks[robot].stops;
    for (std::size_t stop = 0; stop < stops.size(); ++stop) {
      bodies.push_back(body_at(fleet.robots[robot], stops[stop]));
      owners.emplace_back(robot, stop);
    }
  }
  if (bodies.empty()) return {};
  const auto label = [&](std::size_t k) {
    return fmt::format("goals[{}] of '{}'", owners[k].second, fleet.robots[owners[k].first].id);
  };
  return check_places(
      *mission.settings, bodies, {}, "stop", mission.goal_tolerance, [](std::size_t) { return true; }, label);
}

/// A robot with an address may be meant for a bridge or a Member, which needs no goal.
void check_missing_goals(const Scenario& scenario, std::vector<std::string>& found) {
  std::vector<std::string_view> ids;
  for (std::size_t k = 0; k < scenario.tasks.size(); ++k) {
    const Fleet::Robot& robot = scenario.fleet.robots[k];
    if (!scenario.tasks[k].has_goal && robot.address.empty()) ids.push_back(robot.id);
  }
  if (ids.empty()) return;
  found.push_back(fmt::format("'{}' has no goal, so in a simulation it stays at its start{}", ids[0],
                              ids.size() > 1 ? fmt::format(", as do {} more", ids.size() - 1) : ""));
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
  for (const auto& [step, event] : mission.schedule.roster_events()) {
    if (event.kind != Faults::Event::Kind::place)
      leaves[event.robot] = event.kind == Faults::Event::Kind::leave;
  }
  std::vector<std::string> found =
      check_places(*mission.settings, starts, mission.scenario.moving_obstacles, "start", std::nullopt,
                   [&](std::size_t robot) { return floor.is_absent(static_cast<RobotIndex>(robot)); });
  if (std::optional<std::string> line = mission.check_start()) found.push_back(std::move(*line));
  for (std::string& line : start_wall_warnings(mission)) found.push_back(std::move(line));
  for (std::string& line : check_places(*mission.settings, goals, {}, "goal", mission.goal_tolerance,
                                        [&](std::size_t robot) -> bool { return leaves[robot]; }))
    found.push_back(std::move(line));
  for (std::string& line : check_stops(mission)) found.push_back(std::move(line));
  for (std::string& line : goal_warnings(mission)) found.push_back(std::move(line));
  check_missing_goals(mission.scenario, found);
  return found;
}

}  // namespace cbfnet::detail
