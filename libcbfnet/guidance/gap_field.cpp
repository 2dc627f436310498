#include "guidance/gap_field.hpp"

namespace cbfnet::detail {

batch::Numbers GapField::gaps(const Scenery& scenery, const Point& origin, const batch::Points& offsets) {
  constexpr std::uint32_t kSide = 32;
  const double side = 0.7 * clearances_->half_width;
  const bool is_planar = clearances_->settings.dimension == 2;
  if (std::exchange(revision_, scenery.revision()) != scenery.revision()) cells_.clear();
  cells_.resize(std::size_t{kSide} * kSide * (is_planar ? 1 : 4));
  // Counted from a cell near the origin, places are small enough for floats.
  const Point corner = (origin / side).array().round().cwiseMax(-1e9).cwiseMin(1e9);
  const batch::Points in_cells =
      offsets * static_cast<float>(1 / side) + batch::all_at(Point(origin / side - corner));
  const Eigen::Vector3i base = corner.cast<int>();
  batch::Numbers gaps{};
  for (int lane = 0; lane < batch::kSize; ++lane) {
    constexpr float kFurthest = 4096;
    const Eigen::Vector3f at = in_cells[lane].cwiseMax(-kFurthest).cwiseMin(kFurthest);
    const Eigen::Vector3i whole = (at.array() + (kFurthest + 0.5F)).cast<int>() - static_cast<int>(kFurthest);
    const std::array place{base.x() + whole.x(), base.y() + whole.y(), base.z() + whole.z()};
    const auto part = [&](int axis) { return static_cast<std::uint32_t>(place[axis]); };
    Cell& cell = cells_[(part(0) % kSide + kSide * (part(1) + kSide * part(2) + 11 * (part(2) / 4))) &
                        (cells_.size() - 1)];
    if (cell.place != place) {
      const Separation apart = scenery.nearest_or_bound(
          side * Point(place[0], place[1], place[2]), clearances_->half_width,
          clearances_->roomy_gap + 3 * clearances_->radius, clearances_->settings.dimension);
      const Eigen::Vector3f slope = (side * apart.outward).cast<float>();
      cell = {place, static_cast<float>(apart.gap), {slope.x(), slope.y(), slope.z()}};
    }
    gaps[lane] = cell.gap + (at - whole.cast<float>()).dot(Eigen::Vector3f(cell.outward.data()));
  }
  return gaps;
}

}  // namespace cbfnet::detail
