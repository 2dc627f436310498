#include "sim/launcher/goal_warnings.hpp"

#include <fmt/core.h>

#include "geometry/zone.hpp"
#include "guidance/planner.hpp"

namespace cbfnet::detail {
namespace {

constexpr std::size_t kMostGoalsNamed = 10;
constexpr std::size_t kMostGoalsChecked = 2000;
/// For all the searches together: a few seconds.
constexpr int kMostSpotsSearched = 5'000'000;

/// Empty if the robot can stand there.
std::optional<std::string> fault_of_place(const Clearances& clearances, const Point& goal, double tolerance) {
  const FleetSettings& settings = clearances.settings;
  const auto wall_name = [](std::uint32_t source) {
    return source == 0 ? "a wall of the map" : name_of_wall(source);
  };
  if (const auto source = settings.walls.around(goal))
    return "is inside " + wall_name(*source) + ", so it cannot be reached";

  if (dock_at(settings.fleet.zones, goal, settings.dimension) != nullptr) return "";
  // It may face any way there.
  const Capsule body{goal, goal, clearances.shape != nullptr ? clearances.shape->inner : clearances.radius};
  Scenery scenery;
  scenery.gather(settings, goal, body.radius + clearances.least_gap);
  double least = clearances.least_gap;
  std::string nearest;
  for (const std::uint32_t k : scenery.obstacles()) {
    const double gap = separation(body, settings.fleet.obstacles[k]).gap;
    if (gap < -1e-9 * body.radius) return "";  // That it overlaps has been said.
    if (gap < least) std::tie(least, nearest) = std::pair(gap, fmt::format("obstacles[{}]", k));
  }
  for (const Edge& edge : scenery.edges()) {
    if (const double gap = separation(body, edge).gap; gap < least)
      std::tie(least, nearest) = std::pair(gap, wall_name(edge.source));
  }
  if (nearest.empty()) return {};
  const double depth = clearances.least_gap - least;
  return fmt::format("lies {:.3g} m inside the clearance that it keeps from {}, {}", depth, nearest,
                     depth <= tolerance ? "which goal_tolerance may just allow"
                                        : "more than goal_tolerance allows, so it cannot be reached");
}

}  // namespace

std::vector<std::string> goal_warnings(const Mission& mission) {
  const FleetSettings& settings = *mission.settings;
  std::vector<std::string> found;
  if (settings.walls.empty() && settings.fleet.obstacles.empty()) return found;
  int spots = kMostSpotsSearched;
  std::size_t checked = 0;
  std::vector<SettingsPtr> views;
  std::shared_ptr<Lattice> lattice;
  for (RobotIndex robot = 0; robot < settings.size(); ++robot) {
    const Scenario::Task& task = mission.scenario.tasks[robot];
    const Clearances clearances(*views.emplace_back(as_seen_by(mission.settings, robot)), robot);
    lattice = Lattice::shared_by(clearances);
    Point from = settings.fleet.robots[robot].start;
    for (std::size_t stop = 0; task.has_goal && stop <= task.stops.size(); ++stop) {
      const Point& goal = task.goal_after(stop);
      std::optional<std::string> fault = fault_of_place(clearances, goal, mission.goal_tolerance);
      const std::optional<bool> has_one = fault ? true : has_way(clearances, *lattice, from, goal, spots);
      if (!has_one || ++checked > kMostGoalsChecked || found.size() == kMostGoalsNamed) {
        found.emplace_back("not every goal was checked for a way to it");
        return found;
      }
      if (!*has_one)
        fault = "cannot be reached: there is no path wide enough for the robot and its clearance";
      if (!fault) from = goal;
      if (fault.value_or("").empty()) continue;
      found.push_back(fmt::format("{} of '{}' {}",
                                  task.stops.empty() ? "the goal" : fmt::format("goals[{}]", stop),
                                  settings.fleet.robots[robot].id, *fault));
    }
  }
  return found;
}

}  // namespace cbfnet::detail
