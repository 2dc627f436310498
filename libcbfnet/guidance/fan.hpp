#pragma once

#include <Eigen/Geometry>
#include <cbfnet/types.hpp>
#include <numbers>

namespace cbfnet::detail {

/// To the right of a direction. Opposite directions get opposite sides, in space too.
inline Point right_of(const Point& direction) {
  const Point level(direction.y(), -direction.x(), 0);
  return level.norm() > 0.1 ? level.normalized() : Point(0, direction.z(), -direction.y()).normalized();
}

/// Visits unit directions up to `widest` from the axis, ever wider apart, with their part to its right.
template <class Visit>
void fan(int dimension, const Point& axis, double widest, const Visit& visit) {
  const Point right = right_of(axis);
  const Point up = right.cross(axis);
  const int sides = dimension == 3 ? 6 : 2;
  for (const double degrees : {10, 22, 38, 60, 90, 135}) {
    const double angle = degrees * std::numbers::pi / 180;
    for (int side = 0; side < sides && angle <= widest; ++side) {
      const double round = 2 * std::numbers::pi * side / sides;
      const Point across =
          sides == 2 ? Point((1 - 2 * side) * right) : Point(std::cos(round) * right + std::sin(round) * up);
      visit(Point(std::cos(angle) * axis + std::sin(angle) * across), across.dot(right));
    }
  }
}

}  // namespace cbfnet::detail
