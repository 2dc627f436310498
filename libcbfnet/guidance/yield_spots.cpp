#include "guidance/yield_spots.hpp"

#include <deque>

#include "guidance/fan.hpp"

namespace cbfnet::detail {

/// Robots that will make way in turn have a price, and the rest are barred.
struct YieldSpots::Rules {
  const YieldSpots& yield_spots;
  std::vector<Capsule> barred{};  ///< To the robot's centre.

  void bar(const Capsule& body) {
    const Clearances& clearances = yield_spots.clearances_;
    barred.push_back(
        grown_short_of(body, body.radius + clearances.half_width + clearances.clearance, yield_spots.here_));
  }
  [[nodiscard]] bool bars(const Point& from, const Point& to) const {
    return std::ranges::any_of(barred, [&](const Capsule& body) {
      return separation(Capsule{from, to}, body).gap < 0;
    });
  }
  [[nodiscard]] double price(const Point& from, const Lattice::Spot& spot) const {
    const Point at = spot.at();
    if (bars(from, at)) return kUnlimited;
    double price = 1 + 0.3 * spot.tightness;
    for (const Neighbour& other : yield_spots.around_.neighbours)
      price += 6 * std::max(0.0, 1 - (at - other.body.from).norm() / yield_spots.clearances_.contact(other));
    return price;
  }
  [[nodiscard]] static double estimate(const Lattice::Spot& /*spot*/) { return 0; }
};

YieldSpots::YieldSpots(const Clearances& clearances, Lattice& lattice, const Surroundings& around,
                       std::span<const PriorityPeer> priority_peers, const Way& own,
                       std::span<const Capsule> inert)
    : clearances_(clearances),
      lattice_(lattice),
      around_(around),
      priority_peers_(priority_peers),
      own_(own),
      inert_(inert),
      here_(around.motion.position()) {}

bool YieldSpots::is_off_ways(const Point& place, double comfort) const {
  return std::ranges::all_of(priority_peers_, [&](const PriorityPeer& other) {
    return other.way.nearest(place).distance >= comfort * other.contact;
  });
}

bool YieldSpots::is_roomy(const Point& place) const {
  return std::ranges::all_of(priority_peers_, [&](const PriorityPeer& other) {
    return other.way.nearest(place).distance >= std::max(1.1 * other.contact, other.roomy);
  });
}

std::vector<Capsule> YieldSpots::bodies(bool with_priority_peers) const {
  std::vector<Capsule> all(inert_.begin(), inert_.end());
  for (const PriorityPeer& other : priority_peers_.first(with_priority_peers ? priority_peers_.size() : 0))
    all.push_back({other.position, other.position, other.radius});
  return all;
}

/// As a length.
double YieldSpots::price_of_standing(const Point& place) const {
  double price = 0.3 * (place - own_.at(6 * clearances_.radius)).norm();
  for (const PriorityPeer& other : priority_peers_)
    price += 4 * std::max(0.0, other.roomy - other.way.nearest(place).distance);
  for (const Neighbour& other : around_.neighbours) {
    const double contact = clearances_.contact(other);
    price += 4 * std::max(0.0, contact - (place - other.body.from).norm());
    if (other.way->is(Way::kIdle)) continue;
    const Way::Place on_way = other.way->nearest(place);
    if (on_way.along < clearances_.horizon) price += std::max(0.0, contact - on_way.distance);
  }
  return price;
}

Path YieldSpots::in_space() const {
  const PriorityPeer& first = priority_peers_.front();
  Point best = here_;
  double least = kUnlimited;
  const Point ahead = first.way.nearest(here_).direction;
  fan(3, ahead.isZero(0) ? Point::UnitX() : ahead, 0.8 * std::numbers::pi,
      [&](const Point& direction, double /*rightward*/) {
        double exit = 0;
        while (exit < 3 * first.contact && !is_off_ways(here_ + exit * direction, kComfort))
          exit += first.contact / 5;
        const double free =
            around_.scenery.free_distance(here_, direction, clearances_.radius + clearances_.least_gap, exit);
        const double price = exit + 10 * (exit - free) + price_of_standing(here_ + exit * direction);
        if (price < least) std::tie(least, best) = std::pair(price, Point(here_ + exit * direction));
      });
  return Path(best);
}

std::optional<Path> YieldSpots::nearest(bool anywhere, const Point& favoured) const {
  if (clearances_.settings.dimension == 3) return in_space();
  Rules rules{*this};
  for (const Capsule& body : bodies(true)) rules.bar(body);
  for (const PriorityPeer& other : priority_peers_) {
    const Point& goal = other.way.last();
    const Way::Place place = own_.nearest(goal);
    const bool on_own_way = place.distance < other.contact && place.along > clearances_.radius;
    if (!anywhere && other.way.is(Way::kEnds) && !on_own_way) rules.bar({goal, goal, other.radius});
  }
  Search search(lattice_, here_, {clearances_, around_.scenery, inert_}, rules);
  int best = Search::kNone;
  double least = kUnlimited;
  for (int settled = 0; settled < kMostSpots; ++settled) {
    const int id = search.settle();
    if (id == Search::kNone || search.cost(id) >= least) break;
    const Point at = search.spot(id).at();
    if (is_off_ways(at, kComfort)) {
      const double price = search.cost(id) + price_of_standing(at) +
                           0.5 * std::min((at - favoured).norm(), 2 * clearances_.radius);
      if (price < least) std::tie(least, best) = std::pair(price, id);
    }
    search.expand(id, rules);
  }
  if (best == Search::kNone) return {};
  Path path(search.spot(best).at());
  search.prepend_way_to(search.before(best), 0, path);
  return path;
}

/// Two robots can change order where the search's tree forks so widely that one can stand in a branch while
/// the other uses another.
std::optional<Path> YieldSpots::passing_place() const {
  constexpr std::size_t kCompared = 16;
  Rules rules{*this};
  for (const Capsule& body : inert_) rules.bar(body);
  Rules cornered{*this};
  for (const Capsule& body : bodies(true)) cornered.bar(body);
  Search search(lattice_, here_, {clearances_, around_.scenery, inert_}, rules);
  const double contact = kComfort * std::ranges::max(priority_peers_, {}, &PriorityPeer::contact).contact;
  const auto is_off_branch = [&](int id, int branch) {
    const Point at = search.spot(id).at();
    for (int k = 0; k < 12 && branch != Search::kNone; ++k, branch = search.before(branch)) {
      if ((search.spot(branch).at() - at).norm() < contact) return false;
    }
    return true;
  };
  std::vector<bool> past;  // For each spot: whether the way to it goes through a priority peer.
  std::deque<int> latest;
  for (int settled = 0; settled < kMostSpots; ++settled) {
    const int id = search.settle();
    if (id == Search::kNone) break;
    search.expand(id, rules);
    const Point at = search.spot(id).at();
    past.resize(std::max<std::size_t>(past.size(), id + 1));
    const int before = search.before(id);
    past[id] = before == Search::kNone ? cornered.bars(here_, at)
                                       : past[before] || cornered.bars(search.spot(before).at(), at);
    if (!past[id]) continue;
    const auto fork = std::ranges::find_if(
        latest, [&](int other) { return is_off_branch(id, other) && is_off_branch(other, id); });
    if (fork != latest.end()) {
      const int end = price_of_standing(at) < price_of_standing(search.spot(*fork).at()) ? id : *fork;
      Path path(search.spot(end).at());
      search.prepend_way_to(search.before(end), 0, path);
      return path;
    }
    latest.push_back(id);
    if (latest.size() > kCompared) latest.pop_front();
  }
  return {};
}

}  // namespace cbfnet::detail
