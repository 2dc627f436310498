#pragma once

#include <cbfnet/types.hpp>
#include <optional>

namespace cbfnet::detail {

/// Finds the point that a controller steers to, from the velocities that it asks for at different places. A
/// robot that knows where it will stop need not give way for what lies beyond.
class StopFinder {
 public:
  /// Call once a step. A guess must hold to within `tolerance`.
  void note(const Point& here, const Point& velocity, double tolerance);
  void stop_at(const Point& place) { stop_ = place; }
  [[nodiscard]] const std::optional<Point>& stop() const { return stop_; }

 private:
  [[nodiscard]] std::optional<Point> guess(const Point& here, const Point& velocity) const;

  Point place_ = Point::Zero(), velocity_ = Point::Zero();  ///< At the last guess.
  std::optional<Point> guess_, stop_;
};

}  // namespace cbfnet::detail
