#include "sim/report/scenery.hpp"

#include <Eigen/Geometry>
#include <bit>
#include <nlohmann/json.hpp>

namespace cbfnet::detail {
namespace {

/// Every browser can make a canvas of this size.
constexpr int kMaxPictureSide = 4096;
/// About 1.5 MB of the page.
constexpr std::size_t kMaxPictureRuns = 500'000;

struct FreeArea {
  Eigen::AlignedBox2i cells;  ///< Both ends are in it.
  Eigen::AlignedBox3d world;
};

FreeArea free_area_of(const OccupancyMap& map) {
  FreeArea area;
  for (int row = 0; row < map.rows(); ++row) {
    int first = map.columns();
    int end = 0;
    for (int column = 0; column < map.columns(); column += 64) {
      const std::uint64_t free = ~map.bits_from(column, row);
      if (free == 0) continue;
      first = std::min(first, column + std::countr_zero(free));
      end = column + 64 - std::countl_zero(free);
    }
    if (end == 0) continue;
    area.cells.extend(Eigen::Vector2i(first, row)).extend(Eigen::Vector2i(end - 1, row));
    for (const int column : {first, end})
      area.world.extend(map.to_world(column, row)).extend(map.to_world(column, row + 1));
  }
  return area;
}

/// Row after row, the lengths of runs of wall and of floor in turn. A pixel is `step` cells a side, which is
/// below 64. It stops early if there are too many.
std::vector<int> runs_of(const OccupancyMap& map, const Eigen::Vector2i& corner,
                         const Eigen::Vector2i& pixels, int step) {
  std::vector<int> runs{0};
  const std::uint64_t mask = (std::uint64_t{1} << step) - 1;
  for (int y = 0; y < pixels.y() && runs.size() <= kMaxPictureRuns; ++y) {
    for (int x = 0; x < pixels.x(); ++x) {
      bool is_wall = false;
      for (int k = 0; k < step && !is_wall; ++k)
        is_wall = (map.bits_from(corner.x() + x * step, corner.y() + y * step + k) & mask) != 0;
      if (is_wall != (runs.size() % 2 == 1)) runs.push_back(0);
      ++runs.back();
    }
  }
  return runs;
}

}  // namespace

nlohmann::json map_json(const OccupancyMap& map, const Point& origin) {
  const FreeArea area = free_area_of(map);
  if (area.cells.isEmpty()) return nullptr;
  const auto listed = [](const Point& point) { return std::array{point.x(), point.y(), 0.0}; };
  for (int step = 1;; step *= 2) {
    // A rim of one pixel shows the walls around the floor.
    const Eigen::Vector2i corner = area.cells.min().array() - step;
    const Eigen::Vector2i pixels = area.cells.sizes().array() / step + 3;
    if (pixels.maxCoeff() > kMaxPictureSide) continue;
    const std::vector<int> runs = runs_of(map, corner, pixels, step);
    if (runs.size() > kMaxPictureRuns) continue;
    return {
        {"corner", listed(map.to_world(corner.x(), corner.y()) - origin)},
        {"yaw", map.frame().yaw},
        {"resolution", map.frame().resolution},
        {"step", step},
        {"columns", pixels.x()},
        {"rows", pixels.y()},
        {"runs", runs},
        {"free", {{"center", listed(area.world.center() - origin)}, {"size", listed(area.world.sizes())}}}};
  }
}

nlohmann::json polygons_json(std::span<const Polygon> polygons, const Point& origin) {
  nlohmann::json json = nlohmann::json::array();
  for (const Polygon& polygon : polygons) {
    auto vertices = polygon.vertices;
    for (auto& vertex : vertices) vertex = {vertex[0] - origin.x(), vertex[1] - origin.y()};
    json.push_back(vertices);
  }
  return json;
}

}  // namespace cbfnet::detail
