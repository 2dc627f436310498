#include "model/body.hpp"

#include <algorithm>
#include <cmath>

namespace cbfnet::detail {
namespace {

/// The speed that the last derivative, at `limit`, builds up in the time that it needs for the higher ones.
double latent_speed(double limit, const Motion& motion) {
  double speed = 0;
  for (int k = 2; k < motion.order; ++k) {
    // With the last derivative at its limit, this one is reached in a time t, and the speed is limit · tⁿ⁻¹.
    const double part = motion.derivative[k].norm() / limit;
    const double time_s = motion.order - k == 1 ? part : std::sqrt(part);
    speed += limit * time_s * time_s * (motion.order == 4 ? time_s : 1);
  }
  return speed;
}

/// The time constant with which a robot above order 2 changes its speed. A higher order needs more to spare.
double settling_time(double strength, int order, double speed, double step_s) {
  return std::max(5 * step_s, (order - 1) / 2.0 * build_up_time(strength, order, speed));
}

/// For a robot above order 2 that keeps no stopping room. Its stop can swerve, by no more than the path would
/// if each derivative kept its value.
Capsule swerving_room(const Body& body, const Motion& motion, double free_s, double step_s) {
  const double most = body.agility.most;
  const double build_up_s = build_up_time(most, motion.order, effective_speed(body.agility, motion)) + free_s;
  const double stop_s =
      stopping_time(body, motion.order, most * std::pow(build_up_s, motion.order - 1), step_s);
  const double whole_s = free_s + stop_s;
  Capsule room{motion.position(), motion.position() + whole_s * motion.derivative[1], body.radius};
  double term = whole_s;
  for (int k = 2; k < motion.order; ++k) {
    term *= whole_s / k;
    room.radius += term * motion.derivative[k].norm();
  }
  room.radius += most * term * whole_s / motion.order * (1 - std::pow(stop_s / whole_s, motion.order));
  return room;
}

}  // namespace

double build_up_time(double limit, int order, double speed) {
  return std::pow(speed / limit, 1.0 / (order - 1));
}

double effective_speed(const Agility& agility, const Motion& motion) {
  return velocity_of(motion).norm() + latent_speed(agility.most, motion);
}

double speed_within(const Body& body, int order, double speed, double seconds) {
  if (order == 1) return body.agility.most;
  const double gained =
      order == 2 ? body.agility.most * seconds
                 : body.agility.most * seconds *
                       std::pow(seconds + build_up_time(body.agility.most, order, speed), order - 2);
  return std::min(speed + gained, std::max(speed, 1.1 * body.max_speed));
}

double stopping_time(const Body& body, int order, double speed, double step_s) {
  if (order == 1) return step_s;
  const double strength = kBrakingPart * body.agility.sure;
  const double slowing =
      order == 2 ? speed / (2 * strength) : (order - 1) * settling_time(strength, order, speed, step_s);
  return step_s + body.agility.turn_time_s + slowing;
}

Capsule stopping_room(const Body& body, const Motion& motion, double free_s, double step_s) {
  const Point& position = motion.position();
  if (body.stop.applies()) {
    const double speed = std::max(
        body.stop.speed, speed_within(body, motion.order, effective_speed(body.agility, motion), free_s));
    return {position, position, body.radius + speed * free_s + body.stop.at(speed)};
  }
  if (motion.order == 1) return {position, position, body.radius + body.agility.most * free_s};
  if (motion.order > 2) return swerving_room(body, motion, free_s, step_s);
  // The stop ends at p + v · T(|v|). With v changed by δ, T grows along the track and δ · T points anywhere.
  const Point& velocity = motion.derivative[1];
  const double speed = velocity.norm();
  const double fastest = speed_within(body, motion.order, speed, free_s);
  const double time = stopping_time(body, motion.order, fastest, step_s);
  const double change = std::min(body.agility.most * free_s, speed + fastest);
  return {position, position + velocity * (free_s + time), body.radius + change * (time + free_s / 2)};
}

Point track_velocity(const Motion& motion, const Agility& agility, const Point& wanted, double step_s) {
  const int stages = motion.order - 1;
  const double strength = kBrakingPart * agility.sure;
  // The pole falls as any derivative grows: a saturated input with a fast pole would swing ever wider.
  const double size = std::max({(motion.derivative[1] - wanted).norm(), motion.derivative[1].norm()}) +
                      latent_speed(strength, motion);
  const double pole = 1 / settling_time(strength, motion.order, size, step_s);
  // (d/dt + pole)^stages applied to the velocity error is zero.
  Point result = motion.derivative[1] - wanted;
  double binomial = 1;
  for (int k = 1; k < stages; ++k) {
    binomial = binomial * (stages - k + 1) / k;
    result = pole * result + binomial * motion.derivative[k + 1];
  }
  return -pole * result;
}

Point braking_derivative(const Motion& motion, const Agility& agility, double seconds) {
  if (motion.order > 2) {
    const Point wanted = track_velocity(motion, agility, Point::Zero(), seconds);
    return wanted / std::max(1.0, wanted.norm() / agility.sure);
  }
  const double speed = velocity_of(motion).norm();
  if (speed == 0) return Point::Zero();
  return -motion.derivative[1] * std::min(1 / seconds, kBrakingPart * agility.sure / speed);
}

}  // namespace cbfnet::detail
