#pragma once

#include "agents/simulated/simulated_robot.hpp"
#include "transport/lockstep.hpp"
#include "transport/real_time.hpp"

namespace cbfnet::detail {

/// Throws BadInput for a scenario that separate processes cannot run.
void require_runs_as_processes(const Mission& mission);

/// With the mission's ids and exchanges, and no limit on patience.
Lockstep::Settings lockstep_settings(const Mission& mission);
RealTime::Settings real_time_settings(const Mission& mission, double epoch_s);

/// The mesh's simulated robot, a step at a time under either clock. Each step leaves one `record`.
class ControlLoop {
 public:
  /// The robot is a founder if `first_step` is 0.
  ControlLoop(MissionPtr mission, Mesh& mesh, Step first_step, const Vector& state);

  /// Returns whether every running robot had arrived.
  bool step(Lockstep& clock, Step step);
  /// If the step is already over, the robot has missed it, and its body brakes as under a watchdog.
  void step(RealTime& clock, Step step);
  void place(const Vector& state) { robot_.place(state); }

  [[nodiscard]] const StepRecord& record() const { return record_; }
  [[nodiscard]] NodeCore& node() { return robot_.node(); }

  struct Offset {
    RobotIndex peer{};
    double ahead_s{};  ///< How far the peer's clock is ahead of this robot's.
  };
  /// For each peer with which messages have gone both ways. It takes the two ways to be equally fast.
  [[nodiscard]] std::vector<Offset> clock_offsets();

 private:
  void finish();
  void watch_clocks();

  MissionPtr mission_;
  Mesh& mesh_;
  SimulatedRobot robot_;
  StepRecord record_;
  std::uint64_t dropped_{};
  bool clocks_differ_{};
};

}  // namespace cbfnet::detail
