#include "safety/rule.hpp"

#include <algorithm>

namespace cbfnet::detail {
namespace {

// Raising any of these only makes a robot more careful.

/// Of the robot's radius: what it keeps from every limit, for rounding and for the bend of a thruster's stop.
constexpr double kLeastClearance = 0.002;
/// Of the buffer. The soft constraints of a turning corner are only nearly right, and would let it creep up
/// to the limit.
constexpr double kMargin = 0.4;
/// The sine of the most that a plane is taken to be turned from the one that matters: 60°.
constexpr double kWidestTurn = 0.87;

using Announced = Situation::Announced;

/// A robot's part of the free space between it and another; the two parts add up to 1. The one that is using
/// the space up, by moving along its own `way`, gets more. One that stands still keeps enough to start.
double part_of_slack(const Announced& own, const Announced& other, const Point& way) {
  const double floor = (own.cruise_speed + other.cruise_speed) / 10;
  const double own_need = floor + std::max(0.0, way.dot(own.velocity));
  return own_need / (own_need + floor + std::max(0.0, -way.dot(other.velocity)));
}

/// Whether the stop is nearly a point, or is a circle. Only such a one goes no deeper in any direction of a
/// cone if it goes no deeper along the cone's edges. A long one can swing about its deepest point.
bool has_compact_stop(const StoppingModel& stopping) {
  const Sweep& room = stopping.room();
  const auto is_near = [&](const Point& point) {
    return (point - stopping.measured().position()).norm() < stopping.body_radius() / 5;
  };
  if (!stopping.rolls_out()) return is_near(room.from) && is_near(room.to);
  return stopping.settings().circles(stopping.self()) ||
         std::ranges::all_of(stopping.failsafe_stop().path, is_near);
}

class Rule {
 public:
  Rule(const StoppingModel& stopping, SafeSet& safe)
      : settings_(stopping.settings()),
        self_(stopping.self()),
        room_(stopping.room()),
        radius_(stopping.body_radius()),
        error_(stopping.errors().position),
        rolls_out_(stopping.rolls_out()),
        curves_(rolls_out_ || stopping.turns_to_stop() || stopping.drive().wheels),
        is_compact_(has_compact_stop(stopping)),
        safe_(safe) {}

  void keep_in_workspace(const Workspace& workspace) {
    for (int wall = 0; wall < 2 * settings_.dimension; ++wall) {
      const Point outward = (wall % 2 == 0 ? 1 : -1) * Point::Unit(wall / 2);
      const double least = outward.dot(wall % 2 == 0 ? workspace.min : workspace.max);
      safe_.planes.push_back(safe_.workspace.emplace_back(outward, least, 0, true));
    }
  }

  void keep_clear_of(const Obstacle& obstacle, double give) {
    Separation& apart = safe_.obstacles.emplace_back(separation(room_, obstacle));
    apart.gap += give;
    stay_behind(apart, error_ / room_.cover().radius);
  }

  /// `error` is that of where the edges seem to be from the robot, and takes the place of its position's.
  void keep_clear_of(std::span<const Edge> edges, const Capsule& sight, double error, double give,
                     std::vector<FacingEdge>& chosen) {
    if (edges.empty()) return;
    Sweep body = settings_.fleet.stopping_room ? room_ : Sweep{sight.from, sight.from, radius_};
    body.pad += error - error_ - give;
    choose_facing_edges(body, edges, sight.radius, chosen);
    for (const FacingEdge& facing : chosen) stay_behind(facing.apart, error / room_.cover().radius);
  }

  void keep_clear_of(const Situation::Body& body) {
    const Separation& apart = safe_.bodies.emplace_back(separation(room_, body.sweep));
    if (body.is_limit) stay_behind(apart, error_ / radius_);
  }

  /// Both robots find the same plane, since both measure from the room of the one with the lower index.
  void keep_side(const Situation::Pairing& pairing) {
    const Sweep& own = *pairing.own.room;
    const Sweep& other = *pairing.other.room;
    const bool first = self_ < pairing.robot;
    const Sweep& lower = first ? own : other;
    const Sweep& higher = first ? other : own;
    Separation apart = separation(lower.cover(), higher.cover());
    const double size = lower.cover().radius + higher.cover().radius;
    const bool is_mixed = settings_.are_mixed(self_, pairing.robot);
    if (is_mixed || (apart.gap < size && !(lower.is_capsule() && higher.is_capsule())))
      apart = separation(lower, settings_.heights[std::min(self_, pairing.robot)], higher,
                         settings_.heights[std::max(self_, pairing.robot)]);
    apart.gap += pairing.give;
    // Where the two axes meet there is no way out but back.
    const Point outward = apart.outward.isZero(0) ? Point((own.from - other.from).normalized())
                                                  : Point(first ? apart.outward : -apart.outward);

    // A robot on the ground cannot rise, so all the space above it is the drone's.
    const bool is_over = is_mixed && outward.z() != 0;
    if (is_over && outward.z() < 0) return safe_.sides.push_back({outward, -kLargestState, kLargestState, 1});
    const double part = is_over ? 1 : part_of_slack(pairing.own, pairing.other, -outward);
    const double edge = -own.extent(-outward);
    // Rooms that touch have no plane between them, and the robots may then only part.
    const bool touch = apart.gap < 2 * error_ + size / 100;
    std::optional<double> cone = touch ? std::optional(2 * error_ / size) : std::nullopt;
    // The partner still keeps to the plane before this one, which was turned by no more than this.
    const bool may_back_away = pairing.drift && is_compact_;
    if (may_back_away) {
      const double apart_then = std::max(size, size + apart.gap - *pairing.drift);
      cone = std::min(kWidestTurn, (2 * error_ + *pairing.drift) / apart_then);
    }
    add_plane(outward, edge - std::min(apart.gap, part * apart.gap), cone, part);
    safe_.sides.push_back({outward, edge, apart.gap, part});
    if (may_back_away && -room_.extent(-outward) < safe_.planes.back().least)
      safe_.sides.back().way_out = cone;
  }

  /// Both robots find one point from the two rooms, and divide the tether into how far each may be from it.
  void keep_tether(const Situation::Pairing& pairing) {
    const Capsule mine = pairing.own.centres();
    const Capsule theirs = pairing.other.centres();
    const Point own_middle = (mine.from + mine.to) / 2;
    const Point other_middle = (theirs.from + theirs.to) / 2;
    const Point anchor = (own_middle + other_middle) / 2;
    const double used = furthest_from(anchor, mine);
    const double slack = pairing.tether - (used + furthest_from(anchor, theirs));
    const double part = part_of_slack(pairing.own, pairing.other, (own_middle - other_middle).normalized());
    const double radius = used + std::min(slack, part * slack);
    // With no slack to divide, the robots may only come together.
    add_ball(anchor, radius, slack < 2 * error_ + radius_ / 50);
    if (slack < 0) stay_in_reach_of(theirs, pairing.tether, true);
    safe_.leashes.push_back({anchor, radius, slack, part});
  }

  void keep_out_of(const Situation::Region& region) {
    SafeSet::Exclusion& found = safe_.regions.emplace_back(separation(
        room_, settings_.heights[self_], Sweep::of(region.capsule), settings_.heights[region.robot]));
    const bool is_mixed = settings_.are_mixed(self_, region.robot);
    if (is_mixed && found.apart.outward.z() < 0 && found.apart.gap > 0)
      found.apart.gap = kLargestState;  // It is overhead.
    found.is_clear = found.apart.gap > radius_ / 100;
    if (found.is_clear) return stay_behind(found.apart, std::nullopt);

    // It is inside already, and may only go straight away from every place at which the other may be.
    const Capsule centres = is_mixed ? on_floor(region.centres()) : region.centres();
    const Point here = is_mixed ? on_floor(room_.from) : room_.from;
    const double doubt = centres.radius + error_;
    found.is_on_top = (here - nearest_on_segment(centres.from, centres.to, here)).norm() <= doubt;
    safe_.only_stop = safe_.only_stop || (found.is_on_top && settings_.fleet.stopping_room);
    for (const Point& end : {centres.from, centres.to})
      add_plane((here - end).normalized(), kUnlimited, doubt / (here - end).norm(), 1);
  }

  void stay_in_reach_of(const Capsule& centres, double tether, bool stretched) {
    for (const Point& end : {centres.from, centres.to}) add_ball(end, tether - centres.radius, stretched);
  }

 private:
  /// The plane that touches a shape which is this far from the robot's room.
  void stay_behind(const Separation& apart, std::optional<double> cone) {
    // With no direction the room runs through the shape, and only a stop that is no longer passes.
    const Point outward =
        apart.outward.isZero(0) ? Point((room_.from - room_.to).normalized()) : apart.outward;
    add_plane(outward, -room_.extent(-outward) - apart.gap, cone, 1);
  }

  void add_plane(const Point& outward, double least, std::optional<double> cone, double part) {
    // A curved path may lie anywhere in its sweep, so the plane says little of where it is nearest.
    if (curves_ && !is_compact_) cone.reset();
    if (cone && rolls_out_) cone = std::max(*cone, kWidestTurn);
    const double margin = part * kMargin * settings_.buffer_at(0);
    safe_.planes.push_back({outward, least + kLeastClearance * radius_, cone, false, margin});
  }

  void add_ball(const Point& centre, double radius, bool stretched) {
    safe_.balls.push_back({centre, radius - kLeastClearance * radius_, stretched});
  }

  const FleetSettings& settings_;
  RobotIndex self_;
  const Sweep& room_;
  double radius_;
  double error_;  ///< Of a measured position.
  bool rolls_out_;
  bool curves_;  ///< Its stop need not be straight.
  bool is_compact_;
  SafeSet& safe_;
};

}  // namespace

void apply_rule(const Situation& situation, const StoppingModel& stopping, SafeSet& safe) {
  [](auto&... lists) { (lists.clear(), ...); }(safe.planes, safe.balls, safe.claims, safe.workspace,
                                               safe.obstacles, safe.bodies, safe.edges, safe.hits, safe.sides,
                                               safe.leashes, safe.regions);
  Rule rule(stopping, safe);

  safe.only_stop = !situation.may_move;
  safe.sight = situation.sight;
  safe.zones = situation.zones;
  safe.claim_margin = kLeastClearance * stopping.body_radius() + kMargin * stopping.settings().buffer / 4 +
                      stopping.settings().creep(stopping.self());
  if (const auto& workspace = stopping.settings().fleet.workspace) rule.keep_in_workspace(*workspace);
  for (const Obstacle* obstacle : situation.obstacles) rule.keep_clear_of(*obstacle, situation.give);
  rule.keep_clear_of(situation.edges, situation.sight, stopping.errors().position, situation.give,
                     safe.edges);
  rule.keep_clear_of(situation.hits, situation.sight, situation.hit_error, situation.give, safe.hits);
  for (const Situation::Body& body : situation.bodies) rule.keep_clear_of(body);
  for (const Situation::Pairing& pairing : situation.pairings) {
    rule.keep_side(pairing);
    if (pairing.tether < kUnlimited) rule.keep_tether(pairing);
  }
  for (const Situation::Region& region : situation.regions) {
    rule.keep_out_of(region);
    if (region.tether < kUnlimited) rule.stay_in_reach_of(region.centres(), region.tether, false);
  }
}

void keep_within_claim(const Capsule& claim, SafeSet& safe) { safe.claims.push_back(claim); }

}  // namespace cbfnet::detail
