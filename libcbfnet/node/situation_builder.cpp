#include "node/situation_builder.hpp"

#include <algorithm>

#include "barrier/forms.hpp"
#include "geometry/zone.hpp"

namespace cbfnet::detail {
namespace {

Situation::Announced announced(const FleetSettings& settings, const Sweep& room, const Announcement& said) {
  // At order 1 the velocity is the input, of which only the intent is known.
  const Motion& motion = said.motion;
  Point velocity = motion.derivative[1];
  for (int k = 0; motion.order == 1 && k < motion.gain.cols(); ++k)
    velocity += motion.gain.col(k) * said.intent[k];
  return {&room, velocity, settings.cruise_speed[said.robot], settings.bodies[said.robot].radius};
}

}  // namespace

void SituationBuilder::build(bool may_move, const ClaimTable& claims, const IncompatiblePeers& incompatible,
                             std::span<const TrackedBody> tracked) {
  [](auto&... lists) { (lists.clear(), ...); }(situation_.obstacles, situation_.bodies, situation_.pairings,
                                               situation_.regions, situation_.zones, unseen_, sightings_,
                                               walkers_, obstructions_);
  situation_.may_move = may_move;
  fault_ = {};
  add_tracked(tracked);
  if (sensed_->is_stale()) fault_ = {Reason::Cause::no_scan};
  // A body that is left out may be anywhere.
  if (fault_) situation_.may_move = false;
  for (std::size_t k = 0; k < incompatible.all().size(); ++k) {
    if (const auto& body = incompatible.all()[k].body) add_body(*body, kMaxTrackedBodies + k);
  }
  for (std::size_t k = 0; k < sensed_->balls().size(); ++k)
    add_body(sensed_->balls()[k], 2 * kMaxTrackedBodies + k);
  add_zones();
  for (const auto& peer : view_->peers) add_peer(*peer);
  for (const ClaimTable::Entry& claim : claims) add_claim(claim, claims.is_new(claim), tracked);
  add_scenery();
}

/// A robot of the fleet counts as a tracked body only while it is not heard.
void SituationBuilder::add_tracked(std::span<const TrackedBody> tracked) {
  if (tracked.size() > kMaxTrackedBodies) fault_ = {Reason::Cause::too_many_bodies};
  for (std::size_t k = 0; k < std::min(tracked.size(), kMaxTrackedBodies); ++k) {
    const TrackedBody& body = tracked[k];
    if (!(body.position.norm() <= kLargestState && body.velocity.norm() <= kLargestState &&
          body.radius >= 0 && body.radius <= kLargestState)) {
      fault_ = {Reason::Cause::bad_body};
      continue;
    }
    const Peer* peer = body.robot ? view_->peers.find(*body.robot) : nullptr;
    if (body.robot != view_->self && (peer == nullptr || !peer->in_use)) add_body(body, k);
  }
}

void SituationBuilder::add_body(const TrackedBody& body, std::size_t place) {
  const Motion& motion = view_->own.motion;
  const FleetSettings& settings = *view_->settings;
  const bool member = body.robot && *body.robot < settings.size();
  const Point flat(1, 1, settings.dimension - 2);
  const Point position = body.position.cwiseProduct(flat);
  const Point velocity = body.velocity.cwiseProduct(flat);
  const Capsule ball{position, position,
                     member ? std::max(body.radius, settings.bodies[*body.robot].radius) : body.radius};
  if (!member && !velocity.isZero(0)) walkers_.push_back({position, velocity, ball.radius});
  // This robot alone must take out the speed of both.
  const double closing = view_->speed + velocity.norm();
  if ((position - motion.position()).norm() - ball.radius > settings.reach(view_->self, 2 * closing)) return;
  const auto number = member ? *body.robot : static_cast<RobotIndex>(settings.size() + place);
  double ahead_s = stopping_time(view_->own.body, motion.order, closing, view_->timing.step_s);
  if (member) {
    const Drive& drive = settings.drives[number];
    const int order = drive.planned().traits().order;
    ahead_s = std::max(ahead_s, drive.run_on_s() + stopping_time(settings.bodies[number], order,
                                                                 velocity.norm(), drive.step_s));
  }
  situation_.bodies.push_back({{position, position + ahead_s * velocity, ball.radius},
                               member || ahead_s * velocity.norm() < ball.radius / 2});
  sightings_.push_back({number, ball, velocity});
}

void SituationBuilder::add_region(RobotIndex robot, const Capsule& region, double tether) {
  situation_.regions.push_back({robot, region, view_->settings->bodies[robot].radius, tether});
}

/// How far a room with these centres may go into what it touches, so that its body can be sure to touch it.
/// That is 0 unless they are sure to stay in the dock.
double SituationBuilder::give_for(const Capsule& centres) const {
  const FleetSettings& settings = *view_->settings;
  const double run_on = dock_->max_speed * 2 * settings.slowest_step_s;
  const bool is_inside =
      depth_in(*dock_, centres.from, settings.dimension) > furthest_from(centres.from, centres) + run_on;
  return is_inside ? centres.radius + kClearance * settings.buffer_at(centres.radius) : 0;
}

void SituationBuilder::add_zones() {
  const FleetSettings& settings = *view_->settings;
  const Point& here = view_->own.motion.position();
  for (const Zone& zone : settings.fleet.zones) {
    if (reaches_into(zone, {here, here, 2 * (view_->reach + std::max(0.0, view_->own.uncertainty))}))
      situation_.zones.push_back(&zone);
  }
  dock_ = situation_.zones.empty() ? nullptr : dock_at(settings.fleet.zones, here, settings.dimension);
  situation_.give = dock_ != nullptr ? give_for(stopping_->centres_of(view_->room)) : 0;
}

void SituationBuilder::add_peer(const Peer& peer) {
  const bool may_enter = peer.partnership.may_enter;
  if (view_->settings->fleet.stopping_room && (peer.keeps_planes() || may_enter)) add_pairings(peer);
  // It has no claim yet, or only one from before its restart.
  const bool is_unclaimed = peer.has_traits && peer.is(Link::kRecovering) && !may_enter;
  if (is_unclaimed && (view_->has_lately_heard(peer) || !view_->settings->is_off(peer.robot)))
    add_region(peer.robot, peer.room.cover());
}

/// Whichever of this robot's announcements the peer uses, both keep to their sides of one plane. So neither
/// needs to allow for what the other has done since.
void SituationBuilder::add_pairings(const Peer& peer) {
  const FleetSettings& settings = *view_->settings;
  const Situation::Announced other = announced(settings, peer.room, peer.announcement);
  const double tether = settings.tether_between(view_->self, peer.robot);
  const bool may_touch =
      situation_.give > 0 && peer.relied_on && !settings.are_mixed(view_->self, peer.robot);
  const double its_give = may_touch ? give_for(other.centres()) : 0;
  const double give = its_give > 0 ? situation_.give + its_give - kClearance * settings.buffer_at(0) : 0;
  const auto add = [&](const Sweep& room, const Announcement& said) {
    situation_.pairings.push_back({peer.robot, announced(settings, room, said), other, tether, {}, give});
  };
  // A robot that hears nobody announces nothing new to a partner.
  if (!view_->is_deaf || peer.history.empty()) add(view_->announced_room(), view_->own);
  for (const Peer::Sent& sent : peer.history) {
    add(sent.published->room, sent.published->announcement);
    if (view_->is_deaf)
      situation_.pairings.back().drift =
          std::max((peer.room.from - sent.its_from).norm(), (peer.room.to - sent.its_to).norm());
  }
}

void SituationBuilder::add_claim(const ClaimTable::Entry& claim, bool is_new,
                                 std::span<const TrackedBody> tracked) {
  const FleetSettings& settings = *view_->settings;
  const Peer* peer = view_->peers.find(claim.robot);
  if (claim.elsewhere) {
    add_region(claim.robot, second_place(settings, claim));
    obstructions_.push_back({claim.robot, second_place(settings, claim)});
  }
  bool has_planes = peer != nullptr && peer->partnership.may_enter;
  const bool is_heard = peer != nullptr && peer->in_use;
  if (has_planes && is_heard) return;

  // A sensor does not see what a robot may do next, so it takes the place only of a claim that no longer
  // changes.
  const bool is_old = view_->now_s > claim.since_s + view_->timing.longest_s / 2;
  if (!is_heard && is_old && std::ranges::count(tracked, claim.robot, &TrackedBody::robot) > 0) return;
  // A claim that came after its own grant need not bind it, and must not close its way out of a dead spot.
  const Claim* binding = &claim;
  const auto closes_the_way = [&](const Claim& one) {
    return separation(view_->announced_room(), Sweep::of(one.region)).gap < view_->own.body.radius / 50;
  };
  if (is_new && view_->is_deaf && !has_planes && !(peer != nullptr && peer->bound) && closes_the_way(claim)) {
    if (!claim.at_mark) return;
    has_planes = peer != nullptr && peer->keeps_planes() && peer->partnership.has_all_planes &&
                 claim.at_mark->partners.contains(view_->self);
    if (has_planes || !closes_the_way(*claim.at_mark)) binding = &*claim.at_mark;
  }
  if (!is_heard) obstructions_.push_back({claim.robot, binding->region, has_planes});
  if (!has_planes)
    add_region(claim.robot, binding->region, settings.tether_between(view_->self, claim.robot));
}

void SituationBuilder::add_scenery() {
  const FleetSettings& settings = *view_->settings;
  const Point& seen_at = view_->own.motion.position();
  const double reach = view_->reach + std::max(0.0, view_->own.uncertainty);
  situation_.sight = {seen_at, seen_at, reach};
  scenery_.cover(settings, seen_at, 2 * reach);
  // What the scan shows counts as its hits, and not a second time.
  const Point here = seen_at + sensed_->offset();
  const Capsule ahead{here, view_->room.to + sensed_->offset(), 0};
  const bool is_long = (ahead.to - ahead.from).norm() > stopping_->body_radius() / 2;
  const auto is_unseen = [&](const auto& shape) {
    const auto shows = [&](const Point& from) {
      const Separation apart = separation(Capsule{from, from, 0}, shape);
      return sensed_->shows(from - apart.gap * apart.outward);
    };
    return !sensed_->has_hits() || !shows(ahead.from) || (is_long && !shows(ahead.to));
  };
  for (const std::uint32_t index : scenery_.obstacles()) {
    const Obstacle& obstacle = settings.fleet.obstacles[index];
    if (separation(Capsule{seen_at, seen_at, 0}, obstacle).gap <= reach && is_unseen(obstacle))
      situation_.obstacles.push_back(&obstacle);
  }
  situation_.edges = scenery_.edges();
  if (sensed_->has_hits()) {
    std::ranges::copy_if(scenery_.edges(), std::back_inserter(unseen_), [&](const Edge& edge) {
      return (seen_at - nearest_on_segment(edge.from, edge.to, seen_at)).squaredNorm() <= reach * reach &&
             is_unseen(edge);
    });
    situation_.edges = unseen_;
  }
  situation_.hits = sensed_->outline();
  situation_.hit_error = sensed_->error();

  // Edges do not show which side of them is free.
  if (settings.walls.empty() || (here - outside_walls_.from).norm() < outside_walls_.radius) return;
  if (const auto source = settings.walls.around(here)) {
    fault_ = {.cause = Reason::Cause::inside_wall,
              .detail = *source == 0 ? "a wall of the map" : name_of_wall(*source)};
    situation_.may_move = false;
    situation_.edges = {};
  } else {
    outside_walls_ = {here, here, scenery_.nearest({here, here, 0}, view_->reach).gap};
  }
}

}  // namespace cbfnet::detail
