#pragma once

#include <cbfnet/fleet.hpp>

namespace cbfnet::detail {

/// A block of wall with rectangles cut out of it, on a lattice, so that boxes, polygons and a map all give
/// the same walls. The free floor must be in one piece, with no two rectangles that meet only at a corner.
class FloorPlan {
 public:
  static constexpr double kCell = 0.03;

  /// In cells, along x and y. `high` is just outside.
  struct Rectangle {
    std::array<int, 2> low{}, high{};

    [[nodiscard]] int side(int axis) const { return high.at(axis) - low.at(axis); }
  };

  /// The plan is turned by `yaw` about the origin.
  FloorPlan(std::vector<Rectangle> free, double yaw);

  [[nodiscard]] Point to_world(double column, double row) const;

  /// Only if it is not turned.
  [[nodiscard]] std::vector<Obstacle> boxes() const;
  [[nodiscard]] std::vector<Polygon> polygons() const;
  [[nodiscard]] MapPtr map() const;

 private:
  /// Of the tile that begins at these two lines. There is no wall beyond the block.
  [[nodiscard]] bool is_wall(int x_line, int y_line) const;
  void trace(int first_x_line, int end_x_line, std::vector<Polygon>& outlines) const;

  std::vector<Rectangle> free_;
  double yaw_;
  int cut_;  ///< A column through the free floor. Polygons end there, so that none has a hole.
  std::array<std::vector<int>, 2> lines_;  ///< Every edge along each axis, in order.
};

}  // namespace cbfnet::detail
