#pragma once

#include "fleet/settings.hpp"

namespace cbfnet::detail {

/// What is fixed near one place: obstacles, and the edges of the map and the polygons.
class Scenery {
 public:
  void gather(const FleetSettings& settings, const Point& centre, double radius);
  /// Gathers afresh, with some to spare, unless it already holds all that is so near.
  void cover(const FleetSettings& settings, const Point& centre, double radius);
  /// Puts these in place of the sensed edges that it had. Call it after gathering. `revision` changes when
  /// they do.
  void set_sensed(std::span<const Edge> edges, std::uint32_t revision);
  /// In space: turns the boxes that a body of this radius can pass neither over nor under into walls, and
  /// drops the other obstacles.
  void keep_walls_only(double radius);

  [[nodiscard]] bool empty() const { return obstacles_.empty() && edges_.empty(); }
  [[nodiscard]] const std::vector<std::uint32_t>& obstacles() const { return obstacles_; }
  [[nodiscard]] const std::vector<Edge>& edges() const { return edges_; }

  [[nodiscard]] std::span<const Edge> sensed() const { return std::span(edges_).last(sensed_); }
  [[nodiscard]] std::uint32_t revision() const { return revision_; }

  /// To the nearest thing, or else a gap of `most` and no direction.
  [[nodiscard]] Separation nearest(const Capsule& capsule, double most) const;
  /// The same for a ball, whose centre the workspace bounds too, along the first so many axes.
  [[nodiscard]] Separation nearest_or_bound(const Point& centre, double radius, double most, int axes) const;
  [[nodiscard]] double gap(const Sweep& sweep, double most) const;
  /// How far a ball can go, up to `limit`. It may leave what it already touches. The workspace bounds its
  /// centre.
  [[nodiscard]] double free_distance(const Point& from, const Point& direction, double radius,
                                     double limit) const;

 private:
  const FleetSettings* settings_{};
  Point centre_ = Point::Zero();
  double radius_ = -1;
  std::vector<std::uint32_t> obstacles_;
  std::vector<Edge> edges_;
  std::size_t sensed_{};  ///< So many at their end.
  std::uint32_t revision_{};
};

}  // namespace cbfnet::detail
