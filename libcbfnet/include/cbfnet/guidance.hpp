#pragma once

#include <cbfnet/model.hpp>
#include <functional>
#include <span>
#include <string>

// From goals to nominal inputs. Guidance is no part of safety. The `steer` functions of Node, Member and
// SimulatedFleet use one that plans a path and takes turns with other robots.

namespace cbfnet {

/// The points of a path for `follow`, in their order. It copies none of them, and a step reads only a few.
class PathView {
 public:
  // NOLINTBEGIN(google-explicit-constructor)
  PathView(std::span<const Point> points)
      : PathView(points.size(), [points](std::size_t index) { return points[index]; }) {}
  PathView(const std::vector<Point>& points) : PathView(std::span(points)) {}
  // NOLINTEND(google-explicit-constructor)
  /// For points that are stored in another form.
  PathView(std::size_t size, std::function<Point(std::size_t)> point_at)
      : size_(size), point_at_(std::move(point_at)) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  Point operator[](std::size_t index) const { return point_at_(index); }

 private:
  std::size_t size_;
  std::function<Point(std::size_t)> point_at_;
};

/// How a robot is getting on: to its goal, along its path, or the way that it is commanded.
struct Progress {
  bool arrived{};          ///< Never under `step`.
  bool stuck{};            ///< It has not got on for a long time.
  std::string blocked_by;  ///< While it is stuck: what is in its way, such as "r3, obstacle 2".
};

/// The paper's nominal controller, a = −3 (p − goal) − 3.6 v, with no help against deadlock. A robot of order
/// 1 takes the velocity at which that is zero. A heading tracks the direction of a, with a lag of 0.12 s.
void pd_input(const Model& model, const Vector& state, const Point& goal, double step_s, Vector& input);

}  // namespace cbfnet
