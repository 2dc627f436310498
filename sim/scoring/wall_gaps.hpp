#pragma once

#include <Eigen/Geometry>
#include <functional>

#include "sim/scoring/solid.hpp"

// The scorer's own geometry for maps and polygons, which are walls of any height. Both searches look only
// within a ceiling of the body. An overlap counts as no deeper than the body's level radius.
namespace cbfnet::detail {

class MapGaps {
 public:
  explicit MapGaps(MapPtr map);

  /// The least surface distance on the way, or any value from `ceiling` up if it is not below that.
  [[nodiscard]] double least(const Passage& robot, double ceiling) const;

 private:
  enum class Fill : std::uint8_t { none, some, all };
  /// A square of 2^level cells a side, counted in such squares.
  struct Block {
    int level{}, column{}, row{};
  };
  struct Level {
    int columns{}, rows{};
    std::vector<Fill> fills;
  };
  struct Search;

  [[nodiscard]] Fill fill_of(const Block& block) const;
  void descend(const Block& block, Search& search) const;

  MapPtr map_;
  std::vector<Level> levels_;  ///< From level 1 up to one block that covers the map.
};

class PolygonGaps {
 public:
  explicit PolygonGaps(std::span<const Polygon> polygons);

  /// Calls `note` for every polygon that the robot touches on the way, and for the nearest if that is below
  /// `ceiling`; perhaps more than once, and for others. `was_clear` says that it began outside them all.
  void measure(const Passage& robot, double ceiling, bool was_clear,
               const std::function<void(std::size_t polygon, double gap)>& note) const;

 private:
  struct Edge {
    Eigen::Vector2d from, to;
    std::size_t polygon{};
  };

  void build(std::size_t first, std::size_t end);
  /// Visits the edges from `first` to `end` whose boxes `matters` accepts, on the side of `near` first.
  void walk(std::size_t first, std::size_t end, const Eigen::Vector2d& near, const auto& matters,
            const auto& visit) const;

  /// A balanced tree: the middle edge of a range is its root, and the box of that index covers the range.
  std::vector<Edge> edges_;
  std::vector<Eigen::AlignedBox2d> boxes_;
};

}  // namespace cbfnet::detail
