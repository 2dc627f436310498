#pragma once

#include "geometry/grid.hpp"
#include "geometry/sweep.hpp"

namespace cbfnet::detail {

/// A straight piece of a polygon's outline, or of the line between a map's free and occupied cells. In space
/// it is a wall of any height.
struct Edge {
  Point from, to;
  std::uint32_t source{};  ///< 0 for the map, k + 1 for polygon k, or `kSensed`.

  static constexpr std::uint32_t kSensed = kMaxObstacles + 1;
};

/// Whether the edge crosses the ray from the point along x. A ray from inside crosses an outline an odd
/// number of times.
inline bool crosses_ray(const Edge& edge, const Point& point) {
  const auto& [from, to, source] = edge;
  return (from.y() > point.y()) != (to.y() > point.y()) &&
         point.x() < std::lerp(from.x(), to.x(), (point.y() - from.y()) / (to.y() - from.y()));
}

/// "map", "polygon 2" or "a sensed obstacle".
std::string name_of_wall(std::uint32_t source);

inline Separation separation(const Capsule& capsule, const Edge& edge) {
  return separation(on_floor(capsule), Capsule{edge.from, edge.to, 0});
}
Separation separation(const Sweep& sweep, const Edge& edge);

/// A fleet's map and polygons. A map's edges are read off its cells when they are asked for, so it needs no
/// preparation, and the cost follows the area asked for.
class Walls {
 public:
  Walls() = default;
  Walls(MapPtr map, std::span<const Polygon> polygons);

  [[nodiscard]] bool empty() const { return map_ == nullptr && outlines_.empty(); }
  /// Writes edges that hold every point of an outline within `radius` of the centre.
  void find_edges(const Point& centre, double radius, std::vector<Edge>& edges) const;
  /// The source of a wall that the point is inside.
  [[nodiscard]] std::optional<std::uint32_t> around(const Point& point) const;

 private:
  struct Outline {
    Point least, most;
    std::size_t first{}, count{};  ///< In `edges_`.
  };
  void find_map_edges(const Point& centre, double radius, std::vector<Edge>& edges) const;

  MapPtr map_;
  std::vector<Outline> outlines_;
  std::vector<Edge> edges_;
  Grid marks_;  ///< Points along `edges_`, no more than `spacing_` apart.
  std::vector<std::uint32_t> marked_;
  double spacing_{};
};

/// An edge that a body must keep clear of. So it must of the plane at `apart`, which hides other edges.
struct FacingEdge {
  Edge edge;
  Separation apart;
};
/// Chooses a few edges, nearest first, whose planes have every edge within `reach` of the room's start behind
/// them. A ragged wall of many edges then costs a few constraints.
void choose_facing_edges(const Sweep& room, std::span<const Edge> edges, double reach,
                         std::vector<FacingEdge>& facing);

}  // namespace cbfnet::detail
