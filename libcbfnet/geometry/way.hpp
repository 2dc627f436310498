#pragma once

#include <array>
#include <span>

#include "geometry/distance.hpp"

namespace cbfnet::detail {

/// Where one robot's guidance means to go, as it shows its neighbours'. The filter ignores it.
struct Way {
  static constexpr int kMostPoints = 8;
  enum Flag : std::uint8_t {
    kEnds = 1U << 0U,       ///< The last point is its goal.
    kAsks = 1U << 1U,       ///< Robots of lower rank are to clear it.
    kAside = 1U << 2U,      ///< It is letting another robot pass, and this is not its own way.
    kIdle = 1U << 3U,       ///< It has nowhere to go.
    kLaneAhead = 1U << 4U,  ///< It is in, or comes to, a stretch where two cannot pass.

    kGivesWay = 1U << 5U,  ///< It looks ahead, and does its part unasked.
    kSwerves = 1U << 6U,   ///< It keeps `velocity` for a while first.
    kStalled = 1U << 7U,   ///< It has asked for a while, and still cannot move.

  };

  std::uint16_t flags{};
  int count{};  ///< 0 for a robot that does not steer.
  /// The first is where the robot is.
  std::array<Point, kMostPoints> points = [] {
    std::array<Point, kMostPoints> zeros;
    zeros.fill(Point::Zero());
    return zeros;
  }();
  Point velocity = Point::Zero();
  std::int64_t rank{};  ///< The higher goes first.

  [[nodiscard]] bool is(unsigned any) const { return (flags & any) != 0; }
  [[nodiscard]] std::span<const Point> line() const { return std::span(points).first(count); }
  [[nodiscard]] const Point& last() const { return points[count - 1]; }
  /// Returns false if it is full.
  bool add(const Point& point) {
    if (count == kMostPoints) return false;
    points[count++] = point;
    return true;
  }

  struct Place {
    double distance = kUnlimited;  ///< From the point that was asked for.
    double along{};
    Point direction = Point::Zero();
  };
  [[nodiscard]] Place nearest(const Point& point) const;
  [[nodiscard]] double length() const;
  /// The point so far along it, or its end.
  [[nodiscard]] Point at(double along) const;
};

}  // namespace cbfnet::detail
