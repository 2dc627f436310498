#include "guidance/traffic.hpp"

#include "model/stock.hpp"

namespace cbfnet::detail {
namespace {

/// Between any two robots' own ranks there is room for so many loans, half of them upwards.
constexpr std::int64_t kLoans = 256;
constexpr std::size_t kMostPriorityPeers = 12;

// In the robot's units of time.
/// It waits so long for a robot of lower rank that comes no nearer, and tries so long to break out.
constexpr double kPatience = 8;
/// A step aside that gets nowhere for so long becomes a break-out.
constexpr double kBreaksOutAfter = 4;
/// After a break-out, its priority peers have so long to show their own ways again.
constexpr double kGrace = 1.5;

}  // namespace

std::int64_t Traffic::rank_of(std::int64_t turn, RobotIndex robot) {
  // It wraps once in years.
  constexpr std::int64_t kTurns = std::int64_t{1} << 32U;
  return -kLoans * ((turn % kTurns) * static_cast<std::int64_t>(kMaxRobots) + robot + 1);
}

bool Traffic::outranks(const Neighbour& other, std::int64_t rank) const {
  return other.way->rank > rank || (other.way->rank == rank && other.robot < clearances_->self);
}

/// One that steps aside is often in a tight place, and needs more room. One that is stalled needs more still.
double Traffic::width_for(const Neighbour& other) const {
  if (other.way->is(Way::kStalled)) return 1.35 * clearances_->contact(other);
  return clearances_->passing(other) * (other.way->is(Way::kAside) ? 1.1 : 1);
}

void Traffic::mark(const Way& own, const Surroundings& around) {
  const double radius = clearances_->radius;
  const FleetSettings& settings = clearances_->settings;
  const bool walled = settings.dimension == 2 && (!around.scenery.empty() || settings.fleet.workspace);
  const double length = own.length();
  const double body = clearances_->half_width + clearances_->least_gap;
  const double two_abreast = clearances_->two_abreast();
  marks_.clear();
  double along = 0;
  while (along < length + radius) {
    const Point at = own.at(along);
    const Point direction =
        (own.at(along + radius / 2) - own.at(std::max(0.0, std::min(along, length) - radius / 2)))
            .normalized();
    // Beyond what it sees, only the end of a lane matters.
    const bool is_seen = along < clearances_->horizon - two_abreast - body;
    bool narrow = !marks_.empty() && marks_.back().narrow && (is_seen || lattice_.is_narrow(at));
    if (walled && is_seen && !direction.isZero(0)) {
      const double left = around.scenery.free_distance(at, left_of(direction), body, two_abreast);
      narrow = left < two_abreast &&
               around.scenery.free_distance(at, -left_of(direction), body, two_abreast) < two_abreast - left;
    }
    marks_.push_back({at, direction, narrow});
    along += radius;
  }
}

std::optional<double> Traffic::to_pass(const Way& way, double contact) const {
  for (const Mark& mark : marks_) {
    if ((mark.at - marks_[0].at).norm() > clearances_->horizon) break;
    const Way::Place place = way.nearest(mark.at);
    if (place.distance < contact)
      return place.along > clearances_->radius / 2 ? std::optional(place.along) : std::nullopt;
  }
  return {};
}

/// It stands in the way of a robot that asks for that, or that it would soon hold up.
bool Traffic::is_asked(const Way& own, const Neighbour& other) const {
  const Way& way = *other.way;
  const Way::Place place = way.nearest(marks_[0].at);
  if (place.distance >= width_for(other) || (place.along <= 0 && !way.is(Way::kStalled))) return false;
  // Ahead of one that would park in its lane, it does better to go on.
  const auto parks_there = [&](const Mark& mark) {
    return mark.narrow && (mark.at - way.last()).norm() < clearances_->radius;
  };
  if (way.is(Way::kEnds) && !way.is(Way::kStalled) && !own.is(Way::kIdle) &&
      way.nearest(own.last()).distance > clearances_->contact(other) &&
      std::ranges::any_of(marks_, parks_there))
    return false;
  const bool moves_aside = move_ == Move::stepping_aside || move_ == Move::breaking_out;
  if (way.is(Way::kAsks) && outranks(other, moves_aside ? rank_ : own.rank))
    return place.along < (way.is(Way::kAside) ? clearances_->horizon : 3 * clearances_->contact(other));
  return own.is(Way::kIdle) && !way.is(Way::kIdle | Way::kAside) &&
         place.along < 4 * clearances_->contact(other) && way.is(Way::kLaneAhead);
}

/// They come to one lane from its two ends. The one that is clearly nearer goes first, and else the higher
/// rank.
bool Traffic::loses_lane(const Way& own, const Neighbour& other) const {
  const Way& way = *other.way;
  if (!own.is(Way::kLaneAhead) || !way.is(Way::kLaneAhead) || way.is(Way::kAside | Way::kIdle)) return false;
  std::optional<double> own_distance;
  double its_distance = 0;
  for (std::size_t k = 0; k < marks_.size(); ++k) {
    const Way::Place place = way.nearest(marks_[k].at);
    const bool opposed = marks_[k].narrow && place.distance < clearances_->passing(other) &&
                         place.direction.dot(marks_[k].direction) < -0.3;
    const double along = static_cast<double>(k) * clearances_->radius;
    if (!opposed && (own_distance || along > clearances_->horizon / 2)) break;
    if (!opposed) continue;
    own_distance = own_distance.value_or(along);
    its_distance = place.along;
  }
  if (!own_distance || its_distance > clearances_->horizon / 2) return false;
  const double lead = *own_distance - its_distance;
  // Only one that is already in the lane goes before a higher priority.
  const std::vector<Fleet::Robot>& robots = clearances_->settings.fleet.robots;
  const bool may_lead = robots[other.robot].priority == robots[clearances_->self].priority ||
                        std::min(*own_distance, its_distance) < clearances_->radius;
  const bool decisive =
      std::abs(lead) > 2.5 * clearances_->radius && may_lead && !own.is(Way::kAsks) && impatient_ <= 0;
  return decisive ? lead > 0 : outranks(other, own.rank);
}

/// Its goal is in a lane that the other must use, as at a dead end. So that one goes first, whatever its
/// rank.
bool Traffic::would_block_lane(const Way& own, const Neighbour& other) const {
  const Way& way = *other.way;
  if (!own.is(Way::kEnds) || own.is(Way::kIdle) || !marks_.back().narrow ||
      way.is(Way::kAside | Way::kIdle) || impatient_ > 0)
    return false;
  const double contact = 0.9 * clearances_->passing(other);
  const Way::Place place = way.nearest(own.last());
  return place.distance < contact &&
         place.along <
             std::min(way.length() - clearances_->radius, own.length() + 2 * clearances_->horizon) &&
         own.nearest(way.last()).distance > contact;
}

void Traffic::review_priority_peers(const Way& own, const Surroundings& around, double units) {
  // Returns whether it still waits for this one.
  const auto review = [&](PriorityPeer& priority_peer) {
    const auto other = std::ranges::find(around.traffic, priority_peer.robot, &Neighbour::robot);
    if (other == around.traffic.end() || other->inert) return move_ == Move::breaking_out;
    priority_peer.position = other->body.from;
    // The one that cornered it is backing out, and will want its old way again.
    if (move_ == Move::breaking_out || (grace_ > 0 && other->way->is(Way::kAside))) return true;
    priority_peer.way = *other->way;
    priority_peer.contact =
        std::max(priority_peer.contact, outranks(*other, own.rank) ? width_for(*other) : 0);
    std::optional<double> along = to_pass(priority_peer.way, priority_peer.contact);
    if (!along && priority_peer.way.is(Way::kStalled) &&
        priority_peer.way.nearest(marks_[0].at).distance < 1.3 * priority_peer.contact)
      along = 0;
    if (!along || priority_peer.way.is(Way::kIdle)) return false;
    priority_peer.stalled += units;
    if (*along < priority_peer.least_along - clearances_->radius / 2)
      std::tie(priority_peer.least_along, priority_peer.stalled) = std::pair(*along, 0);
    if (priority_peer.stalled < kPatience || outranks(*other, own.rank)) return true;
    impatient_ = kPatience;
    return false;
  };
  std::erase_if(priority_peers_, [&](PriorityPeer& priority_peer) { return !review(priority_peer); });

  for (const Neighbour& other : around.traffic) {
    if (other.way->count < 2 || other.way->is(Way::kIdle) || priority_peers_.size() == kMostPriorityPeers ||
        std::ranges::count(priority_peers_, other.robot, &PriorityPeer::robot) > 0)
      continue;
    const bool asked = is_asked(own, other);
    if (move_ == Move::breaking_out && !(asked && outranks(other, rank_))) continue;
    const double contact = width_for(other);
    if (!asked && !((loses_lane(own, other) || would_block_lane(own, other)) && to_pass(*other.way, contact)))
      continue;
    if (move_ == Move::breaking_out) priority_peers_.clear();
    priority_peers_.push_back({other.robot, *other.way, other.body.from, other.body.radius, contact,
                               clearances_->contact(other) + swing_of(clearances_->settings, other.robot)});
    move_ = Move::none;
  }
}

/// Just below the lowest of those that borrow from the highest.
std::int64_t Traffic::borrowed_rank() const {
  std::int64_t highest = priority_peers_[0].way.rank;
  for (const PriorityPeer& other : priority_peers_) highest = std::max(highest, other.way.rank);
  std::int64_t rank = highest;
  for (const PriorityPeer& other : priority_peers_) {
    if (other.way.rank > highest - kLoans / 2) rank = std::min(rank, other.way.rank);
  }
  return rank - 1;
}

/// It goes above its priority peers, which must then make way for it.
void Traffic::break_out() {
  move_ = Move::breaking_out;
  stalled_ = 0;
  for (const PriorityPeer& other : priority_peers_) rank_ = std::max(rank_, other.way.rank + 1);
}

bool Traffic::is_committed(const Point& here, double units) {
  stalled_ += units;
  if ((here - stalled_at_).norm() > clearances_->radius / 2 || move_ == Move::standing)
    std::tie(stalled_at_, stalled_) = std::pair(here, 0);
  const bool on_its_way = path_.length_from(here) > clearances_->radius / 2;
  // Its priority peers may have come too near for it to get by.
  if (move_ == Move::stepping_aside && stalled_ > kBreaksOutAfter && on_its_way) break_out();
  if (move_ == Move::breaking_out) {
    if (on_its_way && stalled_ < kPatience) return true;
    grace_ = kGrace;
    move_ = Move::standing;
  }
  const auto is_old = [](const PriorityPeer& other) { return other.position != other.way.points[0]; };
  return grace_ > 0 && move_ == Move::standing && std::ranges::any_of(priority_peers_, is_old);
}

void Traffic::choose_path(const YieldSpots& yield_spots, const Surroundings& around, double units) {
  const Point& here = around.motion.position();
  since_search_ += units;
  const std::vector<Capsule> bodies = yield_spots.bodies(move_ != Move::breaking_out);
  const Hindrances hindrances{clearances_, around.scenery, bodies};
  if (move_ == Move::stepping_aside || move_ == Move::breaking_out) path_.straighten(here, hindrances);
  if (is_committed(here, units)) return;

  const bool arrived = move_ != Move::stepping_aside || path_.length_from(here) < clearances_->radius / 3;
  const Point velocity = velocity_of(around.motion);
  const Body& body = clearances_->settings.bodies[clearances_->self];
  const Point stop = here + velocity * stopping_time(body, around.motion.order, velocity.norm(), 0);
  if ((arrived && yield_spots.is_off_ways(here, 1) && yield_spots.is_off_ways(stop, 1)) ||
      (yield_spots.is_roomy(here) && yield_spots.is_roomy(stop))) {
    move_ = Move::standing;
    return;
  }
  if (move_ == Move::stepping_aside && since_search_ < 1 && yield_spots.is_off_ways(path_.end(), 1.03) &&
      hindrances.let_pass(here, path_.waypoint()))
    return;

  since_search_ = 0;
  const Point favoured = move_ == Move::stepping_aside ? path_.end() : stop;
  std::optional<Path> path = yield_spots.nearest(false, favoured);
  move_ = Move::stepping_aside;
  rank_ = borrowed_rank();
  if (!path) {
    path = yield_spots.passing_place();
    if (path) break_out();
  }
  if (!path) path = yield_spots.nearest(true, favoured);
  path_ = path.value_or(Path(here));
  const std::vector<Capsule> passed = yield_spots.bodies(move_ != Move::breaking_out);
  path_.straighten(here, {clearances_, around.scenery, passed});
}

Way Traffic::review(Way own, const Surroundings& around, std::span<const Capsule> inert, double units) {
  grace_ -= units;
  impatient_ -= units;
  mark(own, around);
  const std::size_t near =
      std::min(marks_.size(), static_cast<std::size_t>(clearances_->horizon / 2 / clearances_->radius) + 1);
  if (!own.is(Way::kIdle) && std::ranges::any_of(std::span(marks_).first(near), &Mark::narrow))
    own.flags |= Way::kLaneAhead;
  review_priority_peers(own, around, units);
  if (priority_peers_.empty()) {
    move_ = Move::none;
    stalled_ = 0;
    if (impatient_ > 0 && !own.is(Way::kIdle)) own.flags |= Way::kAsks;
    return own;
  }

  choose_path(YieldSpots(clearances_, lattice_, around, priority_peers_, own, inert), around, units);
  const Point& here = around.motion.position();
  if (move_ == Move::standing) path_ = Path(here);
  Way way = path_.outline(here, clearances_->radius);
  way.flags = Way::kAside | (move_ == Move::standing ? 0 : Way::kAsks);
  if (move_ == Move::breaking_out && stalled_ > 2) way.flags |= Way::kStalled;
  way.rank = move_ == Move::standing ? own.rank : rank_;
  if (move_ == Move::standing) way.count = 1;
  return way;
}

}  // namespace cbfnet::detail
