#pragma once

#include <deque>

#include "fleet/settings.hpp"

namespace cbfnet::detail {

/// What was measured over some time, beside what the model and the commands led one to expect.
struct Stride {
  struct Change {
    Point seen = Point::Zero();
    Point expected = Point::Zero();
    double effort{};  ///< The length of the way by which `expected` came about.
    /// The same two for a body with no lag or latency. Where the rate is measured they are zero.
    Point at_once = Point::Zero();
    double effort_at_once{};
    double faint{};  ///< The part of `effort` under commands that the motors may ignore.

    void operator+=(const Change& more) {
      *this = {seen + more.seen,
               expected + more.expected,
               effort + more.effort,
               at_once + more.at_once,
               effort_at_once + more.effort_at_once,
               faint + more.faint};
    }
  };
  double seconds{};
  Change position, velocity;
  Change heading;  ///< In x.

  void operator+=(const Stride& more);
};

/// Finds measurements that contradict the motion, over anything from a few tenths of a second to half a
/// minute. docs/reference/measurements.md gives the tests.
class MotionCheck {
 public:
  MotionCheck(const FleetSettings& settings, RobotIndex self);

  /// Returns the likely cause of a contradiction, or nothing.
  std::string add(const Stride& stride);
  /// For measurements whose own bounds are so much wider than the stated ones.
  void widen(double position, double heading);
  /// The likely cause if the positions have lately disagreed with the measured velocity, if not by enough to
  /// prove it.
  [[nodiscard]] std::string suspicion() const;
  /// With an ordinary sensor's for those that are not stated.
  [[nodiscard]] const ErrorBounds& errors() const { return errors_; }
  /// The next stride does not follow on from the last.
  void forget();

  /// The sum of the latest strides.
  [[nodiscard]] Stride latest(double seconds) const;
  /// Of the last contradiction: how far the measured position had gone from the expected one.
  [[nodiscard]] const Point& drift() const { return drift_; }
  /// A position may be off by this much from one measurement to the next, with no fault.
  [[nodiscard]] double position_slack() const { return position_.floor; }

 private:
  using Channel = Stride::Change Stride::*;
  /// Over a time t, `seen` may be off by floor + rate · t + part · effort, and by what is expected in
  /// `delay_s`.
  struct Tolerance {
    double floor{}, rate{}, part{}, delay_s{};
    /// The fleet says nothing of lag or errors, so the body may be slow, or fall short, unless grossly so.
    bool lenient{};
  };

  [[nodiscard]] bool contradicts(Channel channel, const Tolerance& tolerance, const Stride& sum,
                                 std::size_t count) const;
  /// The number of strides over which the channel is contradicted; 0 if it is not.
  [[nodiscard]] std::size_t first_contradiction(Channel channel, const Tolerance& tolerance) const;
  [[nodiscard]] bool strays(std::span<const Stride> strides) const;
  bool turns_against_commands(const Stride& stride);
  [[nodiscard]] std::string judge();

  Drive drive_;
  double cruise_speed_;
  ErrorBounds errors_;
  Tolerance position_, velocity_, heading_;
  Stride open_;
  std::deque<Stride> strides_;  ///< Newest first.
  int strikes_{};
  double turn_asked_{}, turn_agreed_{};  ///< Fading sums.
  Point drift_ = Point::Zero();
  double wider_position_{}, wider_heading_{};
};

}  // namespace cbfnet::detail
