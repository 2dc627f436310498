#include "node/constraint_builder.hpp"

#include <algorithm>
#include <cmath>

#include "filter/step_filter.hpp"
#include "membership/discovery.hpp"

namespace cbfnet::detail {
namespace {

/// At order 1 the velocity is the input, of which only the intent is known.
Point announced_velocity(const Announcement& announcement) {
  const Motion& motion = announcement.motion;
  Point velocity = motion.derivative[1];
  for (int k = 0; motion.order == 1 && k < motion.gain.cols(); ++k)
    velocity += motion.gain.col(k) * announcement.intent[k];
  return velocity;
}

}  // namespace

void ConstraintBuilder::halt(std::string reason) {
  if (alarm_.empty()) alarm_ = std::move(reason);
}

void ConstraintBuilder::look(const StoppingModel& stopping, const ClaimTable& claims,
                             std::span<const TrackedBody> tracked) {
  alarm_.clear();
  lost_ = false;
  feared_ = underfoot_ = nullptr;
  walkers_.clear();
  neighbours_.clear();
  distant_.clear();
  heard_.clear();
  own_rows_.clear();
  close_.clear();
  facing_.clear();
  holding_back_.clear();
  room_.begin(*view_.settings, view_.self, stopping);
  look_at_tracked(tracked);
  for (const auto& peer : view_.peers) look_at(*peer);
  for (const ClaimTable::Entry& claim : claims) look_at(claim, claims.is_new(claim), tracked);
  look_for_entanglement();
  near_count_ = neighbours_.size();
  neighbours_.insert(neighbours_.end(), distant_.begin(), distant_.end());
  look_at_scene();
  anticipate();
}

void ConstraintBuilder::note_pressing() const {
  for (Peer* peer : holding_back_) peer->pressing = true;
}

/// A robot that is heard speaks for itself. Anything else that a sensor sees will not help, so this robot
/// carries the whole constraint.
void ConstraintBuilder::look_at_tracked(std::span<const TrackedBody> tracked) {
  if (tracked.size() > kMaxTrackedBodies) halt("too many tracked bodies");
  for (std::size_t k = 0; k < std::min(tracked.size(), kMaxTrackedBodies); ++k) {
    const TrackedBody& body = tracked[k];
    if (!(body.position.norm() <= kLargestState && body.velocity.norm() <= kLargestState &&
          body.radius >= 0 && body.radius <= kLargestState)) {
      halt("a tracked body is not a number");
      continue;
    }
    const Peer* peer = body.robot ? view_.peers.find(*body.robot) : nullptr;
    if (body.robot != view_.self && (peer == nullptr || !peer->in_use)) look_at_body(body, k);
  }
  for (std::size_t k = 0; k < incompatible_.all().size(); ++k) {
    if (const auto& body = incompatible_.all()[k].body) look_at_body(*body, kMaxTrackedBodies + k);
  }
}

void ConstraintBuilder::look_at_body(const TrackedBody& body, std::size_t place) {
  const FleetSettings& settings = *view_.settings;
  const bool member = body.robot && *body.robot < settings.size();
  const Point flat(1, 1, settings.dimension - 2);
  const Point position = body.position.cwiseProduct(flat);
  const Point velocity = body.velocity.cwiseProduct(flat);
  const Capsule ball{position, position,
                     member ? std::max(body.radius, settings.bodies[*body.robot].radius) : body.radius};
  if (!member && !velocity.isZero(0)) walkers_.push_back({position, velocity, ball.radius});
  // This robot alone must take out the speed of both.
  const double closing = view_.speed + velocity.norm();
  if ((position - motion().position()).norm() - ball.radius > settings.reach(view_.self, 2 * closing)) return;
  const auto number = member ? *body.robot : static_cast<RobotIndex>(settings.size() + place);
  own_rows_.push_back(form_body(settings, self(), number, ball, velocity));
  double ahead_s = stopping_time(view_.own.body, motion().order, closing, view_.timing.step_s);
  if (member) {
    const Drive& drive = settings.drives[number];
    const int order = drive.planned().traits().order;
    ahead_s = std::max(ahead_s, drive.run_on_s() + stopping_time(settings.bodies[number], order,
                                                                 velocity.norm(), drive.step_s));
  }
  const Separation apart =
      separation(room_.own(), Sweep{position, position + ahead_s * velocity, ball.radius});
  room_.avoid(apart);
  // The way out of a walker's path may lead across it.
  if (member || ahead_s * velocity.norm() < ball.radius / 2)
    room_.shield().keep_clear(apart, settings.errors.position / view_.own.body.radius);
  neighbours_.push_back({number, ball, velocity, &kNoWay, true});
}

void ConstraintBuilder::look_at(Peer& peer) {
  if (peer.keeps_planes() || peer.partnership.may_enter) keep_planes(peer);
  // It has no claim yet, or only one from before its restart.
  const bool is_unclaimed = peer.has_traits && peer.is(Link::kRecovering) && !peer.partnership.may_enter;
  if (is_unclaimed && (view_.has_lately_heard(peer) || !view_.settings->is_off(peer.robot)))
    keep_out_of(peer.robot, peer.room.cover());

  const double distance = (peer.position() - motion().position()).norm();
  peer.near =
      peer.in_use && distance - drift_of(view_, peer) <= view_.settings->range(view_.reach, peer.reach);
  if (!peer.in_use) return;
  heard_.push_back(peer.robot);
  if (peer.near || peer.bound) peer.announcement.forecast(view_.age_s(peer), peer.forecast);
  peer.near ? add_heard(peer) : add_distant(peer);
}

void ConstraintBuilder::look_at(const ClaimTable::Entry& claim, bool is_new,
                                std::span<const TrackedBody> tracked) {
  const FleetSettings& settings = *view_.settings;
  Peer* peer = view_.peers.find(claim.robot);
  if (claim.elsewhere) {
    keep_out_of(claim.robot, second_place(settings, claim));
    go_round(claim.robot, second_place(settings, claim), false);
  }
  bool has_planes = peer != nullptr && peer->partnership.may_enter;
  const bool is_heard = peer != nullptr && peer->in_use;
  if (has_planes && is_heard) return;

  // A sensor does not see what a robot may do next, so it takes the place only of a claim that no longer
  // changes.
  const bool is_old = view_.now_s > claim.since_s + view_.timing.longest_s / 2;
  if (!is_heard && is_old && std::ranges::count(tracked, claim.robot, &TrackedBody::robot) > 0) return;
  // A claim that came after its own grant need not bind it, and must not close its way out of a dead spot.
  const Claim* binding = &claim;
  const auto closes_the_way = [&](const Claim& one) {
    return separation(view_.announced_room(), Sweep::of(one.region)).gap < view_.own.body.radius / 50;
  };
  if (is_new && view_.is_deaf && !has_planes && !(peer != nullptr && peer->bound) && closes_the_way(claim)) {
    if (!claim.at_mark) return;
    has_planes = peer != nullptr && peer->keeps_planes() && peer->partnership.has_all_planes &&
                 claim.at_mark->partners.contains(view_.self);
    if (has_planes || !closes_the_way(*claim.at_mark)) binding = &*claim.at_mark;
  }
  const Capsule& region = binding->region;
  if (!is_heard) go_round(claim.robot, region, has_planes);
  if (has_planes) return;
  keep_out_of(claim.robot, region);
  if (const double length = settings.tether_between(view_.self, claim.robot); length < kUnlimited) {
    room_.keep_within_reach({region.from, region.to, region.radius - settings.bodies[claim.robot].radius},
                            length);
    feared_ = peer;
  }
}

SoftConstraints::Announced ConstraintBuilder::announced(const Sweep& room, const Announcement& said) const {
  const FleetSettings& settings = *view_.settings;
  return {room, announced_velocity(said), settings.cruise_speed[said.robot],
          settings.bodies[said.robot].radius};
}

/// The rule for shares holds for stopping room too: whichever of this robot's announcements the peer uses,
/// both keep to their sides of one limit. So neither needs to allow for what the other has done since. `keep`
/// sets that limit for a pair of announcements, and returns whether it may bind soon.
template <class Keep>
void ConstraintBuilder::keep_to_every_belief(Peer& peer, const Keep& keep) {
  const SoftConstraints::Announced other = announced(peer.room, peer.announcement);
  // A robot that hears nobody announces nothing new to a partner.
  bool binds =
      !(view_.is_deaf && !peer.history.empty()) && keep(announced(view_.announced_room(), view_.own), other);
  for (const Peer::Sent& sent : peer.history)
    binds = keep(announced(sent.published->room, sent.published->announcement), other) || binds;
  if (peer.history.empty()) return;
  // Fresh news moves a limit only if one of the two has moved.
  const double moved = (room_.own().to - peer.history.front().published->room.to).norm() +
                       other.velocity.norm() * view_.greatest_age_s(peer);
  if (binds && moved > view_.own.body.radius / 10) holding_back_.push_back(&peer);
}

void ConstraintBuilder::keep_planes(Peer& peer) {
  if (!view_.settings->fleet.stopping_room) return;
  keep_to_every_belief(peer,
                       [&](const SoftConstraints::Announced& own, const SoftConstraints::Announced& other) {
                         return room_.keep_side(own, other, view_.self < peer.robot);
                       });
  const double length = view_.settings->tether_between(view_.self, peer.robot);
  if (length == kUnlimited) return;
  keep_to_every_belief(peer,
                       [&](const SoftConstraints::Announced& own, const SoftConstraints::Announced& other) {
                         return room_.keep_tether(own, other, length);
                       });
}

void ConstraintBuilder::look_for_entanglement() {
  entangled_ = nullptr;
  const FleetSettings& settings = *view_.settings;
  if (has_been_clear_ || !settings.fleet.stopping_room) return;
  const double creep = settings.errors.velocity + settings.cruise_speed[view_.self] / 20;
  for (const auto& peer : view_.peers) {
    if (peer->in_use && peer->near && std::max(view_.speed, peer->speed) > creep &&
        separation(room_.own(), peer->room).gap < 0)
      entangled_ = peer.get();
  }
  has_been_clear_ = entangled_ == nullptr && view_.may_move;
}

void ConstraintBuilder::add_heard(Peer& peer) {
  const FleetSettings& settings = *view_.settings;
  const Announcement& seen = peer.announcement;
  const Point& position = peer.forecast.position();
  const double shape_radius = peer.room.shape ? peer.room.shape->radius : seen.body.radius;
  neighbours_.push_back({peer.robot,
                         {position, position, shape_radius},
                         velocity_of(peer.forecast),
                         &seen.way,
                         false,
                         &peer.room});
  const double range = settings.range(view_.reach, peer.reach);
  if ((position - motion().position()).norm() > range) return;
  const double radius = barrier_radius(settings, {peer.robot, &seen.motion, &seen.body});
  const double bodies = radius + barrier_radius(settings, self()) - seen.uncertainty - view_.own.uncertainty;
  if (!seen.body.stop.applies() &&
      (peer.room.from - room_.own().from).norm() < 0.75 * bodies - 2 * settings.errors.position)
    underfoot_ = &peer;
  if (settings.must_keep_room_to_turn(view_.self)) room_.keep_room_to_turn(peer.room.cover());
  // The pair's constraint cannot see this robot's input, so it keeps room to stop short of the other one.
  if (motion().order > seen.motion.order)
    own_rows_.push_back(form_body(settings, self(), peer.robot, {position, position, radius}, Point::Zero()));
  if (motion().gain.cols() < view_.settings->dimension &&
      separation(room_.own(), peer.room).gap < view_.reach / 2)
    close_.push_back(&peer);
}

/// Guidance settles who goes first in a long lane before the two are near enough for a constraint.
void ConstraintBuilder::add_distant(const Peer& peer) {
  const Announcement& seen = peer.announcement;
  constexpr double kRadii = 24;
  const bool soon = (peer.position() - motion().position()).norm() < kRadii * view_.own.body.radius;
  if (seen.way.is(Way::kIdle) || !(soon || seen.way.is(Way::kAsks | Way::kLaneAhead | Way::kAside))) return;
  distant_.push_back({peer.robot,
                      {peer.position(), peer.position(), seen.body.radius},
                      velocity_of(seen.motion),
                      &seen.way,
                      false,
                      &peer.room});
}

/// For a region in which another robot may be anywhere.
void ConstraintBuilder::keep_out_of(RobotIndex robot, const Capsule& region) {
  const FleetSettings& settings = *view_.settings;
  const Separation apart = separation(room_.own(), Sweep::of(region));
  const bool is_clear = apart.gap > view_.own.body.radius / 100;
  if (is_clear) room_.shield().keep_clear(apart, std::nullopt);
  if (apart.gap >= view_.reach) return;
  const Capsule centres{region.from, region.to, region.radius - settings.bodies[robot].radius};
  const bool binds = room_.avoid(apart, centres.radius);
  const Peer* peer = view_.peers.find(robot);
  if ((binds || !is_clear) && peer != nullptr && !settings.is_off(robot) &&
      view_.now_s < peer->heard_s + view_.timing.longest_s)
    feared_ = peer;
  if (is_clear) return;

  // Inside the region no barrier says where the body is. A robot that is going deeper must brake.
  constexpr double kCreep = 0.02;  // Of its cruising speed.
  room_.leave(centres);
  // A robot that fell silent a moment ago may only be crossing a dead spot, in which this one would be shut.
  constexpr double kCrossingS = 10;
  if (peer != nullptr && !peer->in_use && !settings.is_off(robot) && view_.now_s < peer->heard_s + kCrossingS)
    room_.shield().hold();
  const Point& here = motion().position();
  const Point inward = (nearest_on_segment(region.from, region.to, here) - here).normalized();
  const double creep = kCreep * settings.cruise_speed[view_.self] + settings.errors.velocity;
  const bool is_heard = peer != nullptr && peer->relied_on;
  if ((inward.dot(velocity_of(motion())) <= creep || is_heard) && !room_.shield().held()) return;
  halt((peer != nullptr ? view_.trouble_with(*peer, "is unsure where it is")
                        : settings.fleet.robots[robot].id + " is silent") +
       " and may be near");
}

/// Guidance takes such a region for an obstacle. So does the filter, unless stopping room's planes lead
/// through it.
void ConstraintBuilder::go_round(RobotIndex robot, const Capsule& region, bool has_planes) {
  const FleetSettings& settings = *view_.settings;
  const Point& here = motion().position();
  const double distance = (nearest_on_segment(region.from, region.to, here) - here).norm() - region.radius;
  if (distance > settings.range(view_.reach, settings.reach(robot, 0))) return;
  neighbours_.push_back({robot, region, Point::Zero(), &kNoWay, true});
  if (has_planes && settings.fleet.stopping_room) return;
  if (const auto row = keep_clear_of(view_, robot, region, settings.bodies[robot].radius))
    own_rows_.push_back(*row);
}

void ConstraintBuilder::look_at_scene() {
  const FleetSettings& settings = *view_.settings;
  const std::vector<Obstacle>& all = settings.fleet.obstacles;
  const Point& here = motion().position();
  scenery_.cover(settings, here, 2 * view_.reach);
  for (const std::uint32_t obstacle : scenery_.obstacles()) {
    if (separation(Capsule{here, here, 0}, all[obstacle]).gap > view_.reach) continue;
    own_rows_.push_back(form_obstacle(settings, self(), obstacle));
    room_.avoid_fixed(separation(room_.own(), all[obstacle]));
  }
  if (!settings.walls.empty()) look_at_walls();
  form_limits(settings, self(), view_.reach, own_rows_, room_.is_grounded());
}

void ConstraintBuilder::look_at_walls() {
  const FleetSettings& settings = *view_.settings;
  const Point& here = motion().position();
  // Edges do not show which side of them is free.
  if ((here - outside_walls_.from).norm() >= outside_walls_.radius) {
    if (const auto source = settings.walls.around(here)) {
      lost_ = true;
      return halt("its position is inside " + (*source == 0 ? "a wall of the map" : name_of_wall(*source)));
    }
    outside_walls_ = {here, here, scenery_.nearest({here, here, 0}, view_.reach).gap};
  }
  choose_facing_edges(settings.fleet.stopping_room ? room_.own() : Sweep{here, here, view_.own.body.radius},
                      scenery_.edges(), view_.reach, facing_);
  for (std::size_t k = 0; k < facing_.size(); ++k) {
    own_rows_.push_back(form_edge(settings, self(), facing_[k].edge, k));
    room_.avoid_fixed(facing_[k].apart);
  }
}

/// A robot that must turn before it can push needs to know in good time which way the filter will ask it to.
/// So it forms its constraints as if it could push any way, and keeps to the uniform share of those, or to
/// its last share if that was less.
void ConstraintBuilder::anticipate() {
  const FleetSettings& settings = *view_.settings;
  if (!settings.fleet.stopping_room || motion().gain.cols() >= settings.dimension) return;
  Motion any_way = motion();
  any_way.gain.setIdentity(3, settings.dimension);
  const Party turned{view_.self, &any_way, &view_.own.body, 0};
  const auto keep = [&](const InputRow& slope, double share) {
    const Point normal(slope[0], slope[1], slope[2]);
    if (std::isfinite(share)) room_.keep(normal, share - normal.dot(any_way.derivative[any_way.order]));
  };
  thread_local std::vector<Party> parties;
  thread_local SharedForm formed;
  const auto keep_shared = [&](Key key, std::span<const RobotIndex> robots, double last_share) {
    parties.clear();
    for (const RobotIndex robot : robots) {
      const Peer* peer = robot == view_.self ? nullptr : view_.peers.find(robot);
      if (robot == view_.self) parties.push_back(turned);
      if (peer == nullptr) continue;
      parties.push_back(
          {robot, peer->in_use ? &peer->forecast : &peer->announcement.motion, &peer->announcement.body, 0});
    }
    if (parties.size() < robots.size()) return;
    form_shared(settings, key, parties, formed);
    keep(formed.g[std::ranges::find(robots, view_.self) - robots.begin()],
         std::min(last_share, formed.b / static_cast<double>(robots.size())));
  };
  for (const std::uint32_t barrier : settings.barriers_of[view_.self]) {
    keep_shared(Key::of(Key::Kind::listed, barrier), settings.fleet.barriers[barrier].robots, kUnlimited);
  }
  if (motion().order == 1) return;  // Standing still meets the rest.
  for (const Peer* peer : close_) {
    const Announcement& seen = peer->announcement;
    const std::array robots{std::min(turned.robot, seen.robot), std::max(turned.robot, seen.robot)};
    if (seen.motion.order >= motion().order) {
      keep_shared(Key::of(Key::Kind::pair, robots[0], robots[1]), robots, peer->last_share);
    } else {
      const ConstraintRow form =
          form_body(settings, turned, seen.robot,
                    {peer->forecast.position(), peer->forecast.position(), seen.body.radius}, Point::Zero());
      keep(form.g, form.b);
    }
  }
  for (const ConstraintRow& own : own_rows_) {
    if (own.key.kind() != Key::Kind::obstacle) continue;
    const ConstraintRow form = form_obstacle(settings, turned, own.key.second());
    keep(form.g, form.b);
  }
  for (const FacingEdge& facing : facing_) {
    const ConstraintRow form = form_edge(settings, turned, facing.edge, 0);
    keep(form.g, form.b);
  }
}

}  // namespace cbfnet::detail
