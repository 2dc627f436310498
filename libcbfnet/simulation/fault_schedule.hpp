#pragma once

#include <array>
#include <cbfnet/scenario.hpp>

namespace cbfnet::detail {

/// Exchanges counted from the epoch: step · exchanges + exchange.
using Tick = std::int64_t;

/// The faults of a run as pure functions of time, so that every process and thread computes the same.
class FaultSchedule {
 public:
  /// Throws BadInput for faults that make no sense.
  FaultSchedule(Faults faults, std::size_t robots, double rate, int exchanges);

  struct Fate {
    int copies = 1;
    /// A copy is received just before this tick. For a prompt one that is the next tick; the tick after a
    /// step's last exchange means before that step's commit.
    std::array<Tick, 2> due{};
  };
  /// What becomes of the message sent at `tick`. None reaches a robot that is down at any time on its way.
  /// With `real_clocks` a skew acts by itself, and so adds no delay here.
  [[nodiscard]] Fate fate(RobotIndex from, RobotIndex to, Tick tick, bool real_clocks = false) const;

  enum class Life : std::uint8_t { running, paused, killed };
  [[nodiscard]] Life life(RobotIndex robot, Step step) const;
  /// Whether a fresh process takes over at this step.
  [[nodiscard]] bool restarts(RobotIndex robot, Step step) const;
  /// The first step after this one at which any robot restarts; beyond any run if there is none.
  [[nodiscard]] Step next_restart(Step step) const;
  /// What the robot's clock reads at the tick, in seconds from the epoch.
  [[nodiscard]] double clock_s(RobotIndex robot, Tick tick) const;
  [[nodiscard]] double skew_s(RobotIndex robot, Step step) const;
  /// The last step at which an event begins or ends; -1 if there is none.
  [[nodiscard]] Step last_event() const { return last_event_; }

 private:
  struct Span {
    Faults::Event event;
    Step begin{};
    Step end{};
    std::vector<int> group_of;
    [[nodiscard]] bool covers(Step step) const { return begin <= step && step < end; }
  };
  [[nodiscard]] bool down_during(RobotIndex robot, Step first, Step last) const;

  Faults faults_;
  int exchanges_;
  double tick_s_;
  bool calm_;
  Step last_event_ = -1;
  std::vector<Span> spans_;
};

}  // namespace cbfnet::detail
