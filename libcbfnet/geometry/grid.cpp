#include "geometry/grid.hpp"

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

std::vector<std::uint32_t> z_order(std::span<const Point> points) {
  constexpr unsigned kBits = 12;
  Point low = Point::Constant(kUnlimited);
  Point high = -low;
  for (const Point& point : points) {
    low = low.cwiseMin(point);
    high = high.cwiseMax(point);
  }
  const double side = (high - low).head<2>().maxCoeff();
  std::vector<std::uint32_t> places;
  for (const Point& point : points) {
    std::uint32_t& place = places.emplace_back();
    for (unsigned axis = 0; axis < 2; ++axis) {
      const double part = (point[axis] - low[axis]) / side;
      const auto cell = static_cast<std::uint32_t>(part >= 0 && part <= 1 ? part * ((1U << kBits) - 1) : 0);
      for (unsigned bit = 0; bit < kBits; ++bit) place |= (cell >> bit & 1U) << (2 * bit + axis);
    }
  }
  return places;
}

}  // namespace cbfnet::detail
