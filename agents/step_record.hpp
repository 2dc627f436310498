#pragma once

#include <cbfnet/decision.hpp>
#include <string>
#include <vector>

#include "barrier/key.hpp"

namespace cbfnet::detail {

/// One robot at one step: its state at the step's start, and what it did about it.
struct StepRecord {
  enum class Mode : std::uint8_t { running, stuck, paused, killed, absent };
  /// How the note of a robot that is newly stuck begins. What blocks it follows.
  static constexpr std::string_view kStuckNote = "stuck, blocked by ";

  Step step{};
  RobotIndex robot{};
  Vector state;
  Vector next_state;  ///< At the next step's start, with the commands on their way: `Plant::packed`.
  Point position = Point::Zero();
  Point velocity = Point::Zero();
  double heading{};
  Vector input;                ///< In force at the step's start.
  double margin = kUnlimited;  ///< Infinite when there was no constraint.
  Status status = Status::ok;
  double uncertainty{};  ///< What its constraints add to its radius, for the error of its position.
  bool doubts{};         ///< It does not believe its measurements.
  bool held_back{};      ///< It is `degraded` for want of a peer's answers.
  Mode mode = Mode::running;
  bool arrived{};                ///< An absent robot has, unless it waits to join.
  std::uint32_t stops_passed{};  ///< Of its task, up to and with this step.
  /// The most hops that a constraint which decided its intent had made.
  int rounds{};
  std::uint32_t messages{};  ///< Sent in this step.
  std::uint32_t bytes{};
  std::uint32_t rejected{};          ///< Messages dropped as malformed, foreign, replayed or stale.
  std::uint32_t missed_deadlines{};  ///< Since the last record.
  /// Its rows of constraints between robots, if it decided at the step's start.
  std::vector<HeldShare> shares;
  /// With those, unless they are `state` and `input`: the state that its filter worked on, and its input
  /// there.
  Vector planned_state, planned_input;
  /// A line for the log, when there is news: why it brakes, what blocks it, or a diagnosis.
  std::string note;
  /// Why it brakes, waits or is stuck; empty if it does none of these.
  std::string blocked_by;
  /// At the first step of a conflict: the snapshot, as JSON.
  std::string conflict;
  /// With `conflict`: the names of its constraints, which are the same for every robot in it.
  std::string conflict_key;
  /// What it has newly stored for its next life, which the launcher keeps.
  std::string memory;

  /// For the `status` column.
  [[nodiscard]] std::string_view label() const {
    if (mode == Mode::killed) return "killed";
    if (mode == Mode::paused) return "paused";
    if (mode == Mode::absent) return "absent";
    return mode == Mode::stuck && status <= Status::degraded ? "stuck" : to_string(status);
  }
};

}  // namespace cbfnet::detail
