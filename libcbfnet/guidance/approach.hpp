#pragma once

#include "fleet/settings.hpp"

namespace cbfnet::detail {

/// How a robot goes to a point and stops there, with nothing in its way.
class Approach {
 public:
  Approach(const FleetSettings& settings, RobotIndex self);

  /// The speed from which it can stop in this distance, eased in at the end.
  [[nodiscard]] double speed(double remaining) const;
  [[nodiscard]] Point velocity(const Point& offset) const {
    return speed(offset.norm()) * offset.normalized();
  }
  /// The last derivative that brings it to this velocity.
  [[nodiscard]] Point wanted(const Motion& motion, const Point& velocity) const {
    return wanted(motion, velocity, drive_.response_s());
  }
  /// The input of the filter's model that takes it towards a point this far off, if held for `seconds`.
  void input(const Vector& state, const Point& offset, double seconds, Vector& input) const;

  [[nodiscard]] double cruise_speed() const { return cruise_; }
  /// The time that it takes to get going and move by its own size.
  [[nodiscard]] double unit_s() const { return unit_s_; }
  [[nodiscard]] double radius() const { return radius_; }
  /// How far ahead on a path it must aim, so as not to weave.
  [[nodiscard]] double look() const { return look_; }
  // Of `speed`. At order 1 it brakes at once.
  [[nodiscard]] double lag_s() const { return lag_s_; }
  [[nodiscard]] double braking() const { return braking_; }
  // How it follows a change of the velocity that it wants.
  [[nodiscard]] double velocity_gain() const { return velocity_gain_; }
  [[nodiscard]] double acceleration() const { return acceleration_; }
  /// The filter slows it when it would come to something in less than this.
  [[nodiscard]] double reaction_s() const { return reaction_s_; }

 private:
  [[nodiscard]] Point wanted(const Motion& motion, const Point& velocity, double seconds) const;

  const Drive& drive_;
  const Body& body_;
  int order_;
  double radius_;
  double cruise_, unit_s_, lag_s_, braking_, velocity_gain_, acceleration_, reaction_s_, look_;
};

}  // namespace cbfnet::detail
