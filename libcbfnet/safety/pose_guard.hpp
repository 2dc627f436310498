#pragma once

#include <cbfnet/fleet.hpp>

namespace cbfnet::detail {

/// Stands between a tracker and the filter. It checks each measurement against the model's prediction, and
/// goes on by dead reckoning where there is none to believe.
class PoseGuard {
 public:
  /// A robot brakes when it has had no measurement for longer than this.
  static constexpr double kLongestBlindSeconds = 0.1;

  /// One that does not check believes every state that is a number, and takes the robot to be at its start
  /// until then.
  PoseGuard(const Fleet::Robot& robot, double position_error, bool checks = true);

  /// An empty state means that there is no measurement.
  void measure(const Vector& state);
  void advance(const Vector& input, double seconds);
  /// The next measurement is believed however far off it is, unless it is the origin.
  void trust_next() { trusting_ = true; }

  /// Whether any measurement has been believed yet.
  [[nodiscard]] bool located() const { return located_; }
  [[nodiscard]] const Vector& state() const { return state_; }
  /// Why the robot must brake; empty if it need not.
  [[nodiscard]] std::string_view alarm() const { return alarm_; }
  /// How far the robot may be from `state`, beyond the error of a measurement.
  [[nodiscard]] double uncertainty() const;

 private:
  [[nodiscard]] Point position_in(const Vector& state) const { return model_->motion(state).position(); }
  [[nodiscard]] bool is_a_number(const Vector& state) const;
  [[nodiscard]] std::string_view objection_to(const Point& position) const;
  void go_without(std::string_view why);

  ModelPtr model_;
  double radius_;
  double position_error_;
  bool checks_;
  Vector state_;
  Vector last_measured_;
  double travel_since_change_{};
  double blind_travel_{};
  double blind_s_{};
  bool located_;
  bool trusting_ = true;
  std::string_view alarm_ = "no measurement has come yet";
};

}  // namespace cbfnet::detail
