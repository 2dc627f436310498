#include "safety/backstop.hpp"

#include <Eigen/Geometry>
#include <algorithm>

namespace cbfnet::detail {
namespace {

/// Of the robot's radius: what it keeps from every limit, for rounding and for the bend of a thruster's stop.
constexpr double kLeastClearance = 0.002;
/// Of the buffer. The rows of a turning corner are only nearly right, and would let it creep up to the limit.
constexpr double kMargin = 0.4;

}  // namespace

void Backstop::begin(const FleetSettings& settings, RobotIndex self, const Chassis& chassis) {
  settings_ = &settings;
  chassis_ = &chassis;
  radius_ = settings.bodies[self].radius;
  applies_ = settings.keeps_room(self);
  held_ = false;
  limits_.clear();
  claims_ = {};
  braking_.reset();
}

void Backstop::keep_to(const Point& outward, double least, std::optional<double> cone, double part) {
  const double margin = part * kMargin * (settings_->buffer - 2 * settings_->errors.position);
  if (applies_) limits_.push_back({outward, least + kLeastClearance * radius_, cone, false, margin});
}

void Backstop::keep_centre_to(const Point& outward, double least) {
  if (applies_) limits_.push_back({outward, least, 0, true});
}

void Backstop::keep_clear(const Separation& apart, std::optional<double> cone) {
  // With no direction the room runs through the shape, and only a stop that is no longer passes.
  const Sweep& room = chassis_->room();
  const Point outward = apart.outward.isZero(0) ? Point((room.from - room.to).normalized()) : apart.outward;
  keep_to(outward, -room.extent(-outward) - apart.gap, cone);
}

void Backstop::leave(const Capsule& centres) {
  const Point& here = chassis_->room().from;
  const double doubt = centres.radius + settings_->errors.position;
  if ((here - nearest_on_segment(centres.from, centres.to, here)).norm() <= doubt) held_ = held_ || applies_;
  for (const Point& end : {centres.from, centres.to})
    keep_to((here - end).normalized(), kUnlimited, doubt / (here - end).norm());
}

const Sweep& Backstop::braking() const {
  if (!braking_) {
    Vector stop;
    chassis_->brake(stop);
    braking_ = chassis_->sweep(stop);
  }
  return *braking_;
}

bool Backstop::recedes(const Sweep& sweep, const Sweep& braking, const Limit& limit, double cone) const {
  // The allowances for errors are left out: they grow with any move, and the cone stands for them.
  const auto depth = [&](const Sweep& of, const Point& outward) {
    const double shape = limit.of_centre ? 0 : -outward.dot(of.furthest_of_shape(-outward));
    return std::max(-outward.dot(of.from), -outward.dot(of.to)) + shape;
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
                       return depth(sweep, outward) <= depth(braking, outward) + 1e-9 * radius_;
                     });
}

double Backstop::least_of(const Sweep& sweep, const Limit& limit) const {
  if (!limit.of_centre) return -sweep.extent(-limit.outward);
  const double pad = sweep.pad - radius_ + (sweep.shape ? sweep.shape->outer() : 0);
  return -Sweep{sweep.from, sweep.to, pad, sweep.spread}.extent(-limit.outward);
}

/// A thruster's room moves on while it turns to brake, and so can overrun a limit that its stop keeps.
/// Turning back then lengthens the stop and not the sweep, so the stops themselves are compared.
bool Backstop::meets_as_turned(const Vector& input, Sweep sweep, const Limit& limit, double cone) const {
  sweep.to -= chassis_->shortfall(input).least;
  if (least_of(sweep, limit) >= limit.least) return true;
  thread_local Vector stop;
  chassis_->brake(stop);
  const Point shortfall = chassis_->shortfall(stop).most;
  Sweep stopping = braking();
  stopping.to -= shortfall;
  // From the end of the stop, a shape lies in another direction than from the end of the room.
  return recedes(sweep, stopping, limit, limit.of_centre ? cone : cone + shortfall.norm() / radius_);
}

bool Backstop::meets(const Vector& input, const Sweep& sweep, const Limit& limit) const {
  const double least = least_of(sweep, limit);
  if (least >= limit.least) return least >= limit.least + limit.margin || recedes(sweep, braking(), limit, 0);
  if (!limit.cone) return false;
  const double cone = *limit.cone + settings_->errors.heading;
  return recedes(sweep, braking(), limit, cone) &&
         (!chassis_->turns_to_stop() || meets_as_turned(input, sweep, limit, cone));
}

bool Backstop::within_claims(const Sweep& sweep) const {
  const double radius = sweep.pad + (sweep.shape ? sweep.shape->outer() : 0);
  const std::array<Point, 3> corners{sweep.from, sweep.to + sweep.spread, sweep.to - sweep.spread};
  return std::ranges::all_of(claims_, [&](const Capsule& claim) {
    return std::ranges::all_of(corners, [&](const Point& corner) {
      return (corner - nearest_on_segment(claim.from, claim.to, corner)).norm() + radius <= claim.radius;
    });
  });
}

bool Backstop::passes(const Vector& input) const {
  const Sweep sweep = chassis_->sweep(input);
  return within_claims(sweep) &&
         std::ranges::all_of(limits_, [&](const Limit& limit) { return meets(input, sweep, limit); });
}

Backstop::Verdict Backstop::enforce(Vector& input) const {
  constexpr int kHalvings = 4;
  if (!held_ && (!applies_ || passes(input))) return {};
  thread_local Vector given;
  thread_local Vector trial;
  given = input;
  chassis_->brake(input);
  if (held_) return {input != given, true};

  Verdict verdict{input != given, true, !within_claims(chassis_->sweep(given))};
  const auto attempt = [&] {
    if (!passes(trial)) return false;
    input = trial;
    verdict.brakes = false;
    return true;
  };
  // A wheeled robot may be free to turn though not to go on, or the other way round.
  for (int kept = 1; chassis_->drive().wheels && kept >= 0 && verdict.brakes; --kept) {
    trial = input;
    trial[kept] = given[kept];
    attempt();
  }
  for (int halving = 0; halving < kHalvings; ++halving) {
    trial = (input + given) / 2;
    if (!attempt()) given = trial;
  }
  const Sweep refused = chassis_->sweep(given);
  verdict.wedged = std::ranges::any_of(limits_, [&](const Limit& limit) {
    return limit.cone && !limit.of_centre && -chassis_->room().extent(-limit.outward) < limit.least &&
           !meets(given, refused, limit);
  });
  return verdict;
}

}  // namespace cbfnet::detail
