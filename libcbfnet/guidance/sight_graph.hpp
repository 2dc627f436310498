#pragma once

#include "guidance/path.hpp"

namespace cbfnet::detail {

/// Finds the shortest path through points just off spheres, boxes and standing bodies, in the plane or in
/// space.
class SightGraph {
 public:
  /// It sees this many obstacles, those nearest to the robot and its line.
  static constexpr std::size_t kMostObstaclesSeen = 96;

  explicit SightGraph(const Clearances& clearances)
      : settings_(clearances.settings),
        buffer_(clearances.buffer),
        widest_(settings_.bodies[clearances.self].radius +
                (settings_.circles(clearances.self) ? swing_of(settings_, clearances.self) : 0)),
        narrowest_(clearances.shape != nullptr ? clearances.half_width
                                               : settings_.bodies[clearances.self].radius),
        radius_(widest_) {}

  /// Returns false if there is no way through, and the path is then the straight line.
  bool plan(const Point& from, const Point& goal, std::span<const Capsule> bodies, Path& path);
  /// Drops the waypoints of its last path that are no longer needed. Returns false if the next is out of
  /// sight.
  bool advance(const Point& here, Path& path) const;

 private:
  static constexpr int kMaxSightTests = 20'000;

  void choose_obstacles(const Point& from, const Point& goal);
  [[nodiscard]] double clearance(const Point& from, const Point& to) const;
  [[nodiscard]] bool sees(const Point& from, const Point& to) const;
  void add_node(Point node, double clear);
  void add_nodes_around(const Point& centre, const Point& half, double radius, double clear);
  bool search(const Point& from, const Point& goal, double clear, Path& path);

  const FleetSettings& settings_;
  double buffer_, widest_, narrowest_;
  double radius_;  ///< One of those two: that with which the path was found.
  std::vector<std::uint32_t> obstacles_;
  std::vector<Edge> edges_;
  std::vector<Capsule> bodies_;
  std::vector<Point> nodes_;
  double clear_{};  ///< The gap that the path keeps.
};

}  // namespace cbfnet::detail
