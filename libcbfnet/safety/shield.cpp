#include "safety/shield.hpp"

#include <Eigen/Geometry>
#include <algorithm>

namespace cbfnet::detail {
namespace {

/// Of the robot's radius: what it keeps from every limit, for rounding and for the bend of a thruster's stop.
constexpr double kLeastClearance = 0.002;
/// Of the buffer. The rows of a turning corner are only nearly right, and would let it creep up to the limit.
constexpr double kMargin = 0.4;

/// The greatest value over the centre's way, with no allowance for errors.
template <class Measure>
double greatest_along(const Stop& stop, const Measure& measure) {
  if (stop.path.empty()) return std::max(measure(stop.sweep.from), measure(stop.sweep.to));
  double most = -kUnlimited;
  for (const Point& point : stop.path) most = std::max(most, measure(point));
  return most;
}

}  // namespace

void Shield::begin(const FleetSettings& settings, RobotIndex self, const StoppingModel& stopping) {
  settings_ = &settings;
  stopping_ = &stopping;
  radius_ = settings.bodies[self].radius;
  applies_ = settings.fleet.stopping_room;
  held_ = false;
  limits_.clear();
  leashes_.clear();
  claims_.clear();
}

void Shield::keep_to(const Point& outward, double least, std::optional<double> cone, double part) {
  const double margin = part * kMargin * (settings_->buffer - 2 * settings_->errors.position);
  if (applies_) limits_.push_back({outward, least + kLeastClearance * radius_, cone, false, margin});
}

void Shield::keep_centre_to(const Point& outward, double least) {
  if (applies_) limits_.push_back({outward, least, 0, true});
}

void Shield::keep_clear(const Separation& apart, std::optional<double> cone) {
  // With no direction the room runs through the shape, and only a stop that is no longer passes.
  const Sweep& room = stopping_->room();
  const Point outward = apart.outward.isZero(0) ? Point((room.from - room.to).normalized()) : apart.outward;
  keep_to(outward, -room.extent(-outward) - apart.gap, cone);
}

void Shield::leave(const Capsule& centres) {
  const Point& here = stopping_->room().from;
  const double doubt = centres.radius + settings_->errors.position;
  if ((here - nearest_on_segment(centres.from, centres.to, here)).norm() <= doubt) held_ = held_ || applies_;
  for (const Point& end : {centres.from, centres.to})
    keep_to((here - end).normalized(), kUnlimited, doubt / (here - end).norm());
}

void Shield::keep_near(const Point& centre, double radius, bool stretched) {
  if (applies_) leashes_.push_back({centre, radius - kLeastClearance * radius_, stretched});
}

bool Shield::recedes(const Stop& stop, const Stop& braking, const Limit& limit, double cone) const {
  // The allowances for errors are left out: they grow with any move, and the cone stands for them.
  const auto depth = [&](const Stop& of, const Point& outward) {
    const double shape = limit.of_centre ? 0 : -outward.dot(of.sweep.furthest_of_shape(-outward));
    return greatest_along(of, [&](const Point& point) { return -outward.dot(point); }) + shape;
  };
  const double sine = std::min(1.0, cone);
  const Point& axis = limit.outward;
  const Point level = settings_->dimension == 2 ? left_of(axis) : axis.unitOrthogonal();
  const std::array<Point, 4> sides{level, -level, axis.cross(level), level.cross(axis)};
  // In space four sides hold the cone in a pyramid.
  const double tilt = settings_->dimension == 2 ? sine : std::numbers::sqrt2 * sine;
  return std::all_of(sides.begin(), sides.begin() + (settings_->dimension == 2 ? 2 : 4),
                     [&](const Point& side) {
                       const Point outward = (std::sqrt(1 - sine * sine) * axis + tilt * side).normalized();
                       return depth(stop, outward) <= depth(braking, outward) + 1e-9 * radius_;
                     });
}

double Shield::least_of(const Sweep& sweep, const Limit& limit) const {
  if (!limit.of_centre) return -sweep.extent(-limit.outward);
  const double pad = sweep.pad - radius_ + (sweep.shape ? sweep.shape->outer() : 0);
  return -Sweep{sweep.from, sweep.to, pad, sweep.spread}.extent(-limit.outward);
}

/// A thruster's room moves on while it turns to brake, and so can overrun a limit that its stop keeps.
/// Turning back then lengthens the stop and not the sweep, so the stops themselves are compared.
bool Shield::meets_as_turned(const Vector& input, Stop stop, const Limit& limit, double cone) const {
  stop.sweep.to -= stopping_->shortfall(input).least;
  if (least_of(stop.sweep, limit) >= limit.least) return true;
  thread_local Vector failsafe;
  stopping_->brake(failsafe);
  const Point shortfall = stopping_->shortfall(failsafe).most;
  Stop stopping = stopping_->failsafe_stop();
  stopping.sweep.to -= shortfall;
  // From the end of the stop, a shape lies in another direction than from the end of the room.
  return recedes(stop, stopping, limit, limit.of_centre ? cone : cone + shortfall.norm() / radius_);
}

bool Shield::meets(const Vector& input, const Stop& stop, const Limit& limit) const {
  const double least = least_of(stop.sweep, limit);
  if (least >= limit.least)
    return least >= limit.least + limit.margin || recedes(stop, stopping_->failsafe_stop(), limit, 0);
  if (!limit.cone) return false;
  const double cone = *limit.cone + settings_->errors.heading;
  return recedes(stop, stopping_->failsafe_stop(), limit, cone) &&
         (!stopping_->turns_to_stop() || meets_as_turned(input, stop, limit, cone));
}

bool Shield::meets(const Stop& stop, const Leash& leash) const {
  if (furthest_from(leash.centre, stop.sweep.cover()) - radius_ <= leash.radius) return true;
  const auto distance = [&](const Point& point) { return (point - leash.centre).norm(); };
  return leash.stretched && greatest_along(stop, distance) <=
                                greatest_along(stopping_->failsafe_stop(), distance) + 1e-9 * radius_;
}

bool Shield::within_claims(const Sweep& sweep) const {
  const double radius = sweep.pad + (sweep.shape ? sweep.shape->outer() : 0);
  const std::array<Point, 3> corners{sweep.from, sweep.to + sweep.spread, sweep.to - sweep.spread};
  return std::ranges::all_of(claims_, [&](const Capsule& claim) {
    return std::ranges::all_of(corners, [&](const Point& corner) {
      return (corner - nearest_on_segment(claim.from, claim.to, corner)).norm() + radius <= claim.radius;
    });
  });
}

bool Shield::passes(const Vector& input, const Stop& stop) const {
  return stop.is_sound && within_claims(stop.sweep) &&
         std::ranges::all_of(limits_, [&](const Limit& limit) { return meets(input, stop, limit); }) &&
         std::ranges::all_of(leashes_, [&](const Leash& leash) { return meets(stop, leash); });
}

Shield::Verdict Shield::enforce(Vector& input) const {
  constexpr int kHalvings = 4;
  thread_local Vector given;
  thread_local Vector trial;
  Verdict verdict;
  const auto attempt = [&](const Vector& candidate) {
    const Stop stop = stopping_->stop_after(candidate);
    if (!passes(candidate, stop)) {
      verdict.by_claim = verdict.by_claim || !within_claims(stop.sweep);
      return false;
    }
    input = candidate;
    verdict.brakes = false;
    if (stopping_->rolls_out()) verdict.swept = stop.sweep;
    return true;
  };
  if (!held_ && (!applies_ || attempt(input))) return verdict;
  given = input;
  stopping_->brake(input);
  verdict.changed = input != given;
  verdict.brakes = true;
  if (held_) return verdict;

  // A wheeled robot may be free to turn though not to go on, or the other way round.
  for (int kept = 1; stopping_->drive().wheels && kept >= 0 && verdict.brakes; --kept) {
    trial = input;
    trial[kept] = given[kept];
    attempt(trial);
  }
  for (int halving = 0; halving < kHalvings; ++halving) {
    trial = (input + given) / 2;
    if (!attempt(trial)) given = trial;
  }
  std::optional<Stop> refused;
  verdict.wedged = std::ranges::any_of(limits_, [&](const Limit& limit) {
    if (!limit.cone || limit.of_centre || -stopping_->room().extent(-limit.outward) >= limit.least)
      return false;
    if (!refused) refused = stopping_->stop_after(given);
    return !meets(given, *refused, limit);
  });
  return verdict;
}

}  // namespace cbfnet::detail
