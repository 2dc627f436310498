#include "guidance/approach.hpp"

#include <algorithm>

namespace cbfnet::detail {

Approach::Approach(const FleetSettings& settings, RobotIndex self)
    : drive_(settings.drives[self]),
      body_(settings.bodies[self]),
      order_(settings.model(self).traits().order),
      radius_(settings.shapes[self] ? settings.shapes[self]->radius : body_.radius),
      cruise_(0.99 * settings.cruise_speed[self]) {
  const double step_s = drive_.step_s;
  const double turn_s = body_.agility.turn_time_s;
  const double stop_s = stopping_time(body_, order_, cruise_ / 2, step_s);
  unit_s_ = std::max(radius_ / cruise_, 1 / settings.gains[0]) + stop_s / 2 + drive_.delay_s();
  if (drive_.driven != nullptr && drive_.wheels) {
    // Half of a quarter turn, on the spot or along its tightest arc.
    const Wheels& wheels = *drive_.wheels;
    unit_s_ +=
        wheels.is_car() ? 0.8 / wheels.turn_rate(cruise_ / 2, wheels.max_steer) : 0.4 / wheels.max_steer;
  }
  reaction_s_ = 1 / settings.gains[0] + stop_s + drive_.delay_s();
  look_ = std::max(radius_, (drive_.wheels ? 2 : 1) * cruise_ * (unit_s_ - drive_.delay_s()));
  if (drive_.wheels && drive_.wheels->is_car())
    look_ = std::max(radius_, 1.6 * drive_.wheels->turning_radius());

  // One that can push any way at once may be driven more sharply.
  const bool is_nimble = order_ == 2 && turn_s == 0;
  const double gain = std::min({settings.gains[0], 0.3 / step_s, 1 / turn_s});
  velocity_gain_ = order_ == 1  ? kUnlimited
                   : order_ > 2 ? 2 / unit_s_
                                : std::min((is_nimble ? 3 : 1.5) * gain, 0.5 / drive_.response_s());
  lag_s_ = is_nimble ? 3 / velocity_gain_ : turn_s / 2 + order_ / gain;
  acceleration_ = order_ == 1 ? kUnlimited : order_ == 2 ? 0.9 * body_.agility.sure : cruise_ / unit_s_;
  braking_ = order_ == 1   ? kUnlimited
             : order_ == 2 ? (is_nimble ? 0.8 : 0.6) * body_.agility.sure
                           : cruise_ / unit_s_ / 2;
}

double Approach::speed(double remaining) const {
  if (std::isinf(remaining)) return cruise_;
  return std::min(cruise_, 2 * remaining / (lag_s_ + std::sqrt(lag_s_ * lag_s_ + 2 * remaining / braking_)));
}

Point Approach::wanted(const Motion& motion, const Point& velocity, double seconds) const {
  if (order_ == 1) return velocity;
  if (order_ > 2) return track_velocity(motion, body_.agility, velocity, seconds);
  return std::min(velocity_gain_, 0.5 / seconds) * (velocity - motion.derivative[1]);
}

void Approach::input(const Vector& state, const Point& offset, double seconds, Vector& input) const {
  const Model& model = drive_.planned();
  if (!drive_.wheels)
    return model.follow(state, wanted(model.motion(state), velocity(offset), seconds), seconds, input);
  // So near, a wheeled robot would only turn about.
  const bool there = offset.norm() < radius_ / 4;
  const Rates command = drive_.wheels->pursue(state[2], offset, there ? 0 : speed(offset.norm()));
  if (drive_.driven != nullptr) return drive_.driven->input_towards(state, command, seconds, input);
  input = command;
}

}  // namespace cbfnet::detail
