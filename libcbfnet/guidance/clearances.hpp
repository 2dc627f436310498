#pragma once

#include "guidance/surroundings.hpp"

namespace cbfnet::detail {

/// How far a robot swings wide of a path's corners, for its shape and its way of turning.
double swing_of(const FleetSettings& settings, RobotIndex robot);

/// The distances by which one robot's guidance works.
struct Clearances {
  Clearances(const FleetSettings& fleet, RobotIndex robot, bool with_scans = false);

  /// For the bound of the present measurement.
  void set_position_error(double error) { clearance = kClearance * settings.buffer_at(error) + error; }
  [[nodiscard]] const ErrorBounds& errors() const { return settings.errors[self]; }

  /// Between centres, when stopping room holds the two apart, whichever way they face.
  [[nodiscard]] double contact(const Neighbour& other) const {
    return radius + other.body.radius + clearance;
  }
  /// The same when they pass, which oblong robots mostly do side by side.
  [[nodiscard]] double passing(const Neighbour& other) const;
  /// The free width, for its centre, in which it can pass one of its kind.
  [[nodiscard]] double two_abreast() const {
    return 1.05 * (2 * std::lerp(half_width, radius, 0.6) + clearance);
  }
  /// It must turn before it can push, as a thruster must.
  [[nodiscard]] bool is_slow_to_turn() const { return settings.bodies[self].agility.turn_time_s > 0; }
  /// Multiplies a difference in height, so that two ellipsoids touch as balls do.
  [[nodiscard]] double height_scale(const Neighbour& other) const;

  const FleetSettings& settings;
  RobotIndex self;
  const BodyShape* shape;
  double radius;      ///< Level, and covering its shape.
  double half_width;  ///< Past a wall it can go lengthwise.
  bool has_scans;
  double buffer;       ///< Against walls.
  double clearance{};  ///< That stopping room keeps from another robot.
  /// Gaps between a wall and a ball of `half_width`: what stopping room keeps, and what a path does if it
  /// can.
  double least_gap, roomy_gap;
  double doubt;    ///< It is sure to get by only with this much more than the least gap.
  double horizon;  ///< It sees all that is fixed within this.
};

}  // namespace cbfnet::detail
