#pragma once

#include "geometry/way.hpp"
#include "guidance/approach.hpp"

namespace cbfnet::detail {

/// What a robot would do in the next few seconds, at even moments.
struct Course {
  static constexpr int kMoments = 8;
  /// A swerve lasts so many.
  static constexpr int kHeld = 3;

  std::array<Capsule, kMoments> rooms;  ///< The axes of its stopping rooms.
  // When a swerve would end.
  Point position, velocity, waypoint;
  double left{};
};

/// A robot as a point with a limit on its acceleration, and for a car on its curvature. That is quick enough
/// to rehearse many courses.
class Mover {
 public:
  /// `heading` matters only for a car, and may be zero.
  Mover(const FleetSettings& settings, RobotIndex robot, Point position, Point velocity,
        const Point& heading);

  /// It keeps the velocity `held` first, if that is given, and then follows its way.
  void rehearse(const Way& way, const Point* held, double moment_s, Course& course) const;
  /// The least time in which it could end its way, from when a swerve would end.
  [[nodiscard]] double time_to_go(const Course& course) const;

  [[nodiscard]] bool is_car() const { return curvature_ > 0; }
  [[nodiscard]] const Approach& approach() const { return approach_; }

 private:
  Approach approach_;
  double radius_;
  Point position_, velocity_, heading_ = Point::Zero();
  double accel_, stop_s_, stop_s_per_speed_;
  double curvature_{};
};

}  // namespace cbfnet::detail
