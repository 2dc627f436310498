#pragma once

#include "guidance/clearances.hpp"

namespace cbfnet::detail {

/// What a path must keep off.
struct Hindrances {
  const Clearances& clearances;
  const Scenery& scenery;
  std::span<const Capsule> bodies;

  /// From a ball of the robot's half width that goes straight, and at most its roomy gap.
  [[nodiscard]] double gap(const Point& from, const Point& to) const;
  /// Whether stopping room lets it go so, with a nudge at the most. A leg may be as tight as its ends are.
  [[nodiscard]] bool let_pass(const Point& from, const Point& to) const;
};

/// The points that a robot has yet to pass. There is always one.
class Path {
 public:
  explicit Path(const Point& end = Point::Zero()) : points_{end} {}

  [[nodiscard]] const Point& waypoint() const { return points_.back(); }
  [[nodiscard]] const Point& end() const { return points_.front(); }
  [[nodiscard]] std::size_t size() const { return points_.size(); }
  /// 0 is the waypoint.
  [[nodiscard]] const Point& operator[](std::size_t ahead) const { return points_[size() - 1 - ahead]; }
  /// Makes this point the waypoint.
  void prepend(const Point& point);
  /// Leaves only this end.
  void reset(const Point& end) {
    points_ = {end};
    lengths_ = {0.0};
  }
  void drop(std::size_t count = 1);

  /// Drops the waypoints that it can cut without coming nearer to anything than they do.
  void straighten(const Point& here, const Hindrances& hindrances);

  [[nodiscard]] double length_from(const Point& here) const {
    return (here - waypoint()).norm() + lengths_.back();
  }
  /// The point so far along it, or its end.
  [[nodiscard]] Point point_ahead(const Point& here, double distance) const;
  /// Its first part in few points, to within a part of the radius. Sets `kEnds` if that is all of it.
  [[nodiscard]] Way outline(const Point& here, double radius) const;

 private:
  std::vector<Point> points_;         ///< The end first.
  std::vector<double> lengths_{0.0};  ///< From each point on.
};

}  // namespace cbfnet::detail
