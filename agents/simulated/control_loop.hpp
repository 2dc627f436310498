#pragma once

#include "agents/simulated/simulated_robot.hpp"
#include "transport/lockstep.hpp"
#include "transport/real_time.hpp"

namespace cbfnet::detail {

/// Throws BadInput for a scenario that separate processes cannot run.
void require_runs_as_processes(const Mission& mission);

/// With the mission's ids, and no limit on patience.
Lockstep::Settings lockstep_settings(const Mission& mission);

/// The mesh's simulated robot, a step at a time under either clock. Each step leaves one `record`.
class ControlLoop {
 public:
  ControlLoop(MissionPtr mission, Mesh& mesh, SimulatedRobot robot);

  /// Returns whether every running robot had arrived.
  bool step(Lockstep& clock, Step step);
  /// If the step is already over, the robot has missed it, and its body brakes as under a watchdog.
  void step(RealTime& clock, Step step);
  void follow(const Floor& floor) { robot_.follow(floor); }
  void place(const Vector& state, std::uint32_t stops_passed) { robot_.place(state, stops_passed); }

  [[nodiscard]] const StepRecord& record() const { return record_; }
  [[nodiscard]] Node& node() { return robot_.node(); }

 private:
  void finish();

  MissionPtr mission_;
  Mesh& mesh_;
  SimulatedRobot robot_;
  StepRecord record_;
  std::uint64_t dropped_{};
};

}  // namespace cbfnet::detail
