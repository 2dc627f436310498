#include "simulation/start_check.hpp"

#include <fmt/core.h>

#include "fleet/placement.hpp"

namespace cbfnet::detail {
namespace {

/// A body at each step of its failsafe stop.
struct TimedStop {
  std::vector<Sweep> bodies;
  double reach{};  ///< Of any part of them, from the first one's centre.
  bool circles{};

  [[nodiscard]] const Sweep& at(std::size_t step) const { return bodies[std::min(step, bodies.size() - 1)]; }
};

TimedStop stop_from(const FleetSettings& settings, RobotIndex robot, const Vector& state) {
  constexpr std::size_t kMostSteps = 20'000;
  const Drive& drive = settings.drives[robot];
  const StopPlanPtr& plan = settings.stops[robot];
  TimedStop stop{.circles = settings.circles(robot)};
  Plant body(drive, state);
  Vector input;
  for (bool moves = true; moves && stop.bodies.size() < kMostSteps;) {
    const Motion motion = drive.model->motion(body.state());
    const Sweep& here = stop.bodies.emplace_back(
        body_at(settings.fleet.robots[robot], motion.position(), drive.model->heading(body.state())));
    stop.reach = std::max(stop.reach, furthest_from(stop.bodies.front().from, here.cover()));
    moves = stop.circles
                ? static_cast<double>(stop.bodies.size()) * settings.step_s < plan->horizon_s
                : effective_speed(settings.bodies[robot].agility, motion) > settings.least_radius / 100;
    body.watchdog(settings.step_s, input);
    body.command(input);
    body.advance(settings.step_s);
  }
  return stop;
}

bool overlap(const Sweep& one, const Sweep& other) {
  return (one.from - other.from).norm() < one.cover().radius + other.cover().radius &&
         separation(one, other).gap < -std::max(overlap_rounding(one), overlap_rounding(other));
}

/// Stops that end are made together. On a stop that never ends a robot comes to be at each place at any time.
bool meet(const TimedStop& one, const TimedStop& other) {
  if (one.circles || other.circles) {
    return std::ranges::any_of(one.bodies, [&](const Sweep& body) {
      return std::ranges::any_of(other.bodies, [&](const Sweep& its) { return overlap(body, its); });
    });
  }
  // Bodies that already overlap are a violation that shows at once, and the robots may still part.
  if (overlap(one.at(0), other.at(0))) return false;
  for (std::size_t step = 1; step < std::max(one.bodies.size(), other.bodies.size()); ++step) {
    if (overlap(one.at(step), other.at(step))) return true;
  }
  return false;
}

bool meets_the_scene(const FleetSettings& settings, const TimedStop& stop) {
  std::vector<Edge> edges;
  settings.walls.find_edges(stop.at(0).from, stop.reach, edges);
  const auto& workspace = settings.fleet.workspace;
  return std::ranges::any_of(stop.bodies, [&](const Sweep& body) {
    const auto touches = [&](const auto& thing) { return separation(body, thing).gap < 0; };
    return std::ranges::any_of(settings.fleet.obstacles, touches) || std::ranges::any_of(edges, touches) ||
           (workspace && (body.from - workspace->min)
                                 .cwiseMin(workspace->max - body.from)
                                 .head(settings.dimension)
                                 .minCoeff() < 0);
  });
}

}  // namespace

std::optional<std::string> check_start(const FleetSettings& settings, std::span<const Vector> states) {
  if (!settings.fleet.stopping_room) return {};
  std::vector<RobotIndex> robots;
  std::vector<TimedStop> stops;
  std::vector<Point> starts;
  double longest_reach = 0;
  for (RobotIndex robot = 0; robot < states.size(); ++robot) {
    if (states[robot].size() == 0) continue;
    const TimedStop& stop = stops.emplace_back(stop_from(settings, robot, states[robot]));
    robots.push_back(robot);
    starts.push_back(stop.at(0).from);
    longest_reach = std::max(longest_reach, stop.reach);
    if (stop.circles && meets_the_scene(settings, stop)) {
      throw BadInput(
          fmt::format("robot '{}': start: its failsafe stop would circle into an obstacle, a wall or the "
                      "workspace's edge. Start it "
                      "further off, or with another heading",
                      settings.fleet.robots[robot].id));
    }
  }
  if (robots.empty()) return {};
  std::optional<std::string> warning;
  Grid grid;
  grid.build(starts, 2 * longest_reach);
  for (std::size_t one = 0; one < robots.size(); ++one) {
    grid.near(starts[one], stops[one].reach + longest_reach, [&](std::size_t other) {
      if (other <= one || (starts[one] - starts[other]).norm() > stops[one].reach + stops[other].reach ||
          !meet(stops[one], stops[other]))
        return;
      const std::string complaint = fmt::format(
          "robots '{}' and '{}' start with stopping sets that overlap, so they would collide even if both "
          "made the "
          "failsafe stop at once. Start them further apart, or more slowly",
          settings.fleet.robots[robots[one]].id, settings.fleet.robots[robots[other]].id);
      if (settings.stops[robots[one]] || settings.stops[robots[other]]) throw BadInput(complaint);
      if (!warning) warning = complaint;
    });
  }
  return warning;
}

}  // namespace cbfnet::detail
