#pragma once

#include "geometry/body_shape.hpp"
#include "geometry/distance.hpp"

namespace cbfnet::detail {

/// A convex region that a body may sweep: its shape, at any heading within `half_turn` of `heading`, anywhere
/// in the triangle from `from` to `to` ± `spread`, and all within `pad` of that.
struct Sweep {
  Point from = Point::Zero();
  Point to = Point::Zero();
  double pad{};  ///< With no shape, it includes the body's radius.
  Point spread = Point::Zero();
  BodyShapePtr shape{};
  double heading{}, half_turn{};

  static Sweep of(const Capsule& capsule) { return {capsule.from, capsule.to, capsule.radius}; }
  [[nodiscard]] bool is_capsule() const { return shape == nullptr && spread.isZero(0); }
  [[nodiscard]] Capsule cover() const {
    return {from, to, pad + spread.norm() + (shape ? shape->outer() : 0)};
  }

  // `direction` is a unit vector.

  /// The point of the shape, at any of its headings, that is furthest that way. Zero with no shape.
  [[nodiscard]] Point furthest_of_shape(const Point& direction) const;
  /// The largest direction · x over the region, and over its end at `to`.
  [[nodiscard]] double extent(const Point& direction) const;
  [[nodiscard]] double extent_of_tip(const Point& direction) const;
};

/// The gap is the true one along `outward`, which is the best direction to within rounding if the two are
/// apart. `point` means something only between capsules.
Separation separation(const Sweep& first, const Sweep& second);
Separation separation(const Sweep& sweep, const Obstacle& obstacle);
/// In a fleet with drones, where a robot on the ground has a height and is a prism, and any other has 0. A
/// drone is parted from a prism by an upright plane or by a level one.
Separation separation(const Sweep& first, double first_height, const Sweep& second, double second_height);

}  // namespace cbfnet::detail
