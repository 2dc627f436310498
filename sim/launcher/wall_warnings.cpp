#include "sim/launcher/wall_warnings.hpp"

#include <fmt/core.h>

#include "sim/scoring/wall_gaps.hpp"

namespace cbfnet::detail {

std::vector<std::string> start_wall_warnings(const Mission& mission) {
  constexpr std::size_t kMostLines = 10;
  constexpr double kLeastDepth = 1e-9;
  const Fleet& fleet = mission.settings->fleet;
  if (!fleet.map && fleet.polygons.empty()) return {};
  std::optional<MapGaps> map;
  if (fleet.map) map.emplace(fleet.map);
  const PolygonGaps polygons(fleet.polygons);
  std::vector<std::string> found;
  for (RobotIndex k = 0; k < fleet.robots.size(); ++k) {
    const Fleet::Robot& robot = fleet.robots[k];
    const Solid solid(robot, mission.settings->dimension);
    const double heading = robot.model->heading(mission.start_state(k));
    const Passage standing{solid, robot.start, robot.start, heading, heading};
    const double to_map = map ? map->least(standing, 0) : 0;
    double gap = to_map;
    polygons.measure(standing, 0, true,
                     [&](std::size_t, double to_polygon) { gap = std::min(gap, to_polygon); });
    if (gap > -kLeastDepth) continue;
    if (found.size() == kMostLines) {
      found.emplace_back("more starts overlap a wall");
      break;
    }
    found.push_back(
        fmt::format("the start of '{}' overlaps {} by {:.3g} m, which is a violation from the first step",
                    robot.id, gap < to_map ? "a polygon" : "a wall of the map", -gap));
  }
  return found;
}

}  // namespace cbfnet::detail
