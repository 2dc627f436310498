#include "barrier/grid.hpp"

#include <cmath>
#include <numeric>

namespace cbfnet::detail {

void Grid::build(std::span<const Point> points, double cell_size) {
  indices_.resize(points.size());
  if (points.empty()) return;
  origin_ = points[0];
  Point far_corner = points[0];
  for (const Point& point : points) {
    origin_ = origin_.cwiseMin(point);
    far_corner = far_corner.cwiseMax(point);
  }
  const Point extent = far_corner - origin_;
  const double most_per_side = 2 * std::sqrt(static_cast<double>(points.size()));
  cell_size_ = std::max({cell_size, extent.x() / most_per_side, extent.y() / most_per_side, 1e-12});
  for (int axis = 0; axis < 2; ++axis) cells_[axis] = static_cast<int>(extent[axis] / cell_size_) + 1;

  const auto place = [&](const Point& point) { return cell(point.y(), 1) * cells_[0] + cell(point.x(), 0); };
  first_.assign(static_cast<std::size_t>(cells_[0]) * cells_[1] + 1, 0);
  for (const Point& point : points) ++first_[place(point)];
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
  for (std::size_t k = points.size(); k-- > 0;) {
    indices_[--first_[place(points[k])]] = static_cast<std::uint32_t>(k);
  }
}

}  // namespace cbfnet::detail
