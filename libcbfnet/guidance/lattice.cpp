#include "guidance/lattice.hpp"

#include <map>

namespace cbfnet::detail {
namespace {

/// In half widths, for the robot's centre.
constexpr double kWidestAisle = 12;

/// Places spots and tests the steps between them, within one tile.
class Surveyor {
 public:
  Surveyor(const Clearances& clearances, const Scenery& scenery)
      : clearances_(clearances), scenery_(scenery), side_(clearances.half_width) {}

  struct Stand {
    Point at = Point::Zero();
    double gap = -kUnlimited;
  };

  /// Goes straight away from the nearest thing, until the gap is roomy or another thing is as near.
  [[nodiscard]] Stand move_off(const Point& start) const {
    const Separation apart = nearest(start);
    if (apart.gap >= clearances_.roomy_gap || apart.gap < clearances_.least_gap - 0.75 * side_)
      return {start, apart.gap};
    double clear = 0;
    double blocked = std::min(clearances_.roomy_gap - apart.gap, 1.25 * side_);
    const auto gains = [&](double shift) {
      return nearest(start + shift * apart.outward).gap >= apart.gap + 0.9 * shift;
    };
    if (gains(blocked)) clear = blocked;
    while (blocked - clear > side_ / 200)
      (gains((clear + blocked) / 2) ? clear : blocked) = (clear + blocked) / 2;
    // So slack a test lets it slide along a ragged wall, but takes it a little past the middle of a lane.
    Stand best;
    for (const double part : {1.0, 0.95}) {
      const Point at = start + part * clear * apart.outward;
      if (const double gap = nearest(at).gap; gap > best.gap) best = {at, gap};
    }
    return best;
  }

  [[nodiscard]] bool joins(const Stand& one, const Stand& other) const {
    const double least = std::min(one.gap, other.gap);
    if (least < clearances_.least_gap) return false;
    if (std::pow(side_ + least, 2) - (one.at - other.at).squaredNorm() / 4 >=
        std::pow(side_ + clearances_.least_gap, 2))
      return true;
    const double gap = gap_along(one.at, other.at);
    if (gap >= clearances_.least_gap || gap < clearances_.least_gap - 0.4 * side_)
      return gap >= clearances_.least_gap;
    // The middle of a narrow place may bend.
    const Point middle = move_off((one.at + other.at) / 2).at;
    return std::min(gap_along(one.at, middle), gap_along(middle, other.at)) >= clearances_.least_gap;
  }

  /// Looks across from the nearest wall, for another.
  void note_width(Lattice::Spot& spot) const {
    const double widest = kWidestAisle * side_;
    const Separation apart = scenery_.nearest_or_bound(spot.at(), side_, widest / 2, 2);
    if (apart.gap >= widest / 2) return;
    const double least_gap = clearances_.least_gap;
    const double width =
        apart.gap - least_gap + scenery_.free_distance(spot.at(), apart.outward, side_ + least_gap, widest);
    spot.is_narrow = width < clearances_.two_abreast();
    if (spot.is_narrow || width >= widest) return;
    for (const int axis : {0, 1}) spot.to_wall[axis] = static_cast<std::int8_t>(-100 * apart.outward[axis]);
  }

 private:
  [[nodiscard]] Separation nearest(const Point& at) const {
    return scenery_.nearest_or_bound(at, side_, clearances_.roomy_gap + side_ / 2, 2);
  }
  [[nodiscard]] double gap_along(const Point& from, const Point& to) const {
    return scenery_.nearest({from, to, side_}, clearances_.least_gap).gap;
  }

  const Clearances& clearances_;
  const Scenery& scenery_;
  double side_;
};

}  // namespace

std::shared_ptr<Lattice> Lattice::shared_by(const Clearances& clearances) {
  static std::mutex mutex;
  static std::map<std::tuple<const FleetSettings*, double, double>, std::weak_ptr<Lattice>> all;
  const std::scoped_lock lock(mutex);
  const std::tuple key(&clearances.settings, clearances.half_width, clearances.roomy_gap);
  if (std::shared_ptr<Lattice> known = all[key].lock()) return known;
  std::erase_if(all, [](const auto& entry) { return entry.second.expired(); });
  auto made = std::make_shared<Lattice>(clearances);
  all[key] = made;
  return made;
}

Lattice::Place Lattice::square_of(const Point& point) const {
  const auto whole = [&](double value) {
    return static_cast<std::int64_t>(std::clamp(std::floor(value / clearances_.half_width), -1e15, 1e15));
  };
  return {whole(point.x()), whole(point.y())};
}

std::shared_ptr<const Lattice::Tile> Lattice::tile(Place place) {
  const std::scoped_lock lock(mutex_);
  if (const auto known = tiles_.find(place.key()); known != tiles_.end()) return known->second;
  if (tiles_.size() == kMostTiles) tiles_.clear();
  return tiles_[place.key()] = std::make_shared<const Tile>(make_tile(place));
}

bool Lattice::is_narrow(const Point& point) {
  const Place square = square_of(point);
  return (*tile({square.x >> 3, square.y >> 3}))[(square.y & 7) * kSide + (square.x & 7)].is_narrow;
}

Lattice::Tile Lattice::make_tile(Place place) const {
  const double side = clearances_.half_width;
  const auto point_of = [&](double column, double row) {
    return Point(side * (static_cast<double>(kSide * place.x) + column),
                 side * (static_cast<double>(kSide * place.y) + row), 0);
  };
  thread_local Scenery scenery;
  Point centre = point_of(kSide / 2.0, kSide / 2.0);
  if (const auto& workspace = clearances_.settings.fleet.workspace;
      workspace && clearances_.settings.dimension == 3)
    centre.z() = (workspace->min.z() + workspace->max.z()) / 2;
  scenery.gather(clearances_.settings, centre,
                 (0.71 * kSide + 3.5) * side + std::max(clearances_.roomy_gap, kWidestAisle * side));
  if (clearances_.settings.dimension == 3) scenery.keep_walls_only(side + clearances_.least_gap);
  const Surveyor surveyor(clearances_, scenery);

  // With a border of one square, for the steps that leave the tile.
  std::array<std::array<Surveyor::Stand, kSide + 2>, kSide + 2> stands;
  for (int row = 0; row < kSide + 2; ++row) {
    for (int column = 0; column < kSide + 2; ++column)
      stands[row][column] = surveyor.move_off(point_of(column - 0.5, row - 0.5));
  }
  Tile tile;
  for (int k = 0; k < kSide * kSide; ++k) {
    const int row = k / kSide + 1;
    const int column = k % kSide + 1;
    const Surveyor::Stand& stand = stands[row][column];
    const double tightness =
        (clearances_.roomy_gap - stand.gap) / (clearances_.roomy_gap - clearances_.least_gap);
    tile[k] = {stand.at.x(), stand.at.y(), static_cast<float>(std::clamp(tightness, 0.0, 1.0))};
    if (stand.gap >= clearances_.least_gap) surveyor.note_width(tile[k]);
    for (std::size_t step = 0; step < kSteps.size(); ++step) {
      if (surveyor.joins(stand, stands[row + kSteps[step][1]][column + kSteps[step][0]]))
        tile[k].links |= 1U << step;
    }
  }
  return tile;
}

}  // namespace cbfnet::detail
