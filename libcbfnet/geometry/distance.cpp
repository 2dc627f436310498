#include "geometry/distance.hpp"

#include <algorithm>

namespace cbfnet::detail {
namespace {

Separation between(const Point& point, const Point& apart, double radii) {
  const double distance = apart.norm();
  return {distance - radii, point, distance > 1e-9 * radii ? Point(apart / distance) : Point::Zero()};
}

}  // namespace

[[gnu::flatten]] Separation separation(const Capsule& first, const Capsule& second) {
  // Start where the two lines pass nearest, then project onto each segment in turn.
  const Point a = first.to - first.from;
  const Point b = second.to - second.from;
  const Point offset = second.from - first.from;
  const double skew = a.squaredNorm() * b.squaredNorm() - a.dot(b) * a.dot(b);
  const bool parallel = skew <= 1e-14 * a.squaredNorm() * b.squaredNorm();
  const double part =
      parallel ? 0
               : std::clamp((a.dot(offset) * b.squaredNorm() - b.dot(offset) * a.dot(b)) / skew, 0.0, 1.0);
  const Point theirs = nearest_on_segment(second.from, second.to, first.from + part * a);
  const Point ours = nearest_on_segment(first.from, first.to, theirs);
  return between(ours, ours - theirs, first.radius + second.radius);
}

Separation separation(const Capsule& capsule, const Obstacle& obstacle) {
  if (obstacle.kind == Obstacle::Kind::sphere) {
    const Point ours = nearest_on_segment(capsule.from, capsule.to, obstacle.center);
    return between(ours, ours - obstacle.center, capsule.radius + obstacle.radius);
  }
  const Point half = obstacle.size / 2;
  const Point start = capsule.from - obstacle.center;
  const Point axis = capsule.to - capsule.from;
  const auto beyond = [&](double part) -> Point {
    const Point at = start + part * axis;
    return at - at.cwiseMax(-half).cwiseMin(half);
  };
  // The squared distance is convex along the axis, and its slope is linear between the box's planes.
  double low = 0;
  double high = 1;
  const auto slope = [&](double part) { return beyond(part).dot(axis); };
  if (slope(0) >= 0) {
    high = 0;
  } else if (slope(1) <= 0) {
    low = 1;
  }
  for (int side = 0; side < 6; ++side) {
    const int k = side / 2;
    if (axis[k] == 0) continue;
    const double crossing = ((side % 2 == 0 ? -half[k] : half[k]) - start[k]) / axis[k];
    if (crossing > low && crossing < high) (slope(crossing) < 0 ? low : high) = crossing;
  }
  const double part = high > low ? low + (high - low) * slope(low) / (slope(low) - slope(high)) : low;
  return between(capsule.from + part * axis, beyond(part), capsule.radius);
}

}  // namespace cbfnet::detail
