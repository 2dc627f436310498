#pragma once

#include <cbfnet/fleet.hpp>

// The scorer's own geometry, for bodies that are not balls.
namespace cbfnet::detail {

/// A robot or an obstacle, in its own frame. In the plane it is all within `radius` of a polygon, which may
/// be one point. In space it is an upright ellipsoid or a box.
struct Solid {
  Solid(const Fleet::Robot& robot, int dimension);
  Solid(const Obstacle& obstacle, int dimension);

  std::vector<Eigen::Vector2d> corners;  ///< Anticlockwise. Empty in space.
  Point half_size = Point::Zero();
  double radius{}, half_height{};
  double height{};  ///< Of a robot on the ground among drones, which is a prism with those corners.
  double outer{};   ///< The radius of a ball about its origin that covers it.
  bool is_ball{};
};

/// A solid that moves in a straight line, and turns evenly by the shorter way.
struct Passage {
  const Solid& solid;
  Point from, to;
  double first_heading{}, last_heading{};
};

/// As a part of the robot's size.
inline constexpr double kGapTolerance = 1e-3;

/// The least surface distance on the way, or any value above `ceiling` if it is above that. For an overlap it
/// is minus the shortest move that parts the two. It is too large by at most a thousandth of the robot's
/// size, and misses no overlap deeper than a hundredth of that. `robot` must be a robot's.
double least_gap(const Passage& robot, const Passage& other, double ceiling);

}  // namespace cbfnet::detail
