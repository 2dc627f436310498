#include "fleet/walled_places.hpp"

#include <fmt/core.h>

#include "geometry/distance.hpp"
#include "geometry/polygon.hpp"

namespace cbfnet::detail {
namespace {

bool is_on_map(const OccupancyMap& map, const Point& position, double margin) {
  const Point at = map.to_cells(position) * map.frame().resolution;
  return std::min(at.x(), at.y()) >= margin && at.x() + margin < map.columns() * map.frame().resolution &&
         at.y() + margin < map.rows() * map.frame().resolution;
}

bool overlaps_cells(const OccupancyMap& map, const Point& centre, double radius) {
  if (!is_on_map(map, centre, radius)) return true;
  const Point at = map.to_cells(centre);
  const double reach = radius / map.frame().resolution;
  const auto beyond = [](double place, int cell) { return std::max({cell - place, place - cell - 1, 0.0}); };
  for (int row = static_cast<int>(at.y() - reach); row < at.y() + reach; ++row) {
    for (int column = static_cast<int>(at.x() - reach); column < at.x() + reach; ++column) {
      if (map.is_occupied(column, row) && std::hypot(beyond(at.x(), column), beyond(at.y(), row)) < reach)
        return true;
    }
  }
  return false;
}

}  // namespace

std::optional<WalledStart> walled_start(const Fleet& fleet) {
  if (!fleet.map && fleet.polygons.empty()) return {};
  std::vector<Point> starts;
  for (const Fleet::Robot& robot : fleet.robots) starts.push_back(robot.start);
  const std::vector<bool> inside = inside_any(fleet.polygons, starts);
  for (RobotIndex robot = 0; robot < starts.size(); ++robot) {
    const Point& start = starts[robot];
    if (!inside[robot] && !(fleet.map && fleet.map->is_occupied(start))) continue;
    std::string_view where = "inside a wall: a polygon covers it";
    if (!inside[robot]) {
      where = is_on_map(*fleet.map, start, 0) ? "inside a wall: the map's cell there is occupied or unknown"
                                              : "beyond the map's edge, where all counts as wall";
    }
    return WalledStart{robot, fmt::format("robot '{}' starts at ({:g}, {:g}), {}", fleet.robots[robot].id,
                                          start.x(), start.y(), where)};
  }
  return {};
}

std::string wall_under(const Fleet& fleet, const Point& centre, double radius) {
  if (fleet.map && overlaps_cells(*fleet.map, centre, radius)) return "a wall of the map";
  bool overlaps = inside_any(fleet.polygons, {&centre, 1})[0];
  for (const auto& [vertices] : fleet.polygons) {
    for (std::size_t k = 0; k < vertices.size() && !overlaps; ++k) {
      const auto& [x, y] = vertices[(k + 1) % vertices.size()];
      const Point from(vertices[k][0], vertices[k][1], centre.z());
      overlaps = (nearest_on_segment(from, {x, y, centre.z()}, centre) - centre).norm() < radius;
    }
  }
  return overlaps ? "a polygon" : "";
}

}  // namespace cbfnet::detail
