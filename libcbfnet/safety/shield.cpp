#include "safety/shield.hpp"

#include <Eigen/Geometry>
#include <algorithm>

#include "geometry/zone.hpp"

namespace cbfnet::detail {
namespace {

using Plane = SafeSet::Plane;
using Ball = SafeSet::Ball;

/// The greatest value over the centre's way, with no allowance for errors.
template <class Measure>
double greatest_along(const Stop& stop, const Measure& measure) {
  if (stop.path.empty()) return std::max(measure(stop.sweep.from), measure(stop.sweep.to));
  double most = -kUnlimited;
  for (const Point& point : stop.path) most = std::max(most, measure(point));
  return most;
}

const Point& end_of(const Stop& stop) { return stop.path.empty() ? stop.sweep.to : stop.path.back(); }

double distance_from_axis(const Capsule& capsule, const Point& point) {
  return (point - nearest_on_segment(capsule.from, capsule.to, point)).norm();
}

/// How far the sweep is inside the capsule. It is negative if it sticks out.
double depth_in(const Capsule& capsule, const Sweep& sweep) {
  const double furthest =
      std::max({distance_from_axis(capsule, sweep.from), distance_from_axis(capsule, sweep.to + sweep.spread),
                distance_from_axis(capsule, sweep.to - sweep.spread)});
  return capsule.radius - (furthest + sweep.pad + (sweep.shape ? sweep.shape->outer() : 0));
}

class Shield {
 public:
  Shield(const SafeSet& safe, const StoppingModel& stopping)
      : safe_(safe), stopping_(stopping), settings_(stopping.settings()), radius_(stopping.body_radius()) {}

  [[nodiscard]] bool within_claims(const Stop& stop) const {
    return std::ranges::all_of(safe_.claims, [&](const Capsule& claim) {
      const double depth = depth_in(claim, stop.sweep);
      const auto distance = [&](const Point& point) { return distance_from_axis(claim, point); };
      return depth >= safe_.claim_margin || (depth >= 0 && goes_no_further(stop, distance));
    });
  }

  [[nodiscard]] bool passes(const Vector& input, const Stop& stop) const {
    return stop.is_sound && within_claims(stop) && depth_in(safe_.sight, stop.sweep) >= 0 &&
           std::ranges::all_of(safe_.planes, [&](const Plane& plane) { return meets(input, stop, plane); }) &&
           std::ranges::all_of(safe_.balls, [&](const Ball& ball) { return meets(input, stop, ball); }) &&
           std::ranges::all_of(safe_.zones, [&](const Zone* zone) { return meets(stop, *zone); });
  }

  /// Whether the input fails at a plane that the stopping room is already past.
  [[nodiscard]] bool is_wedged(const Vector& refused) const {
    std::optional<Stop> stop;
    return std::ranges::any_of(safe_.planes, [&](const Plane& plane) {
      if (!plane.cone || plane.of_centre || -stopping_.room().extent(-plane.outward) >= plane.least)
        return false;
      if (!stop) stop = stopping_.stop_after(refused);
      return !meets(refused, *stop, plane);
    });
  }

 private:
  /// Whether the stop takes the centre no further, by that measure, than braking does.
  [[nodiscard]] bool goes_no_further(const Stop& stop, const auto& measure) const {
    const Stop& braking = stopping_.failsafe_stop();
    return greatest_along(stop, measure) <= greatest_along(braking, measure) + 1e-9 * radius_ &&
           ends_no_further(stop, braking, measure);
  }
  /// A noisy velocity often says that braking takes the robot back a little. An input that made up for that
  /// each time would ratchet it forward.
  [[nodiscard]] bool ends_no_further(const Stop& stop, const Stop& braking, const auto& measure) const {
    return settings_.creep(stopping_.self()) == 0 || settings_.circles(stopping_.self()) ||
           measure(end_of(stop)) <= measure(end_of(braking)) + 1e-9 * radius_;
  }
  [[nodiscard]] bool meets(const Stop& stop, const Zone& zone) const {
    return stop.top_speed <= kSpeedLeeway * settings_.speed_for(stopping_.self(), zone.max_speed) ||
           !reaches_into(zone, stopping_.centres_of(stop.sweep));
  }
  [[nodiscard]] bool meets(const Vector& input, Stop stop, const Ball& ball) const;
  /// For a robot that `turns_to_stop`: the failsafe stop, without the part of its sweep that it will not
  /// need.
  [[nodiscard]] std::pair<Stop, double> braking_as_turned() const;
  [[nodiscard]] bool meets(const Vector& input, const Stop& stop, const Plane& plane) const;
  [[nodiscard]] bool meets_as_turned(const Vector& input, Stop stop, const Plane& plane, double cone) const;
  /// Whether the stop goes no deeper than braking does, in any direction of the cone.
  [[nodiscard]] bool recedes(const Stop& stop, const Stop& braking, const Plane& plane, double cone) const;
  /// The least outward · x over the sweep.
  [[nodiscard]] double least_of(const Sweep& sweep, const Plane& plane) const;

  const SafeSet& safe_;
  const StoppingModel& stopping_;
  const FleetSettings& settings_;
  double radius_;
};

bool Shield::recedes(const Stop& stop, const Stop& braking, const Plane& plane, double cone) const {
  // The allowances for errors are left out: they grow with any move, and the cone stands for them.
  const auto depth = [&](const Stop& of, const Point& outward) {
    const double shape = plane.of_centre ? 0 : -outward.dot(of.sweep.furthest_of_shape(-outward));
    return greatest_along(of, [&](const Point& point) { return -outward.dot(point); }) + shape;
  };
  const Point& axis = plane.outward;
  if (!ends_no_further(stop, braking, [&](const Point& point) { return -axis.dot(point); })) return false;
  const double sine = std::min(1.0, cone);
  const Point level = settings_.dimension == 2 ? left_of(axis) : axis.unitOrthogonal();
  const std::array<Point, 4> sides{level, -level, axis.cross(level), level.cross(axis)};
  // In space four sides hold the cone in a pyramid.
  const double tilt = settings_.dimension == 2 ? sine : std::numbers::sqrt2 * sine;
  return std::all_of(sides.begin(), sides.begin() + (settings_.dimension == 2 ? 2 : 4),
                     [&](const Point& side) {
                       const Point outward = (std::sqrt(1 - sine * sine) * axis + tilt * side).normalized();
                       return depth(stop, outward) <= depth(braking, outward) + 1e-9 * radius_;
                     });
}

double Shield::least_of(const Sweep& sweep, const Plane& plane) const {
  if (!plane.of_centre) return -sweep.extent(-plane.outward);
  const double pad = sweep.pad - radius_ + (sweep.shape ? sweep.shape->outer() : 0);
  return -Sweep{sweep.from, sweep.to, pad, sweep.spread}.extent(-plane.outward);
}

std::pair<Stop, double> Shield::braking_as_turned() const {
  thread_local Vector failsafe;
  stopping_.brake(failsafe);
  const Point shortfall = stopping_.shortfall(failsafe).most;
  Stop braking = stopping_.failsafe_stop();
  braking.sweep.to -= shortfall;
  return {braking, shortfall.norm()};
}

/// A thruster's room moves on while it turns to brake, and so can overrun a limit that its stop keeps.
/// Turning back then lengthens the stop and not the sweep, so the stops themselves are compared.
bool Shield::meets_as_turned(const Vector& input, Stop stop, const Plane& plane, double cone) const {
  stop.sweep.to -= stopping_.shortfall(input).least;
  if (least_of(stop.sweep, plane) >= plane.least) return true;
  const auto [braking, shortfall] = braking_as_turned();
  // From the end of the stop, a shape lies in another direction than from the end of the room.
  return recedes(stop, braking, plane, plane.of_centre ? cone : cone + shortfall / radius_);
}

bool Shield::meets(const Vector& input, const Stop& stop, const Plane& plane) const {
  const double least = least_of(stop.sweep, plane);
  if (least >= plane.least)
    return least >= plane.least + plane.margin || recedes(stop, stopping_.failsafe_stop(), plane, 0);
  if (!plane.cone) return false;
  const double cone = *plane.cone + stopping_.errors().heading;
  return recedes(stop, stopping_.failsafe_stop(), plane, cone) &&
         (!stopping_.turns_to_stop() || meets_as_turned(input, stop, plane, cone));
}

bool Shield::meets(const Vector& input, Stop stop, const Ball& ball) const {
  if (furthest_from(ball.centre, stop.sweep.cover()) - radius_ <= ball.radius) return true;
  const auto distance = [&](const Point& point) { return (point - ball.centre).norm(); };
  if (!ball.stretched || !goes_no_further(stop, distance)) return false;
  if (!stopping_.turns_to_stop()) return true;
  stop.sweep.to -= stopping_.shortfall(input).least;
  return greatest_along(stop, distance) <=
         greatest_along(braking_as_turned().first, distance) + 1e-9 * radius_;
}

}  // namespace

bool lets_pass(const SafeSet& safe, const StoppingModel& stopping, const Vector& input, Verdict& verdict) {
  const Shield shield(safe, stopping);
  const Stop stop = stopping.stop_after(input);
  if (safe.only_stop || !shield.passes(input, stop)) {
    verdict.by_claim = verdict.by_claim || !shield.within_claims(stop);
    return false;
  }
  verdict.brakes = false;
  if (stopping.rolls_out()) verdict.swept = stop.sweep;
  return true;
}

Verdict enforce(const SafeSet& safe, const StoppingModel& stopping, Vector& input) {
  constexpr int kHalvings = 4;
  thread_local Vector given;
  thread_local Vector trial;
  Verdict verdict;
  const auto attempt = [&](const Vector& candidate) {
    const bool passes = lets_pass(safe, stopping, candidate, verdict);
    if (passes) input = candidate;
    return passes;
  };
  if (!safe.only_stop && (!stopping.settings().fleet.stopping_room || attempt(input))) return verdict;
  given = input;
  stopping.brake(input);
  verdict.changed = input != given;
  verdict.brakes = true;
  if (safe.only_stop) return verdict;

  // A wheeled robot may be free to turn though not to go on, or the other way round.
  for (int kept = 1; stopping.drive().wheels && kept >= 0 && verdict.brakes; --kept) {
    trial = input;
    trial[kept] = given[kept];
    attempt(trial);
  }
  for (int halving = 0; halving < kHalvings; ++halving) {
    trial = (input + given) / 2;
    if (!attempt(trial)) given = trial;
  }
  verdict.wedged = Shield(safe, stopping).is_wedged(given);
  return verdict;
}

}  // namespace cbfnet::detail
