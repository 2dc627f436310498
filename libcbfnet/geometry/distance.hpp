#pragma once

#include <algorithm>
#include <cbfnet/fleet.hpp>

#include "model/body.hpp"

namespace cbfnet::detail {

/// How two shapes stand to each other.
struct Separation {
  double gap{};   ///< Between their surfaces; negative when they overlap.
  Point point;    ///< On the first one's axis, nearest to the second.
  Point outward;  ///< The unit vector from the second to the first; zero when their cores meet.
};

inline Point nearest_on_segment(const Point& from, const Point& to, const Point& point) {
  const Point axis = to - from;
  const double length = axis.squaredNorm();
  return length > 0 ? Point(from + std::clamp(axis.dot(point - from) / length, 0.0, 1.0) * axis) : from;
}
inline Point on_floor(const Point& point) { return {point.x(), point.y(), 0}; }
inline Capsule on_floor(const Capsule& capsule) {
  return {on_floor(capsule.from), on_floor(capsule.to), capsule.radius};
}
/// The distance from a point to the furthest part of a capsule.
inline double furthest_from(const Point& point, const Capsule& capsule) {
  return std::max((capsule.from - point).norm(), (capsule.to - point).norm()) + capsule.radius;
}
Separation separation(const Capsule& first, const Capsule& second);
Separation separation(const Capsule& capsule, const Obstacle& obstacle);
/// The radius of a sphere about its centre that covers the obstacle.
inline double bounding_radius(const Obstacle& obstacle) {
  return obstacle.kind == Obstacle::Kind::sphere ? obstacle.radius : obstacle.size.norm() / 2;
}

}  // namespace cbfnet::detail
