#include "guidance/route.hpp"

#include "guidance/sight_graph.hpp"

namespace cbfnet::detail {
namespace {

std::vector<Capsule> as_near_as_may_be(const Hindrances& hindrances, const Point& from) {
  std::vector<Capsule> bodies;
  const Clearances& clearances = hindrances.clearances;
  if (clearances.settings.dimension != 2) return bodies;
  for (const Capsule& body : hindrances.bodies)
    bodies.push_back(grown_short_of(body, body.radius + clearances.radius + clearances.clearance, from));
  return bodies;
}

Scenery only_sensed(const Scenery& scenery) {
  Scenery sensed;
  sensed.set_sensed(scenery.sensed(), scenery.revision());
  return sensed;
}

}  // namespace

RouteSearch::RouteSearch(Lattice& lattice, const Point& from, Path rest, const Hindrances& hindrances,
                         const TrafficMap* traffic, double longest)
    : clearances_(hindrances.clearances),
      from_(from),
      rest_(std::move(rest)),
      traffic_(traffic),
      longest_(longest),
      bodies_(as_near_as_may_be(hindrances, from)),
      sensed_(only_sensed(hindrances.scenery)),
      // From a place that is too tight it may go on to others as tight.
      least_sensed_gap_(
          std::min(clearances_->least_gap,
                   sensed_.nearest({from, from, clearances_->half_width}, clearances_->least_gap).gap -
                       0.1 * clearances_->half_width)),
      // An oblong robot or a car must line up for a tight place.
      price_of_tightness_(
          clearances_->roomy_gap - clearances_->least_gap > clearances_->half_width / 2 ? 3 : 0.5),
      least_(from.cwiseMin(rest_.waypoint()).cwiseMin(clearances_->settings.scene_bounds.min)),
      most_(from.cwiseMax(rest_.waypoint()).cwiseMax(clearances_->settings.scene_bounds.max)),
      search_(lattice, from, hindrances, *this) {
  at_target_.gather(clearances_->settings, rest_.waypoint(),
                    5 * clearances_->half_width + clearances_->roomy_gap);
  at_target_.set_sensed(sensed_.sensed(), sensed_.revision());
}

double RouteSearch::price(const Point& from, const Lattice::Spot& spot) const {
  const Point at = spot.at();
  if ((least_ - at).cwiseMax(at - most_).head<2>().maxCoeff() > clearances_->horizon) return kUnlimited;
  if (std::isfinite(longest_) && (at - from_).norm() + (rest_.waypoint() - at).norm() > longest_)
    return kUnlimited;
  for (const Capsule& body : bodies_) {
    if (separation(Capsule{from, at}, body).gap < 0) return kUnlimited;
  }
  double tightness = spot.tightness;
  if (!sensed_.empty()) {
    const double gap = sensed_.nearest({from, at, clearances_->half_width}, clearances_->roomy_gap).gap;
    if (gap < least_sensed_gap_) return kUnlimited;
    // Its spots do not keep to the middle between these, so it is the keener to keep off them.
    tightness += 4 * (clearances_->roomy_gap - gap) / (clearances_->roomy_gap - clearances_->least_gap);
  }
  // A car cannot take a sharp corner in a tight lane, or only after many moves to and fro.
  constexpr double kPriceOfCorner = 60;
  const bool is_corner =
      spot.is_narrow && !incoming_.isZero(0) && incoming_.dot((at - from).normalized()) < 0.55;
  // Where its errors take up all that is to spare, it may wedge.
  constexpr double kPriceOfDoubt = 200;
  const double spare = (1 - spot.tightness) * (clearances_->roomy_gap - clearances_->least_gap);
  const bool is_doubtful = spot.is_narrow && spot.tightness > 0 && spare < clearances_->doubt;
  return 1 + (is_doubtful ? kPriceOfDoubt : 0) + (is_corner ? kPriceOfCorner * spot.tightness : 0) +
         price_of_tightness_ * tightness +
         (traffic_.get() != nullptr
              ? traffic_->price(from, at, spot.is_narrow) + traffic_->price_of_side(from, spot)
              : 0);
}

double RouteSearch::estimate(const Lattice::Spot& spot) const {
  // Steps in eight directions make a line up to 8% longer. The rest keeps the search narrow.
  constexpr double kGreed = 1.15;
  return kGreed * (rest_.waypoint() - spot.at()).head<2>().norm();
}

void RouteSearch::flood_backwards() {
  // It begins only when the search proves long, and gives up in a large room.
  constexpr int kFirst = 2000;
  constexpr int kLast = 60'000;
  if (settled_ == kFirst)
    backwards_.emplace(search_.lattice(), rest_.waypoint(), Hindrances{clearances_, at_target_, {}}, *this);
  if (!backwards_) return;
  const int id = backwards_->settle();
  if (id == Search::kNone) most_settled_ = 2 * settled_;
  if (id == Search::kNone || settled_ == kLast ||
      (backwards_->spot(id).at() - from_).head<2>().norm() < 3 * clearances_->half_width)
    return backwards_.reset();
  backwards_->expand(id, *this);
}

void RouteSearch::note_incoming(int id) {
  const std::optional<Wheels>& wheels = clearances_->settings.drives[clearances_->self].wheels;
  if (!wheels || !wheels->is_car()) return;
  const Point at = search_.spot(id).at();
  int earlier = id;
  while (search_.before(earlier) != Search::kNone &&
         (search_.spot(earlier).at() - at).norm() < wheels->turning_radius())
    earlier = search_.before(earlier);
  incoming_ = (at - search_.spot(earlier).at()).normalized();
}

bool RouteSearch::run(int budget) {
  const Point& target = rest_.waypoint();
  for (; budget > 0; --budget) {
    const int id = search_.settle();
    if (id == Search::kNone || ++settled_ > most_settled_) return true;
    flood_backwards();
    const Point at(search_.spot(id).x, search_.spot(id).y, target.z());
    const double distance = (target - at).norm();
    found_ = distance < 3 * clearances_->half_width &&
             Hindrances{clearances_, at_target_, {}}.let_pass(at, target);
    if (found_ || distance < least_distance_) std::tie(nearest_, least_distance_) = std::pair(id, distance);
    if (found_) return true;
    note_incoming(id);
    search_.expand(id, *this);
  }
  return false;
}

Path RouteSearch::path() const {
  Path path = rest_;
  if (clearances_->settings.dimension == 2) {
    search_.prepend_way_to(nearest_, 0, path);
    return path;
  }
  // In space it climbs evenly, and goes round obstacles where they lie on its way.
  SightGraph graph(clearances_);
  Scenery scenery;
  bool skipped = false;
  for (int id = nearest_; id != Search::kNone; id = search_.before(id)) {
    const double part = search_.cost(id) / std::max(search_.cost(nearest_), clearances_->half_width);
    const Point at(search_.spot(id).x, search_.spot(id).y, std::lerp(from_.z(), rest_.waypoint().z(), part));
    scenery.cover(clearances_->settings, at, clearances_->horizon);
    const Capsule body{at, at,
                       clearances_->settings.bodies[clearances_->self].radius + clearances_->least_gap};
    const bool blocked = std::ranges::any_of(scenery.obstacles(), [&](std::uint32_t k) {
      return separation(body, clearances_->settings.fleet.obstacles[k]).gap < 0;
    });
    const bool first = search_.before(id) == Search::kNone;
    if (Path round; (first && blocked) || (skipped && !blocked)) {
      graph.plan(blocked ? from_ : at, path.waypoint(), {}, round);
      for (std::size_t k = round.size() - 1; k-- > 0;) path.prepend(round[k]);
    }
    if (!blocked) path.prepend(at);
    skipped = blocked;
  }
  return path;
}

}  // namespace cbfnet::detail
