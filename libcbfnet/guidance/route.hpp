#pragma once

#include "guidance/search.hpp"
#include "guidance/traffic_map.hpp"

namespace cbfnet::detail {

/// A* across the whole lattice, which can be spread over many steps.
class RouteSearch {
 public:
  /// It looks for a way to the waypoint of `rest`, and keeps that path for the end.
  RouteSearch(Lattice& lattice, const Point& from, Path rest, const Hindrances& hindrances,
              const TrafficMap* traffic = nullptr, double longest = kUnlimited);

  /// Settles up to so many spots. Returns whether the search is over.
  bool run(int budget);
  [[nodiscard]] bool found() const { return found_; }
  /// With no way through, it goes as near as it can and then straight on.
  [[nodiscard]] Path path() const;

  [[nodiscard]] double price(const Point& from, const Lattice::Spot& spot) const;
  [[nodiscard]] double estimate(const Lattice::Spot& spot) const;

 private:
  void flood_backwards();
  void note_incoming(int id);

  Ref<const Clearances> clearances_;
  Point from_;
  Path rest_;
  Ref<const TrafficMap> traffic_;
  double longest_;
  std::vector<Capsule> bodies_;  ///< Level, and as near as the robot's centre may come.
  Scenery sensed_;               ///< The lattice knows only the map.
  double least_sensed_gap_{};
  double price_of_tightness_;
  Point least_, most_;  ///< Beyond these, nothing is to be gained.
  Scenery at_target_;
  /// For a car: the direction in which the path came, over a turning radius, to the spot that is being
  /// expanded.
  Point incoming_ = Point::Zero();
  Search search_;
  /// A flood from the target, which soon ends if that is walled in. The search then need not cover the whole
  /// map.
  std::optional<Search> backwards_;
  int settled_{};
  int most_settled_ = std::numeric_limits<int>::max();
  int nearest_ = Search::kNone;
  double least_distance_ = kUnlimited;
  bool found_{};
};

}  // namespace cbfnet::detail
