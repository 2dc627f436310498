#include "node/constraint_builder.hpp"

#include <algorithm>
#include <cmath>

#include "filter/step_filter.hpp"

namespace cbfnet::detail {

void ConstraintBuilder::build(const SituationBuilder& around, const SafeSet& safe,
                              const std::optional<Point>& goal, std::span<const Share> last_shares) {
  const Situation& situation = around.situation();
  [](auto&... lists) { (lists.clear(), ...); }(neighbours_, distant_, heard_, own_rows_, close_, urgent_);
  findings_ = {};
  soft_.begin(stopping_, safe, goal);
  // A body that a sensor sees will not help, so this robot carries the whole constraint.
  for (std::size_t k = 0; k < safe.bodies.size(); ++k) {
    const auto& [number, ball, velocity] = around.sightings()[k];
    own_rows_.push_back(form_body(*view_->settings, self(), number, ball, velocity));
    soft_.avoid(safe.bodies[k]);
    neighbours_.push_back({number, ball, velocity, &kNoWay, true});
  }
  add_pairings(situation, safe);
  for (const auto& peer : view_->peers) {
    if (!peer->in_use) continue;
    heard_.push_back(peer->robot);
    peer->near ? add_heard(*peer) : add_distant(*peer);
  }
  for (std::size_t k = 0; k < safe.regions.size(); ++k) keep_out_of(situation.regions[k], safe.regions[k]);
  for (const auto& obstruction : around.obstructions()) go_round(obstruction);
  look_for_entanglement();
  near_count_ = neighbours_.size();
  neighbours_.insert(neighbours_.end(), distant_.begin(), distant_.end());
  add_scenery(situation, safe);
  anticipate(situation.give == 0 ? safe.edges : std::span<const FacingEdge>(), last_shares);
}

void ConstraintBuilder::add_pairings(const Situation& situation, const SafeSet& safe) {
  for (std::size_t k = 0; k < safe.sides.size(); ++k) {
    if (soft_.keep_side(safe.sides[k])) note_binding(situation.pairings[k]);
  }
  auto leash = safe.leashes.begin();
  for (const Situation::Pairing& pairing : situation.pairings) {
    if (pairing.tether < kUnlimited && soft_.keep_tether(*leash++)) note_binding(pairing);
  }
}

/// Fresh news moves a limit only if one of the two robots has moved.
void ConstraintBuilder::note_binding(const Situation::Pairing& pairing) {
  if (!urgent_.empty() && urgent_.back() == pairing.robot) return;
  const Peer& peer = *view_->peers.find(pairing.robot);
  if (peer.history.empty()) return;
  const double moved = (soft_.own().to - peer.history.front().published->room.to).norm() +
                       pairing.other.velocity.norm() * view_->greatest_age_s(peer);
  if (moved > view_->own.body.radius / 10) urgent_.push_back(peer.robot);
}

void ConstraintBuilder::look_for_entanglement() {
  const FleetSettings& settings = *view_->settings;
  if (has_been_clear_ || !settings.fleet.stopping_room) return;
  const double creep = settings.errors[view_->self].velocity + settings.cruise_speed[view_->self] / 20;
  for (const auto& peer : view_->peers) {
    if (peer->in_use && peer->near && std::max(view_->speed, peer->speed) > creep &&
        separation(soft_.own(), peer->room).gap < 0)
      findings_.entangled = peer.get();
  }
  has_been_clear_ = findings_.entangled == nullptr && view_->may_move;
}

/// To a drone's guidance a robot on the ground is a pillar. To that robot's, a drone is its shadow, unless it
/// flies over.
void ConstraintBuilder::add_neighbour(Neighbour other, std::vector<Neighbour>& list) const {
  const FleetSettings& settings = *view_->settings;
  const double height = settings.heights[view_->self];
  if (settings.are_mixed(view_->self, other.robot) && height == 0) {
    other.body.to.z() = settings.heights[other.robot];
  } else if (settings.are_mixed(view_->self, other.robot)) {
    const Sweep drone = other.room != nullptr ? *other.room : Sweep::of(other.body);
    if (-drone.extent(-Point::UnitZ()) > height) return;
    other.body = on_floor(other.body);
  }
  list.push_back(other);
}

void ConstraintBuilder::add_heard(const Peer& peer) {
  const FleetSettings& settings = *view_->settings;
  const Announcement& seen = peer.announcement;
  const Point& position = peer.forecast.position();
  const double shape_radius = peer.room.shape ? peer.room.shape->radius : seen.body.radius;
  add_neighbour({peer.robot,
                 {position, position, shape_radius},
                 velocity_of(peer.forecast),
                 &seen.way,
                 false,
                 &peer.room,
                 view_->age_s(peer)},
                neighbours_);
  const double range = settings.range(view_->reach, peer.reach);
  if ((position - motion().position()).norm() > range) return;
  const double radius = barrier_radius(settings, {peer.robot, &seen.motion, &seen.body});
  const double bodies = radius + barrier_radius(settings, self()) - seen.uncertainty - view_->own.uncertainty;
  if (!seen.body.stop.applies() && !settings.has_docks &&
      (peer.room.from - soft_.own().from).norm() < 0.75 * bodies - 2 * settings.errors[view_->self].position)
    findings_.underfoot = &peer;
  if (settings.must_keep_room_to_turn(view_->self)) soft_.keep_room_to_turn(peer.room.cover());
  // The pair's constraint cannot see this robot's input, so it keeps room to stop short of the other one.
  if (motion().order > seen.motion.order)
    own_rows_.push_back(form_body(settings, self(), peer.robot, {position, position, radius}, Point::Zero()));
  if (motion().gain.cols() < view_->settings->dimension &&
      separation(soft_.own(), peer.room).gap < view_->reach / 2)
    close_.push_back(&peer);
}

/// Guidance plans round robots, and settles who goes first in a long lane, before they are near enough for a
/// constraint.
void ConstraintBuilder::add_distant(const Peer& peer) {
  const Announcement& seen = peer.announcement;
  constexpr double kRadii = 24;
  const bool soon = (peer.position() - motion().position()).norm() < kRadii * view_->own.body.radius;
  if (!soon && !seen.way.is(Way::kAsks | Way::kLaneAhead | Way::kAside)) return;
  add_neighbour(
      {peer.robot,
       {peer.position(), peer.position(), peer.room.shape ? peer.room.shape->radius : seen.body.radius},
       velocity_of(seen.motion),
       &seen.way,
       false,
       &peer.room,
       view_->age_s(peer)},
      distant_);
}

void ConstraintBuilder::keep_out_of(const Situation::Region& region, const SafeSet::Exclusion& found) {
  const FleetSettings& settings = *view_->settings;
  const RobotIndex robot = region.robot;
  const Peer* peer = view_->peers.find(robot);
  const bool may_run = peer != nullptr && !settings.is_off(robot);
  const Capsule centres = region.centres();
  const bool binds = found.apart.gap < view_->reach && soft_.avoid(found.apart, centres.radius);
  if (!found.is_clear) soft_.leave(centres);
  if (region.tether < kUnlimited) soft_.keep_within_reach(centres, region.tether);
  const bool is_feared = (binds || !found.is_clear) && may_run && view_->has_lately_heard(*peer);
  if (is_feared || (region.tether < kUnlimited && peer != nullptr)) findings_.feared = peer;
  if (found.is_clear) return;

  // A robot that fell silent a moment ago may only be crossing a dead spot, in which this one would be shut.
  constexpr double kCrossingS = 10;
  const bool may_be_crossing = may_run && !peer->in_use && view_->now_s < peer->heard_s + kCrossingS;
  findings_.must_stand = findings_.must_stand || may_be_crossing;
  // Inside the region no barrier says where the body is. A robot that is going deeper must brake.
  constexpr double kCreep = 0.02;  // Of its cruising speed.
  const Point& here = motion().position();
  const Point inward = (nearest_on_segment(centres.from, centres.to, here) - here).normalized();
  const double creep = kCreep * settings.cruise_speed[view_->self] + settings.errors[view_->self].velocity;
  const bool goes_deeper = inward.dot(velocity_of(motion())) > creep && (peer == nullptr || !peer->relied_on);
  const bool is_on_top = found.is_on_top && settings.fleet.stopping_room;
  if (!findings_.halt && (goes_deeper || may_be_crossing || is_on_top))
    findings_.halt = {Reason::Cause::unheard_near, robot};
}

/// Guidance takes such a region for an obstacle. So does the filter, unless planes lead through it.
void ConstraintBuilder::go_round(const SituationBuilder::Obstruction& obstruction) {
  const auto& [robot, region, has_planes] = obstruction;
  const FleetSettings& settings = *view_->settings;
  const Point& here = motion().position();
  const double distance = (nearest_on_segment(region.from, region.to, here) - here).norm() - region.radius;
  if (distance > settings.range(view_->reach, settings.reach(robot, 0))) return;
  add_neighbour({robot, region, Point::Zero(), &kNoWay, true}, neighbours_);
  if (has_planes && settings.fleet.stopping_room) return;
  if (const auto row = keep_clear_of(view_, robot, region, settings.bodies[robot].radius))
    own_rows_.push_back(*row);
}

void ConstraintBuilder::add_scenery(const Situation& situation, const SafeSet& safe) {
  const FleetSettings& settings = *view_->settings;
  // A barrier would keep the robot from touching its dock.
  const bool has_barriers = situation.give == 0;
  for (std::size_t k = 0; k < safe.obstacles.size(); ++k) {
    const auto index = static_cast<std::uint32_t>(situation.obstacles[k] - settings.fleet.obstacles.data());
    if (has_barriers) own_rows_.push_back(form_obstacle(settings, self(), index));
    soft_.avoid(safe.obstacles[k]);
  }
  for (std::size_t k = 0; k < safe.edges.size(); ++k) {
    if (has_barriers) own_rows_.push_back(form_edge(settings, self(), safe.edges[k].edge, k));
    soft_.avoid(safe.edges[k].apart);
  }
  for (std::size_t k = 0; k < safe.hits.size(); ++k) {
    if (has_barriers) own_rows_.push_back(form_edge(settings, self(), safe.hits[k].edge, k));
    soft_.avoid_hit(safe.hits[k].apart);
  }
  form_limits(settings, self(), view_->reach, own_rows_, soft_.is_grounded());
}

/// A robot that must turn before it can push needs to know in good time which way the filter will ask it to.
/// So it forms its constraints as if it could push any way, and keeps to the uniform share of those, or to
/// its last share if that was less.
void ConstraintBuilder::anticipate(std::span<const FacingEdge> edges, std::span<const Share> last_shares) {
  const FleetSettings& settings = *view_->settings;
  if (!settings.fleet.stopping_room || motion().gain.cols() >= settings.dimension) return;
  Motion any_way = motion();
  any_way.gain.setIdentity(3, settings.dimension);
  const Party turned{view_->self, &any_way, &view_->own.body, 0};
  const auto keep = [&](const InputRow& slope, double share) {
    const Point normal(slope[0], slope[1], slope[2]);
    if (std::isfinite(share)) soft_.keep(normal, share - normal.dot(any_way.derivative[any_way.order]));
  };
  thread_local std::vector<Party> parties;
  thread_local SharedForm formed;
  const auto keep_shared = [&](Key key, std::span<const RobotIndex> robots, double last_share) {
    parties.clear();
    for (const RobotIndex robot : robots) {
      const Peer* peer = robot == view_->self ? nullptr : view_->peers.find(robot);
      if (robot == view_->self) parties.push_back(turned);
      if (peer == nullptr) continue;
      parties.push_back(
          {robot, peer->in_use ? &peer->forecast : &peer->announcement.motion, &peer->announcement.body, 0});
    }
    if (parties.size() < robots.size()) return;
    form_shared(settings, key, parties, formed);
    keep(formed.g[std::ranges::find(robots, view_->self) - robots.begin()],
         std::min(last_share, formed.b / static_cast<double>(robots.size())));
  };
  for (const std::uint32_t barrier : settings.barriers_of[view_->self]) {
    const std::vector<RobotIndex>& robots = settings.fleet.barriers[barrier].robots;
    const CustomBarrierPtr& custom = settings.custom_barriers[barrier];
    const std::size_t place = std::ranges::find(robots, view_->self) - robots.begin();
    // No push stands in for a turn.
    if (custom == nullptr || (custom->is_carried_by(place) && !custom->reads_heading_of(place)))
      keep_shared(Key::of(Key::Kind::listed, barrier), robots, kUnlimited);
  }
  if (motion().order == 1) return;  // Standing still meets the rest.
  for (const Peer* peer : close_) {
    const Announcement& seen = peer->announcement;
    const std::array robots{std::min(turned.robot, seen.robot), std::max(turned.robot, seen.robot)};
    if (seen.motion.order >= motion().order) {
      const Key key = Key::pair(robots[0], robots[1]);
      const auto last = std::ranges::find(last_shares, key, [](const Share& share) { return share.row.key; });
      keep_shared(key, robots, last != last_shares.end() ? last->row.b : kUnlimited);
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
  for (const FacingEdge& facing : edges) {
    const ConstraintRow form = form_edge(settings, turned, facing.edge, 0);
    keep(form.g, form.b);
  }
}

}  // namespace cbfnet::detail
