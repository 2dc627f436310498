#include "geometry/zone.hpp"

#include "geometry/walls.hpp"

namespace cbfnet::detail {
namespace {

Edge edge_of(const Polygon& polygon, std::size_t k) {
  const auto& [x, y] = polygon.vertices[k];
  const auto& [next_x, next_y] = polygon.vertices[(k + 1) % polygon.vertices.size()];
  return {{x, y, 0}, {next_x, next_y, 0}};
}

/// From the outline to the capsule. It is negative if the capsule starts inside.
double gap_to(const Polygon& polygon, const Capsule& capsule) {
  double gap = kUnlimited;
  bool inside = false;
  for (std::size_t k = 0; k < polygon.vertices.size(); ++k) {
    const Edge edge = edge_of(polygon, k);
    gap = std::min(gap, separation(capsule, edge).gap);
    inside ^= crosses_ray(edge, capsule.from);
  }
  return inside ? -std::abs(gap) : gap;
}

}  // namespace

double depth_in(const Zone& zone, const Point& point, int dimension) {
  const auto* shape = std::get_if<Obstacle>(&zone.shape);
  if (shape == nullptr) return -gap_to(std::get<Polygon>(zone.shape), {point, point, 0});
  const double gap = separation(Capsule{point, point, 0}, *shape).gap;
  if (gap != 0 || shape->kind == Obstacle::Kind::sphere) return -gap;
  return (shape->size / 2 - (point - shape->center).cwiseAbs()).head(dimension).minCoeff();
}

bool reaches_into(const Zone& zone, const Capsule& capsule) {
  const auto* shape = std::get_if<Obstacle>(&zone.shape);
  return (shape != nullptr ? separation(capsule, *shape).gap
                           : gap_to(std::get<Polygon>(zone.shape), capsule)) <= 1e-9;
}

const Zone* dock_at(std::span<const Zone> zones, const Point& point, int dimension) {
  const Zone* dock = nullptr;
  double deepest = 0;
  for (const Zone& zone : zones) {
    const double depth = zone.contact ? depth_in(zone, point, dimension) : 0;
    if (depth > deepest) std::tie(dock, deepest) = std::pair(&zone, depth);
  }
  return dock;
}

}  // namespace cbfnet::detail
