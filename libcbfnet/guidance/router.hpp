#pragma once

#include "guidance/planner.hpp"

namespace cbfnet::detail {

/// The way that the user asks a robot to go, by a path or by a command.
struct Reference {
  Path path;
  bool ends{};            ///< The robot is to stop at the path's end.
  bool is_a_guess{};      ///< The user may well turn or stop before the end, as at a wall.
  bool pauses{};          ///< For now the robot is not to get on, as while it turns on the spot.
  double speed{};         ///< Along the path.
  double swerve_speed{};  ///< The most at which it may leave the path. With 0 it never does.
  double look{};          ///< How far ahead on the path it heads for.
  double advance{};       ///< How far it got on at the last step.
};

/// Says which path a robot is on: one planned to its goal, or the user's. Where something that will not make
/// way blocks the user's, it plans a short detour to a place beyond.
class Router {
 public:
  Router(const Clearances& clearances, Lattice& lattice)
      : clearances_(clearances), planner_(clearances, lattice) {}

  /// Use only one of these two. Give the goal whenever it changes, and the reference at every step.
  void set_goal(const Point& goal) { planner_.set_goal(goal); }
  void set_reference(const Reference& reference) { reference_ = reference; }
  /// Call often. `held_up` is for how many of its units the robot has not got on.
  void review(const Surroundings& around, double units, double held_up, bool asks);
  /// Call at every step, after any review.
  void work(const Surroundings& around);
  /// Call at every step, with whether the robot leaves its path to give way.
  void note_departure(const Point& here, bool departs, double units);

  /// Null under `steer`.
  [[nodiscard]] const Reference* reference() const { return reference_.get(); }
  [[nodiscard]] bool is_on_detour() const { return detour_ && planner_.has_path(); }
  [[nodiscard]] bool has_path() const { return reference_.get() != nullptr || planner_.has_path(); }
  [[nodiscard]] bool found_a_way() const { return reference_.get() != nullptr || planner_.found_a_way(); }
  [[nodiscard]] const Path& path() const;
  /// Whether it is to stop at the end of that.
  [[nodiscard]] bool ends() const {
    return reference_.get() == nullptr || (!is_on_detour() && reference_->ends);
  }
  /// Shrinks as it gets on. Under `steer` it is the length of its path.
  [[nodiscard]] double left(const Point& here) const;
  [[nodiscard]] Planner& planner() { return planner_; }
  [[nodiscard]] const Planner& planner() const { return planner_; }

 private:
  [[nodiscard]] std::optional<Point> place_beyond(const Point& here, const Hindrances& hindrances,
                                                  bool is_strict) const;
  [[nodiscard]] bool has_rejoined(const Point& here, const Hindrances& hindrances) const;
  void begin_detour(const Surroundings& around, bool is_held_up);
  [[nodiscard]] double longest_detour() const { return 1.5 * clearances_->horizon; }

  Ref<const Clearances> clearances_;
  Planner planner_;
  Ref<const Reference> reference_;
  std::optional<Point> detour_;        ///< Where it joins the user's path again.
  bool goes_back_{};                   ///< That is where it left the path.
  double since_failure_ = kUnlimited;  ///< To find a detour.
  std::optional<Point> left_course_at_;
  double since_departure_{};
  std::optional<double> wall_;  ///< The distance at which a guess meets one.
  Path to_wall_;
  double advanced_{};
};

}  // namespace cbfnet::detail
