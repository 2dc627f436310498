#pragma once

#include "guidance/dead_band.hpp"
#include "guidance/guidance.hpp"
#include "guidance/manoeuvre_tracker.hpp"

namespace cbfnet::detail {

/// What `step`, `steer` and `follow` have in common: the local planner, and the driving of its wishes. They
/// differ in the reference that they give it.
class PlannedGuidance : public Guidance {
 public:
  PlannedGuidance(const StoppingModel& robot, double tolerance) : robot_(robot), tolerance_(tolerance) {}

  [[nodiscard]] std::optional<Capsule> course(const Point& wanted, double length) const override;
  [[nodiscard]] Progress progress() const override { return progress_; }
  void use_scans() override;
  void pause() override;
  void follow_roster() override;

 protected:
  [[nodiscard]] const StoppingModel& robot() const { return robot_; }
  [[nodiscard]] const FleetSettings& settings() const { return robot_->settings(); }
  [[nodiscard]] const Fleet::Robot& stated() const { return settings().fleet.robots[robot_->self()]; }
  [[nodiscard]] double tolerance() const { return tolerance_; }
  LocalPlanner& planner();

  /// Call once a step, after giving the planner its reference. The robot has arrived at `goal`, facing
  /// `goal_heading`.
  LocalPlanner::Wish plan(const Surroundings& around, const std::optional<Point>& goal,
                          std::optional<double> goal_heading = {});
  /// The speed at which it may go that way, so as to keep to the limit of any zone that it comes to.
  [[nodiscard]] double speed_allowed(const Surroundings& around, const Point& direction) const;
  /// Makes it the wish, at no more than this speed.
  void drive(LocalPlanner::Wish planned, const Surroundings& around, double speed, Wish& wish);
  /// All that is left to do for a robot whose input guidance chooses.
  void steer(const Surroundings& around, const std::optional<Point>& goal, std::optional<double> goal_heading,
             Wish& wish);
  /// Whether it has left its place to make way, and is not yet back as it was.
  [[nodiscard]] bool is_displaced() const {
    return parking_ == Parking::away || parking_ == Parking::turning;
  }
  void forget_progress() { progress_ = {}; }
  /// Its place is now another.
  void leave_place() { parking_ = Parking::undisturbed; }

 private:
  enum class Parking : std::uint8_t { undisturbed, away, turning, back };
  void review_parking(const LocalPlanner::Wish& planned, const Surroundings& around,
                      std::optional<double> goal_heading);
  void note_dead_band(double seconds);
  [[nodiscard]] double heading() const { return robot_->model().heading(robot_->state()); }
  /// Whether it can take any heading where it stands.
  [[nodiscard]] bool turns_on_the_spot() const;

  Ref<const StoppingModel> robot_;
  double tolerance_;
  Held<LocalPlanner> planner_;
  Held<ManoeuvreTracker> tracker_;
  Progress progress_;
  /// For a robot that cannot stop at its goal: the last one that it flew over.
  std::optional<Point> passed_;
  Parking parking_{};
  double parked_heading_{};  ///< Its goal's, or else the one that it had before it made way.
  double turning_s_{};
  bool has_scans_{};
  DeadBand speed_band_, turn_band_;
  Point last_position_ = Point::Zero();
  double last_heading_{};
};

}  // namespace cbfnet::detail
