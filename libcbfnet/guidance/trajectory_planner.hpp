#pragma once

#include "guidance/trajectory_cost.hpp"
#include "solver/hash.hpp"

namespace cbfnet::detail {

/// Improves one robot's timed trajectory against those that its neighbours have announced. At each review it
/// tries random swerves, and small changes to the best so far, starting from its last.
class TrajectoryPlanner {
 public:
  TrajectoryPlanner(const Clearances& clearances, const Approach& approach, double goal_tolerance);

  struct Task {
    const Way& way;
    double speed{};         ///< Along the way.
    double swerve_speed{};  ///< The most that a swerve may have. With 0 it only forecasts.
    double look{};          ///< How far ahead on its way it heads for.
    double held_up{};       ///< In its units of time.
    bool is_a_guess{};      ///< Of where the user's command will lead.
  };
  /// Call once a step, before any review.
  void advance(double seconds);
  [[nodiscard]] bool is_due() const { return age_s_ >= period_s_; }
  void review(const Surroundings& around, const Task& task);
  void clear() { best_ = {}; }

  /// It is over if the robot should keep to its way.
  [[nodiscard]] const Swerve& swerve() const { return best_; }
  /// What it expects to do, from this place on.
  [[nodiscard]] Trajectory trajectory(const Point& here) const;

 private:
  using Batch = std::array<Swerve, batch::kSize>;

  [[nodiscard]] double choose_moment_s(const Surroundings& around, bool is_a_guess) const;
  Point random_offset(double length);
  Swerve random_swerve();
  Swerve changed(Swerve swerve, double size);
  Swerve held(const Point& velocity, double moments, bool waits = false);
  [[nodiscard]] double bias(const Swerve& swerve) const;
  void try_out(const Batch& swerves, const Mover& mover, double speed);
  void try_places_to_wait(const Mover& mover, double speed, const Point& walking);
  void search(const Mover& mover, double speed);
  void take(int lane);

  Ref<const Clearances> clearances_;
  Ref<const Approach> approach_;
  TrajectoryCost cost_;
  RandomSource random_;
  double period_s_{};
  double age_s_{};

  Swerve best_;
  Trajectory trajectory_;
  Point origin_ = Point::Zero();  ///< Of the trajectory.

  // Of the review that is going on.
  double moment_s_{};
  double swerve_speed_{};
  Point ahead_ = Point::Zero();  ///< The velocity along its way.
  Swerve last_;
  double price_of_change_{};
  float straight_s_{};  ///< The time that it takes with no swerve.
  float least_s_{};
  Rollouts rollout_;
};

}  // namespace cbfnet::detail
