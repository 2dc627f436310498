#pragma once

#include <array>
#include <span>

#include "geometry/distance.hpp"

namespace cbfnet::detail {

/// Where a robot expects to be in the next few seconds. It goes straight from each knot to the next.
struct Trajectory {
  static constexpr int kKnots = 8;

  int count{};      ///< It stays at the last knot, or with none where it is.
  float first_s{};  ///< Until the first knot.
  float knot_s{};   ///< Between two of them.
  std::array<Eigen::Vector3f, kKnots> offsets = [] {
    std::array<Eigen::Vector3f, kKnots> zeros;
    zeros.fill(Eigen::Vector3f::Zero());
    return zeros;
  }();

  /// From where the robot is now. After a full set of knots it is taken to go straight on.
  [[nodiscard]] Eigen::Vector3f offset_after(float seconds) const;
};

/// Where one robot's guidance means to go, as it shows its neighbours'. The filter ignores it.
struct Way {
  static constexpr int kMostPoints = 8;
  enum Flag : std::uint8_t {
    kEnds = 1U << 0U,       ///< The last point is its goal.
    kAsks = 1U << 1U,       ///< Robots of lower rank are to clear it.
    kAside = 1U << 2U,      ///< It is letting another robot pass, and this is not its own way.
    kIdle = 1U << 3U,       ///< It has nowhere to go.
    kLaneAhead = 1U << 4U,  ///< It is in, or comes to, a stretch where two cannot pass.
    kGivesWay = 1U << 5U,   ///< It looks ahead, and does its part unasked.
    kStalled = 1U << 6U,    ///< It has asked for a while, and still cannot move.
  };

  std::uint16_t flags{};
  int count{};  ///< 0 for a robot that has no plan, and makes no way.
  /// The first is where the robot is.
  std::array<Point, kMostPoints> points = [] {
    std::array<Point, kMostPoints> zeros;
    zeros.fill(Point::Zero());
    return zeros;
  }();
  Trajectory trajectory{};  ///< From the first point.
  std::int64_t rank{};      ///< The higher goes first.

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
