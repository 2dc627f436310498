#pragma once

#include <queue>
#include <utility>

#include "guidance/lattice.hpp"
#include "guidance/path.hpp"

namespace cbfnet::detail {

/// A best-first search of the lattice, which its caller drives one spot at a time. `Rules` gives
/// `price(from, spot)`, of each unit of the way into a spot, which may be infinite, and `estimate(spot)` of
/// the rest.
class Search {
 public:
  static constexpr int kNone = -1;

  /// Starts from the spots that the robot can go straight to.
  template <class Rules>
  Search(Lattice& lattice, const Point& from, const Hindrances& hindrances, const Rules& rules)
      : lattice_(&lattice) {
    for (const int id : spots_around(from, hindrances)) offer(id, kNone, from, rules);
  }

  /// The cheapest spot that is not yet settled, or none. It becomes settled.
  int settle();
  /// Offers the neighbours of a settled spot.
  template <class Rules>
  void expand(int id, const Rules& rules) {
    const Lattice::Spot here = spot(id);
    for (std::size_t step = 0; step < Lattice::kSteps.size(); ++step) {
      if ((here.links >> step & 1U) != 0) offer(neighbour(id, step), id, here.at(), rules);
    }
  }

  [[nodiscard]] const Lattice::Spot& spot(int id) const { return (*tiles_[id / kSpots].spots)[id % kSpots]; }
  [[nodiscard]] Lattice& lattice() const { return *lattice_; }
  [[nodiscard]] double cost(int id) const { return tiles_[id / kSpots].cost[id % kSpots]; }
  [[nodiscard]] int before(int id) const { return tiles_[id / kSpots].before[id % kSpots]; }
  /// The least cost of a point, from the spots around it that have been reached. Infinite if none has.
  [[nodiscard]] double cost_near(const Point& point);
  /// Puts the way to a spot, at this height, in front of a path.
  void prepend_way_to(int id, double height, Path& path) const;

 private:
  static constexpr int kSpots = Lattice::kSide * Lattice::kSide;
  struct Visited {
    std::shared_ptr<const Lattice::Tile> spots;
    Lattice::Place place;
    std::array<float, kSpots> cost;
    std::array<int, kSpots> before;
    std::uint64_t settled{};
  };

  template <class Rules>
  void offer(int id, int from, const Point& from_point, const Rules& rules) {
    if (id == kNone) return;
    Visited& tile = tiles_[id / kSpots];
    if ((tile.settled >> (id % kSpots) & 1U) != 0) return;
    const Lattice::Spot& to = spot(id);
    const double length = (to.at() - from_point).head<2>().norm();
    const double so_far = from == kNone ? 0 : cost(from);
    if (so_far + length >= cost(id)) return;
    const double price = rules.price(from_point, to);
    if (std::isinf(price) || so_far + length * price >= cost(id)) return;
    tile.cost[id % kSpots] = static_cast<float>(so_far + length * price);
    tile.before[id % kSpots] = from;
    open_.emplace(cost(id) + rules.estimate(to), id);
  }
  [[nodiscard]] std::vector<int> spots_around(const Point& from, const Hindrances& hindrances);
  [[nodiscard]] int neighbour(int id, std::size_t step);
  [[nodiscard]] int id_of(Lattice::Place square);

  Lattice* lattice_;
  std::vector<Visited> tiles_;
  std::unordered_map<std::uint64_t, int> numbers_;
  using Entry = std::pair<float, int>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open_;
};

/// The body with this radius, or with one that just leaves `place` outside, so that a robot there can leave.
inline Capsule grown_short_of(const Capsule& body, double radius, const Point& place) {
  constexpr double kMostOfDistance = 0.98;
  const double distance = (place - nearest_on_segment(body.from, body.to, place)).norm();
  return {body.from, body.to, std::min(radius, kMostOfDistance * distance)};
}

}  // namespace cbfnet::detail
