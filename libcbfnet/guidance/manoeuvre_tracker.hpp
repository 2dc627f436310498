#pragma once

#include "guidance/local_planner.hpp"
#include "guidance/manoeuvre_search.hpp"

namespace cbfnet::detail {

/// Drives a wheeled robot the way that `LocalPlanner` wishes. Mostly it just turns that way. Where that
/// cannot work, as for a goal inside a car's turning circle or a door that an oblong robot must line up for,
/// it plans a manoeuvre and follows that.
class ManoeuvreTracker {
 public:
  /// A round unicycle turns and stops at once, and needs none.
  static bool is_needed(const FleetSettings& settings, RobotIndex self) {
    const Drive& drive = settings.drives[self];
    return drive.wheels && (!drive.is_ideal() || settings.shapes[self]);
  }

  ManoeuvreTracker(const LocalPlanner& steer, const FleetSettings& settings, RobotIndex self,
                   double goal_tolerance)
      : planner_(steer),
        settings_(settings),
        self_(self),
        wheels_(*settings.drives[self].wheels),

        radius_(settings.bodies[self].radius),
        goal_tolerance_(goal_tolerance) {}

  /// Call once a step, with the state of the filter's model. Its motors may ignore less than `least_speed`.
  Vector command(const Vector& state, const LocalPlanner::Wish& wish, const Surroundings& around,
                 double least_speed);

 private:
  [[nodiscard]] bool needs_plan(const Pose& pose, const LocalPlanner::Wish& wish,
                                const Surroundings& around) const;
  void begin_search(const Manoeuvre& manoeuvre, std::optional<double> heading, double tolerance,
                    const Surroundings& around);
  /// Returns whether it has nothing more to wait for.
  bool search_on();
  [[nodiscard]] Vector standing(const Vector& state) const;
  void note_motion(const Pose& pose, double speed, double elapsed_s);
  /// Empty once the last leg is done.
  std::optional<Rates> follow_legs(const Vector& state, const Point& position, double least_speed);

  Ref<const LocalPlanner> planner_;
  const FleetSettings& settings_;
  RobotIndex self_;
  const Wheels& wheels_;

  double radius_;
  double goal_tolerance_;

  std::optional<ManoeuvreSearch> search_;
  std::vector<Leg> legs_;
  double done_{};  ///< The part of the first.
  Point target_ = Point::Zero();
  bool follows_path_{};
  double since_plan_s_ = kUnlimited;
  double since_look_s_{};
  Pose stood_at_;
  double stood_s_{};
  std::size_t stalls_{};  ///< Plans that it has made there.
  bool parked_{}, lines_up_{};
};

}  // namespace cbfnet::detail
