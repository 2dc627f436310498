#pragma once

#include <array>

#include "simulation/timeline.hpp"

namespace cbfnet::detail {

/// The faults of a run as pure functions of time, so that every process and thread computes the same.
class FaultSchedule {
 public:
  /// Throws BadInput for faults that make no sense.
  FaultSchedule(Faults faults, const FleetSettings& settings);

  [[nodiscard]] const Timeline& timeline() const { return timeline_; }

  struct Fate {
    int copies = 1;
    std::array<double, 2> delay_s{};
  };
  /// What becomes of the message sent at `tick`. None reaches a robot that is down at any time on its way.
  [[nodiscard]] Fate fate(RobotIndex from, RobotIndex to, Tick tick) const;

  /// Whether a robot whose centre is there has no radio.
  [[nodiscard]] bool is_dead_spot(const Point& place, Step step) const;

  enum class Life : std::uint8_t { running, paused, killed };
  /// Before step 0 it is as at step 0.
  [[nodiscard]] Life life(RobotIndex robot, Step step) const;
  /// Whether a fresh process takes over at this step.
  [[nodiscard]] bool restarts(RobotIndex robot, Step step) const;
  /// The first step after this one at which any robot restarts; beyond any run if there is none.
  [[nodiscard]] Step next_restart(Step step) const;
  /// Whether a robot that starts at this step was there for the handshake.
  [[nodiscard]] bool founds(RobotIndex robot, Step step) const {
    return step <= 0 && life(robot, 0) == Life::running;
  }

  /// In order, each with its step.
  [[nodiscard]] std::vector<std::pair<Step, Faults::Event>> roster_events() const;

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
  Timeline timeline_;
  bool calm_;
  Step last_event_ = -1;
  std::vector<Span> spans_;
};

}  // namespace cbfnet::detail
