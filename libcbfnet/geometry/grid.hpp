#pragma once

#include <algorithm>
#include <array>
#include <cbfnet/types.hpp>
#include <span>
#include <vector>

namespace cbfnet::detail {

/// A spatial index: points sorted into square cells by x and y. It has at most about four cells for each
/// point.
class Grid {
 public:
  /// Points must be finite. Rebuilding reuses the memory.
  void build(std::span<const Point> points, double cell_size);

  /// Calls `visit(index)` for every point within `radius` of `centre`, and for some beyond it.
  template <class Visit>
  void near(const Point& centre, double radius, const Visit& visit) const {
    if (indices_.empty()) return;
    const int left = cell(centre.x() - radius, 0);
    const int right = cell(centre.x() + radius, 0);
    for (int row = cell(centre.y() - radius, 1), top = cell(centre.y() + radius, 1); row <= top; ++row) {
      const std::uint32_t end = first_[row * cells_[0] + right + 1];
      for (std::uint32_t k = first_[row * cells_[0] + left]; k < end; ++k) visit(indices_[k]);
    }
  }

 private:
  [[nodiscard]] int cell(double coordinate, int axis) const {
    return static_cast<int>(std::clamp((coordinate - origin_[axis]) / cell_size_, 0.0, cells_[axis] - 1.0));
  }

  Point origin_ = Point::Zero();
  double cell_size_ = 1;
  std::array<int, 2> cells_{1, 1};
  std::vector<std::uint32_t> first_;
  std::vector<std::uint32_t> indices_;
};

/// For each point, its place on a curve that fills their bounding square. Near places are near points.
std::vector<std::uint32_t> z_order(std::span<const Point> points);

}  // namespace cbfnet::detail
