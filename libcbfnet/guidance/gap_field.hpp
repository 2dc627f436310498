#pragma once

#include "guidance/batch.hpp"
#include "guidance/clearances.hpp"

namespace cbfnet::detail {

/// The gap between a robot and what is fixed, at many places near it. Each cell of a grid is measured once,
/// with the direction in which the gap grows, so the answer is exact beside a flat wall.
class GapField {
 public:
  explicit GapField(const Clearances& clearances) : clearances_(clearances) {}

  /// For a ball of its half width, so far from `origin`. The scenery must cover those places.
  batch::Numbers gaps(const Scenery& scenery, const Point& origin, const batch::Points& offsets);

 private:
  struct Cell {
    std::array<std::int32_t, 3> place{0, 0, std::numeric_limits<std::int32_t>::min()};
    float gap{};
    std::array<float, 3> outward{};
  };

  Ref<const Clearances> clearances_;
  std::uint32_t revision_{};
  std::vector<Cell> cells_;  ///< A cell takes the place of any that is a multiple of 32 cells away.
};

}  // namespace cbfnet::detail
