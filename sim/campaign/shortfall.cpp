#include "sim/campaign/shortfall.hpp"

#include <algorithm>
#include <set>

#include "fleet/scenery.hpp"

namespace cbfnet::detail {
namespace {

/// Floods outwards from the goal, nearest to the robot first. A goal that is walled in runs out of cells.
bool can_reach(const Mission& mission, const StepRecord& robot, std::span<const Sweep> dead) {
  constexpr std::size_t kMostCells = 20'000;
  const SettingsPtr own = as_seen_by(mission.settings, robot.robot);
  const FleetSettings& settings = *own;
  const Point& goal = mission.scenario.tasks[robot.robot].goal_after(robot.stops_passed);
  const double radius = settings.bodies[robot.robot].radius;
  const double cell = mission.goal_tolerance / 4;
  using Cell = std::array<int, 3>;
  const auto point_of = [&](const Cell& at) -> Point { return goal + cell * Point(at[0], at[1], at[2]); };
  Scenery scenery;
  const auto is_free = [&](const Point& at) {
    scenery.cover(settings, at, 2 * radius);
    const Sweep body{at, at, radius};
    const auto touches = [&](const auto& other) { return separation(body, other).gap < 0; };
    return std::ranges::none_of(dead, touches) && scenery.gap(body, 0) >= 0;
  };

  std::set<Cell> seen{{0, 0, 0}};
  std::set<std::pair<double, Cell>> open{{0, {0, 0, 0}}};
  while (!open.empty() && seen.size() < kMostCells) {
    const Cell at = open.extract(open.begin()).value().second;
    const bool free = is_free(point_of(at));
    if (free && (point_of(at) - robot.position).norm() < radius / 2) return true;
    for (int side = 0; side < 2 * settings.dimension; ++side) {
      Cell next = at;
      next.at(side / 2) += side % 2 == 0 ? 1 : -1;
      const bool at_goal = (point_of(next) - goal).norm() <= mission.goal_tolerance;
      if ((at_goal || (free && is_free(point_of(next)))) && seen.insert(next).second)
        open.emplace((point_of(next) - robot.position).norm(), next);
    }
  }
  return !open.empty();
}

}  // namespace

std::optional<Shortfall> shortfall_of(const Mission& mission, std::span<const StepRecord> last) {
  std::vector<Sweep> dead;
  for (const StepRecord& record : last) {
    if (record.mode != StepRecord::Mode::killed) continue;
    const BodyShapePtr& shape = mission.settings->shapes[record.robot];
    const double radius = shape ? 0 : mission.settings->fleet.robots[record.robot].radius;
    dead.push_back({record.position, record.position, radius, Point::Zero(), shape, record.heading});
  }
  const auto cause_of = [&](const StepRecord& record) {
    const Point& goal = mission.scenario.tasks[record.robot].goal_after(record.stops_passed);
    const bool is_tied_back = std::ranges::any_of(last, [&](const StepRecord& other) {
      return other.mode == StepRecord::Mode::killed &&
             (goal - other.position).norm() > mission.settings->tether_between(record.robot, other.robot);
    });
    if (is_tied_back || !can_reach(mission, record, dead)) return Shortfall::no_way;
    if (record.mode == StepRecord::Mode::absent) return Shortfall::start_taken;
    if (record.status == Status::braking || record.blocked_by.find("no majority") != std::string::npos)
      return Shortfall::halted;
    if (!dead.empty()) return Shortfall::corpse;
    return record.mode == StepRecord::Mode::stuck ? Shortfall::stuck : Shortfall::out_of_time;
  };
  std::optional<Shortfall> cause;
  for (const StepRecord& record : last) {
    if (!record.arrived && record.mode != StepRecord::Mode::killed)
      cause = std::max(cause, std::optional(cause_of(record)));
  }
  return cause;
}

}  // namespace cbfnet::detail
