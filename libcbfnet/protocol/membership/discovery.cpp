#include "protocol/membership/discovery.hpp"

#include <algorithm>
#include <cmath>

namespace cbfnet::detail {
namespace {

using Known = Peer::Known;
constexpr std::size_t kNumbersInASighting = 5;

}  // namespace

double drift_of(const View& view, const Peer& peer) {
  const Announcement& seen = peer.announcement;
  const double seconds = view.greatest_age_s(peer);
  return seconds * speed_within(seen.body, seen.motion.order, peer.speed, seconds);
}

Capsule whereabouts(const View& view, const Peer& peer) {
  const Announcement& seen = peer.announcement;
  const Drive& drive = view.settings->drives[peer.robot];
  const double age_s = view.greatest_age_s(peer);
  const double braked_s = peer.fenced() ? view.own.time_s - *peer.fenced_since_s : 0;
  const double free_s = peer.known == Known::guessed ? 0 : std::max(0.0, age_s - braked_s);
  const int order = seen.motion.order;
  const double stop_s = stopping_time(seen.body, order, peer.speed, drive.step_s);

  Capsule capsule = stopping_room(seen.body, seen.motion, free_s, drive.step_s);
  if (seen.body.stop.applies()) {
    // Its stop begins where its commands have taken it, and errors widen it.
    const ErrorBounds& errors = view.settings->errors;
    const StopBound& stop = seen.body.stop;
    capsule = stopping_room(seen.body, seen.motion, free_s + drive.delay_s(), drive.step_s);
    capsule.radius += errors.position + stop.distance * (errors.velocity / stop.speed + errors.heading);
    if (seen.room && free_s == 0) capsule = peer.room.cover();
  } else if (seen.room) {
    const Capsule room = peer.room.cover();
    if (drive.is_ideal() && order == 2) {
      capsule.radius += room.radius - seen.body.radius + view.settings->errors.velocity * free_s;
    } else if (free_s == 0) {
      capsule = room;
    } else if (order == 1) {
      capsule = {room.from, room.to,
                 room.radius + seen.body.max_speed * (free_s + drive.lag_s + drive.braking_s)};
    } else {
      // It can go any way, at no more than this speed, until its last command has come and it has stopped.
      const double speed = speed_within(seen.body, order, peer.speed, free_s + drive.delay_s());
      const double time_s = free_s + drive.delay_s() + stopping_time(seen.body, order, speed, drive.step_s);
      capsule = {room.from, room.from, room.radius + speed * time_s};
    }
  } else if (peer.known == Known::sighted) {
    capsule.radius += peer.speed * (free_s + stop_s + drive.run_on_s()) + view.settings->errors.position;
  } else if (peer.fenced() && order == 2 && age_s - 2 * peer.seen_error_s > free_s + 2 * stop_s) {
    // It has stopped by now, and it cannot have done so in less than v² / 2a.
    capsule.from += seen.motion.derivative[1] * peer.speed / (2 * seen.body.agility.most);
  }

  // Either holds, so it takes the one that keeps another robot out of less.
  const auto size = [&](const Capsule& one) {
    const double radius = one.radius + view.own.body.radius;
    return radius * (std::numbers::pi * radius + 2 * (one.to - one.from).norm());
  };
  const bool claimed = peer.fenced() && peer.keeps_claim && peer.claim;
  return claimed && (peer.known == Known::guessed || size(peer.claim->region) < size(capsule))
             ? peer.claim->region
             : capsule;
}

Discovery::Discovery(View& view, bool founder)
    : view_(view),
      gossips_(view.settings->size() > kLargestFullMesh),
      // Robots take their turns, so that a large simulation has no slow steps.
      next_review_s_(view.now_s + view.timing.far_s * (1 + view.self % 16) / 16) {
  pin_peers();
  if (gossips_) meet_neighbours_at_start(founder);
  for (const auto& peer : view.peers) {
    locate(*peer, view.settings->fleet.robots[peer->robot].start, view.own.time_s, 0,
           founder ? Known::sighted : Known::guessed);
  }
}

void Discovery::pin_peers() {
  const FleetSettings& settings = *view_.settings;
  const auto pin = [&](RobotIndex robot, bool bound) {
    Peer* peer = robot == view_.self ? nullptr : view_.find_or_add(robot);
    if (peer == nullptr) return;
    peer->pinned = true;
    peer->wanted = !settings.is_removed(robot);
    peer->bound = peer->bound || bound;
  };
  for (const auto& peer : view_.peers) peer->bound = false;
  for (RobotIndex robot = 0; (!gossips_ || settings.roster) && robot < settings.size(); ++robot) {
    if (!gossips_ || settings.is_removed(robot)) pin(robot, false);
  }
  for (const std::uint32_t barrier : settings.barriers_of[view_.self]) {
    for (const RobotIndex robot : settings.fleet.barriers[barrier].robots) pin(robot, true);
  }
}

/// A robot that is added stands at its start until all that hold a lease know of it. Any other may learn
/// late.
void Discovery::follow_roster(const FleetSettings& before) {
  const FleetSettings& settings = *view_.settings;
  gossips_ = settings.size() > kLargestFullMesh;
  pin_peers();
  for (RobotIndex robot = 0; robot < settings.size(); ++robot) {
    const bool was_member = robot < before.size() && !before.is_removed(robot) &&
                            settings.roster->entries[robot].removed <= before.roster_version();
    Peer* peer =
        robot == view_.self || was_member || settings.is_removed(robot) ? nullptr : view_.find_or_add(robot);
    if (peer == nullptr) continue;
    peer->fenced_since_s.reset();
    peer->reports.clear();
    peer->claim.reset();
    peer->keeps_claim = false;
    peer->wanted = true;
    if (peer->in_use) continue;
    locate(*peer, settings.fleet.robots[robot].start, view_.own.time_s, 0,
           view_.leased ? Known::sighted : Known::guessed);
    peer->silent_from_s = view_.now_s + view_.timing.longest_s / 4;
    if (!view_.leased || is_around(*peer)) continue;
    peer->wanted = peer->pinned;
  }
}

void Discovery::keep_in_touch_with(std::string_view id, double arrival_s) const {
  const std::vector<Fleet::Robot>& robots = view_.settings->fleet.robots;
  const auto robot =
      static_cast<RobotIndex>(std::ranges::find(robots, id, &Fleet::Robot::id) - robots.begin());
  Peer* peer = robot == robots.size() || robot == view_.self ? nullptr : view_.find_or_add(robot);
  if (peer == nullptr) return;
  peer->in_touch_until_s = std::max(peer->in_touch_until_s, arrival_s + view_.timing.longest_s / 2);
  peer->next_roster_s = kLongAgoS;
}

void Discovery::meet_neighbours_at_start(bool founder) {
  const FleetSettings& settings = *view_.settings;
  const Point& here = view_.own.motion.position();
  std::array<RobotIndex, kDirections> nearest{};
  const int directions = settings.dimension == 3 ? kDirections : kDirections - 2;
  std::size_t visited = 0;
  double radius = settings.widest_range;
  const auto found_all = [&] {
    return std::all_of(guide_distance_.begin(), guide_distance_.begin() + directions,
                       [&](double d) { return d <= radius; });
  };
  do {
    radius = 2 * radius + 4 * settings.top_speed * view_.timing.far_s;
    visited = 0;
    guide_distance_.fill(kUnlimited);
    settings.starts.near(here, radius, [&](RobotIndex robot) {
      ++visited;
      if (robot == view_.self || settings.is_removed(robot)) return;
      const Point offset = settings.fleet.robots[robot].start - here;
      const int direction = direction_of(offset);
      if (offset.norm() < guide_distance_[direction])
        std::tie(guide_distance_[direction], nearest[direction]) = std::pair(offset.norm(), robot);
      if (offset.norm() > surroundings(view_.self, view_.reach, robot, settings.reach(robot, 0))) return;
      if (Peer* peer = view_.find_or_add(robot)) peer->wanted = true;
    });
  } while (visited < settings.size() && !found_all() && founder);
  for (int direction = 0; direction < directions; ++direction) {
    Peer* peer = std::isfinite(guide_distance_[direction]) ? view_.find_or_add(nearest[direction]) : nullptr;
    if (peer != nullptr) peer->wanted = peer->guide = true;
  }
}

int Discovery::direction_of(const Point& offset) {
  if (std::abs(offset.z()) > offset.head<2>().norm()) return offset.z() > 0 ? 8 : 9;
  return (offset.x() > 0 ? 4 : 0) + (offset.y() > 0 ? 2 : 0) +
         (std::abs(offset.x()) > std::abs(offset.y()) ? 1 : 0);
}

double Discovery::surroundings(RobotIndex robot, double reach, RobotIndex other, double other_reach) const {
  const FleetSettings& settings = *view_.settings;
  // A sighting comes, and then a handshake of three messages.
  const double notice_s = view_.timing.far_s + view_.timing.near_s + 4 * view_.peak_delay_s;
  return settings.range(reach, other_reach) +
         (settings.cruise_speed[robot] + settings.cruise_speed[other]) * notice_s;
}

bool Discovery::is_around(const Peer& peer) const {
  const double distance = (peer.position() - view_.own.motion.position()).norm();
  return peer.known != Known::nowhere &&
         distance <= surroundings(view_.self, view_.reach, peer.robot, peer.reach);
}

void Discovery::locate(Peer& peer, const Point& position, double time_s, double speed, Known known) const {
  const FleetSettings& settings = *view_.settings;
  peer.known = known;
  peer.speed = speed;
  peer.reach = settings.reach(peer.robot, speed);
  peer.seen_s = time_s;
  peer.seen_error_s = 0;
  peer.direct = peer.has_traits = false;
  peer.announcement = {peer.robot};
  peer.announcement.body = settings.bodies[peer.robot];
  peer.announcement.motion.order = settings.model(peer.robot).traits().order;
  peer.announcement.motion.derivative[0] = position;
  peer.room = {position, position, peer.announcement.body.radius};
}

void Discovery::review() {
  if (!gossips_ || view_.now_s < next_review_s_) return;
  next_review_s_ = view_.now_s + view_.timing.far_s;

  std::array<const Peer*, kDirections> guides{};
  guide_distance_.fill(kUnlimited);
  for (const auto& peer : view_.peers) {
    if (peer->known < Known::sighted || view_.silent(*peer)) continue;
    const Point offset = peer->position() - view_.own.motion.position();
    const int direction = direction_of(offset);
    if (offset.norm() < guide_distance_[direction])
      std::tie(guide_distance_[direction], guides[direction]) = std::pair(offset.norm(), peer.get());
  }
  for (const auto& peer : view_.peers) {
    peer->guide = std::ranges::count(guides, peer.get()) > 0;
    // One that has gone missing stays wanted until it is heard or fenced.
    const bool missing = (view_.silent(*peer) || peer->known == Known::guessed) && !peer->fenced();
    if (missing) continue;
    const Capsule region = whereabouts(view_, *peer);
    const bool in_the_way =
        peer->fenced() && (region.to - view_.own.motion.position()).norm() - region.radius <=
                              surroundings(view_.self, view_.reach, peer->robot, peer->reach);
    peer->wanted = peer->pinned || peer->guide || in_the_way || is_around(*peer);
  }
  view_.peers.drop_if([&](const Peer& peer) {
    return !peer.wanted && !peer.pinned && peer.owed.empty() && peer.queries.empty() &&
           peer.believed.empty() && view_.now_s > peer.in_touch_until_s;
  });
}

double Discovery::period_s(const Peer& peer) const {
  const Timing& timing = view_.timing;
  const double longest_s = peer.votes ? timing.voter_s : timing.far_s;
  const double shortest_s = std::min(longest_s, timing.near_s);
  if (peer.bound || peer.near || peer.known == Known::guessed || !peer.queries.empty() || !peer.owed.empty())
    return shortest_s;
  if (peer.known == Known::nowhere || longest_s == shortest_s) return longest_s;

  const Announcement& seen = peer.announcement;
  const Announcement& own = view_.own;
  const double horizon_s = longest_s + view_.greatest_age_s(peer);
  const double closing = speed_within(own.body, own.motion.order, view_.speed, horizon_s) +
                         speed_within(seen.body, seen.motion.order, peer.speed, horizon_s);
  const double spare = (peer.position() - own.motion.position()).norm() - drift_of(view_, peer) -
                       view_.settings->range(view_.reach, peer.reach);
  return std::clamp(std::floor(spare / closing / timing.step_s) * timing.step_s, shortest_s, longest_s);
}

void Discovery::write_sightings(Peer& recipient, Writer& writer) const {
  if (!recipient.is(Link::kSendSightings) || view_.now_s < recipient.next_sightings_s ||
      recipient.known != Known::announced)
    return;
  recipient.next_sightings_s = view_.now_s + view_.timing.far_s - view_.timing.step_s / 2;
  thread_local std::vector<double> numbers;
  numbers.clear();
  for (const auto& peer : view_.peers) {
    if (peer.get() == &recipient || peer->known < Known::sighted ||
        !(peer->wanted || peer->is(Link::kSendSightings)))
      continue;
    const bool fenced = peer->fenced();
    const Point position = fenced ? whereabouts(view_, *peer).to : peer->position();
    // One peer's absurd speed must not make this robot's messages unreadable to the rest.
    if (!(position.array().abs() <= kLargestState).all()) continue;
    const bool around = (position - recipient.position()).norm() <=
                        surroundings(recipient.robot, recipient.reach, peer->robot, peer->reach);
    if (!around && !((peer->guide || peer->is(Link::kSendSightings)) && !view_.silent(*peer))) continue;
    const double age_s = fenced ? 0 : std::min(view_.greatest_age_s(*peer), kLargestState);
    numbers.insert(numbers.end(),
                   {static_cast<double>(peer->robot), age_s, position.x(), position.y(), position.z()});
  }
  writer.sightings(numbers);
}

bool Discovery::check_sightings(const Packed<double>& sightings) const {
  if (sightings.size() % kNumbersInASighting != 0 || sightings.size() > kNumbersInASighting * Peers::kMax)
    return false;
  for (std::size_t k = 0; k < sightings.size(); k += kNumbersInASighting) {
    if (sightings[k] < 0 || sightings[k] >= static_cast<double>(view_.settings->size()) ||
        sightings[k + 1] < 0)
      return false;
  }
  return true;
}

void Discovery::hear_sightings(const Packed<double>& sightings, double sent_s) {
  const FleetSettings& settings = *view_.settings;
  for (std::size_t k = 0; gossips_ && k < sightings.size(); k += kNumbersInASighting) {
    const auto robot = static_cast<RobotIndex>(sightings[k]);
    const Peer* known = view_.peers.find(robot);
    if (robot == view_.self || settings.is_removed(robot) || (known != nullptr && known->wanted)) continue;
    const Point position(sightings[k + 2], sightings[k + 3], settings.dimension == 3 ? sightings[k + 4] : 0);
    const Point offset = position - view_.own.motion.position();
    double& guide_distance = guide_distance_[direction_of(offset)];
    const bool guides = offset.norm() < 0.9 * guide_distance;
    if (!guides && offset.norm() > surroundings(view_.self, view_.reach, robot, settings.reach(robot, 0)))
      continue;
    Peer* peer = view_.find_or_add(robot);
    if (peer == nullptr) continue;
    if (guides) guide_distance = offset.norm();
    peer->wanted = true;
    peer->guide = guides;
    peer->owes_reply = true;
    if (peer->known == Known::announced && !view_.silent(*peer)) continue;
    peer->silent_from_s = view_.now_s + view_.timing.longest_s / 2;
    if (peer->direct && peer->clock.earliest(peer->its_expires_s, view_.now_s) > view_.now_s) continue;
    locate(*peer, position, sent_s - sightings[k + 1], settings.cruise_speed[robot], Known::sighted);
  }
}

}  // namespace cbfnet::detail
