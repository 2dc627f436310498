#pragma once

#include <cbfnet/guidance.hpp>

#include "guidance/path.hpp"

namespace cbfnet::detail {

/// The stretch of the user's path that lies ahead of the robot. It reads a bounded number of points at a
/// step, however long or dense the path is.
class PathWindow {
 public:
  /// Call once a step. Returns why the path cannot be followed, or nothing.
  std::string_view update(const PathView& path, const Clearances& clearances, const Point& here, bool is_due);

  /// From a point `look` ahead of the robot's place on it.
  void write(double look, Path& path) const;
  /// Whether it holds the path's end.
  [[nodiscard]] bool ends() const { return samples_.back().from_end == 0; }
  /// How far the robot's place moved along it at the last step.
  [[nodiscard]] double advance() const { return advance_; }

 private:
  struct Sample {
    Point at;
    std::size_t from_end{};  ///< Its index, counted so: a caller may drop the points that have been passed.
    double along{};
  };

  [[nodiscard]] Point point_of(const PathView& path, std::size_t index) const;
  [[nodiscard]] bool holds(const PathView& path, const Sample& sample) const;
  [[nodiscard]] std::size_t nearest_index(const PathView& path, const Point& here) const;
  void read(const PathView& path, std::size_t index);
  /// Moves the robot's place to the nearest within so far along, and returns the distance from that.
  double project(const Point& here, double within);
  [[nodiscard]] std::string wall_in_the_way() const;
  void refresh(const PathView& path, const Point& here, bool is_new);

  const Clearances* clearances_{};
  std::vector<Sample> samples_;  ///< A radius apart, unless the path's own points are further.
  Point end_ = Point::Zero();
  std::size_t leg_{};  ///< The sample at or before the robot's place.
  double along_{};
  double advance_{};
  std::string fault_;
};

}  // namespace cbfnet::detail
