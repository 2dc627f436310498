#pragma once

#include <cbfnet/decision.hpp>

#include "estimation/response_check.hpp"
#include "estimation/standstill.hpp"
#include "estimation/stop_observer.hpp"

namespace cbfnet::detail {

/// Stands between a tracker and the filter. It checks each measurement against the model's prediction, and
/// goes on by dead reckoning where there is none to believe.
class PoseGuard {
 public:
  /// A robot brakes when it has had no measurement for longer than this.
  static constexpr double kLongestBlindSeconds = 0.1;

  /// An alarm that needs `cbfnet resume`, and so must outlast a restart.
  struct LastingAlarm {
    std::string reason;
    bool moved{};  ///< It also ends if the measurements come back to `other_place`.
    std::optional<Point> other_place{};

    bool operator==(const LastingAlarm&) const = default;
  };

  /// One that does not check believes every state that is a number, and takes the robot to be at its start
  /// until then.
  PoseGuard(const FleetSettings& settings, RobotIndex self, bool checks = true);

  /// An empty state means that there is no measurement. The options may hold its own bounds.
  void measure(const Vector& given, const StepOptions& options = {});
  /// The filter's command, of which the motors get what `correct` makes.
  void command(const Vector& input);
  /// Scales a command down for a body that goes too fast, and withholds one that its motors ignore.
  void correct(Vector& command) const;
  /// Against a dock its wheels may turn while it stands.
  void allow_slip(bool allowed) { may_slip_ = allowed; }
  void advance(double seconds);
  /// A watchdog has had the body, and may not have done just as this robot reckons.
  void note_stall() { stalled_ = true; }
  /// The next measurement is believed however far off it is, unless it is the origin.
  void trust_next() {
    trusting_ = true;
    restored_.reset();
  }
  /// Takes over the alarm of an earlier life. Call it before the first measurement.
  void restore(const std::optional<LastingAlarm>& alarm);
  /// A first pose near here is as the fleet's file says, and so is no fault. By default it is the robot's
  /// start.
  void expect_at(const Point& start) { start_ = start; }
  /// Another robot's body is where this one's seems to be. That is this robot's fault if it has not moved
  /// from a first pose that is away from its start.
  void note_overlap_with(std::string_view id);

  /// Whether any measurement has been believed yet.
  [[nodiscard]] bool located() const { return located_; }
  [[nodiscard]] const Plant& plant() const { return plant_; }
  [[nodiscard]] const Vector& state() const { return plant_.state(); }
  [[nodiscard]] Point position() const { return motion_in(state()).position(); }
  [[nodiscard]] double heading() const { return drive().model->heading(state()); }
  /// Of the last measurement that was believed.
  [[nodiscard]] const ErrorBounds& errors() const { return errors_; }
  /// The plant already allows for it.
  [[nodiscard]] const Response& response() const;
  /// Why the robot must brake; empty if it need not.
  [[nodiscard]] std::string_view alarm() const { return lasting_alarm_.empty() ? alarm_ : lasting_alarm_; }
  /// Empty once `trust_next` has ended it, though the robot still brakes until its next measurement.
  [[nodiscard]] std::optional<LastingAlarm> lasting_alarm() const;
  /// Whether its measurements jump, or contradict its motion.
  [[nodiscard]] bool is_in_doubt() const { return doubt_ != Doubt::none || stray_; }
  /// How far the robot may be from `state`, beyond the error of a measurement.
  [[nodiscard]] double uncertainty() const;
  /// A second place at which it may be.
  [[nodiscard]] std::optional<Point> elsewhere() const { return stray_ ? stray_ : other_place_; }

 private:
  [[nodiscard]] bool may_have_stopped_early() const;
  enum class Doubt : std::uint8_t {
    none,
    moved,          ///< Its measurements stay where they jumped to. It ends if they come back.
    corrected,      ///< The same after a short jump. It also ends if they stay there.
    contradiction,  ///< Only the operator ends it.
  };

  [[nodiscard]] const Drive& drive() const { return plant_.drive(); }
  [[nodiscard]] Motion motion_in(const Vector& of) const { return drive().model->motion(of); }
  [[nodiscard]] bool is_a_number(const Vector& state) const;
  [[nodiscard]] bool heading_jumps(const Vector& state) const;
  [[nodiscard]] std::string_view objection_to(const Vector& state, const Point& from) const;
  const Vector& without_bias(const Vector& state);
  void go_without(std::string_view why);
  void doubt(Doubt kind, std::string_view cause, const std::optional<Point>& other_place);
  void look_for_degrees(const Vector& state);
  void reject(const Vector& state, std::string_view objection);
  void start_afresh(const Vector& state);
  bool take_bounds(const StepOptions& options);
  [[nodiscard]] double size_of(const Vector& command) const;
  [[nodiscard]] bool shows_rest(const Vector& state) const;
  [[nodiscard]] std::string check_response(const Vector& state);
  void check(const Vector& state);
  void believe(const Vector& state);

  Plant plant_;
  Body body_;
  double radius_;
  Drive stated_drive_;
  ErrorBounds stated_, errors_;
  ErrorBounds recent_;  ///< The widest of late, with which it judges a jump.
  std::optional<Workspace> workspace_;
  Point start_;
  bool checks_;
  MotionCheck motion_check_;
  std::optional<ResponseCheck> response_check_;  ///< Of a driven model.
  std::optional<Standstill> standstill_;         ///< While its measurement repeats, and shows it at rest.
  StopObserver observer_;
  double sent_size_{};
  bool may_slip_{};
  bool has_moved_{};

  Point bias_ = Point::Zero();
  Vector unbiased_;
  Vector last_measured_;
  Vector believed_;            ///< The state as of the last measurement that was believed.
  double measured_heading_{};  ///< In that measurement.
  double travel_since_change_{};
  double unchanged_s_{};
  double blind_travel_{};
  double blind_turn_{};
  double blind_s_{};
  bool located_;
  bool trusting_ = true;
  bool stalled_{};
  double settling_s_{};
  std::string_view alarm_ = "no measurement has come yet";

  Doubt doubt_ = Doubt::none;
  std::string lasting_alarm_;
  std::optional<LastingAlarm> restored_;  ///< Until the first measurement.
  std::optional<Point> other_place_;
  std::optional<Point> stray_;  ///< Of the last measurement, if that was rejected.
  double corrected_s_{};
  double stray_s_{};  ///< For which the rejected ones have agreed.
  std::optional<Point> unexpected_first_;
  double turn_since_measured_{};
  double signs_of_degrees_{};
};

}  // namespace cbfnet::detail
