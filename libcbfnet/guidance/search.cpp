#include "guidance/search.hpp"

namespace cbfnet::detail {

int Search::id_of(Lattice::Place square) {
  static_assert(Lattice::kSide == 8);
  const Lattice::Place place{square.x >> 3, square.y >> 3};
  auto known = numbers_.find(place.key());
  if (known == numbers_.end()) {
    if (tiles_.size() == Lattice::kMostTiles) return kNone;
    known = numbers_.emplace(place.key(), tiles_.size()).first;
    tiles_.push_back({lattice_->tile(place), place});
    tiles_.back().cost.fill(std::numeric_limits<float>::infinity());
  }
  return known->second * kSpots + static_cast<int>((square.y & 7) * Lattice::kSide + (square.x & 7));
}

int Search::neighbour(int id, std::size_t step) {
  const auto [right, up] = Lattice::kSteps[step];
  const int column = id % Lattice::kSide + right;
  const int row = id % kSpots / Lattice::kSide + up;
  if (std::min(column, row) >= 0 && std::max(column, row) < Lattice::kSide)
    return id + right + Lattice::kSide * up;
  const Lattice::Place place = tiles_[id / kSpots].place;
  return id_of({Lattice::kSide * place.x + column, Lattice::kSide * place.y + row});
}

std::vector<int> Search::spots_around(const Point& from, const Hindrances& hindrances) {
  const Lattice::Place middle = lattice_->square_of(from);
  std::vector<int> ids;
  for (int reach = 1; reach <= 3 && ids.size() < 3; ++reach) {
    for (int up = -reach; up <= reach; ++up) {
      for (int right = -reach; right <= reach; ++right) {
        if (reach > 1 && std::max(std::abs(up), std::abs(right)) < reach) continue;
        const int id = id_of({middle.x + right, middle.y + up});
        if (spot(id).links != 0 && hindrances.let_pass(from, {spot(id).x, spot(id).y, from.z()}))
          ids.push_back(id);
      }
    }
  }
  return ids;
}

double Search::cost_near(const Point& point) {
  const int middle = id_of(lattice_->square_of(point));
  if (middle == kNone) return kUnlimited;
  double least = cost(middle) + (spot(middle).at() - point).norm();
  for (std::size_t step = 0; step < Lattice::kSteps.size(); ++step) {
    if (const int id = neighbour(middle, step); id != kNone)
      least = std::min(least, cost(id) + (spot(id).at() - point).norm());
  }
  return least;
}

int Search::settle() {
  while (!open_.empty()) {
    const int id = open_.top().second;
    open_.pop();
    std::uint64_t& settled = tiles_[id / kSpots].settled;
    const std::uint64_t bit = std::uint64_t{1} << (id % kSpots);
    if ((std::exchange(settled, settled | bit) & bit) == 0) return id;
  }
  return kNone;
}

void Search::prepend_way_to(int id, double height, Path& path) const {
  for (; id != kNone; id = before(id)) path.prepend({spot(id).x, spot(id).y, height});
}

}  // namespace cbfnet::detail
