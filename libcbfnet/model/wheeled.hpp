#pragma once

#include "model/driven.hpp"

namespace cbfnet::detail {

/// The limits of a robot that rolls along its heading. Its *steer* is a turn rate, or for a car a steering
/// angle.
struct Wheels {
  double max_speed{}, max_reverse_speed{}, max_accel{};
  double max_steer{}, max_steer_rate{};
  double wheelbase{};  ///< 0 for a robot that can turn on the spot.
  WheelLimit wheel{kUnlimited, 0};

  [[nodiscard]] bool is_car() const { return wheelbase > 0; }
  /// Of a car.
  [[nodiscard]] double curvature(double steer) const;
  [[nodiscard]] double turn_rate(double speed, double steer) const {
    return is_car() ? speed * curvature(steer) : steer;
  }
  [[nodiscard]] double max_turn_rate() const {
    return turn_rate(std::max(max_speed, max_reverse_speed), max_steer);
  }
  /// The turn rate that takes out an error of heading, and can end with it.
  [[nodiscard]] double turn_towards(double error) const;
  /// Of a car, at full lock. For a robot that turns on the spot: the length that it loses to a turn.
  [[nodiscard]] double turning_radius() const {
    return is_car() ? 1 / curvature(max_steer) : max_speed / max_steer / 2;
  }
  /// To back up to a point behind it is quicker than to turn round, if the point is nearer than this.
  [[nodiscard]] double backs_within() const {
    const double slower = max_speed - 0.5 * max_reverse_speed;
    return slower > 0 ? 2 * turning_radius() * max_reverse_speed / slower : kUnlimited;
  }
  /// The command on the same arc that is within every limit, and no faster than `speed`.
  [[nodiscard]] Rates slowed(Rates command, double speed) const;
  /// The speed and steer that take the robot to a point this far off, at no more than `speed`.
  [[nodiscard]] Rates pursue(double heading, const Point& offset, double speed) const;
};

/// The turn rate that an input of the filter asks for: `middle` + `gain` · (its second part).
struct TurnAsked {
  double middle{}, gain{};
};
TurnAsked turn_asked(const Wheels& wheels, const Vector& state);

/// Of a differential drive, a car or a unicycle, whose rates have no limits.
std::optional<Wheels> wheels_of(const Model& model);

}  // namespace cbfnet::detail
