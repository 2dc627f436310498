#pragma once

#include <cbfnet/types.hpp>

namespace cbfnet::detail {

/// Judges how a robot gets on, from the length of the path that it has left. Times are in the robot's units.
class ProgressMonitor {
 public:
  /// `gain` is the least shortening that counts, and `pace` the length that it goes in a unit at full speed.
  ProgressMonitor(double gain, double pace) : gain_(gain), pace_(pace) {}

  enum class Doing : std::uint8_t { going, giving_way, waiting };
  void note(double length, Doing doing, double units);
  void note_at_goal(double units);
  /// A new path is this much longer, through no move of the robot's. Unless `excused`, it must make that up.
  void note_detour(double longer, bool excused);
  void step_down() { held_up_ = 0; }

  /// Since it last got on, or had a reason not to.
  [[nodiscard]] double held_up() const { return held_up_; }
  /// Whether it has made no net progress for a long time, though it may move to and fro.
  [[nodiscard]] bool stuck() const;

 private:
  double gain_, pace_;
  double least_ = kUnlimited;   ///< The shortest that its path has been.
  double recent_ = kUnlimited;  ///< The same, since it last gave way.
  double most_lost_{};
  double since_least_{};
  double waited_{};  ///< The part of that in which it did not get on.
  double since_gain_{};
  double held_up_{};
};

}  // namespace cbfnet::detail
