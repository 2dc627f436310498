#include "agents/simulated/control_loop.hpp"

namespace cbfnet::detail {

void require_runs_as_processes(const Mission& mission) {
  if (mission.settings->fleet.allocation == Allocation::centralized) {
    throw BadInput("allocation: centralized needs one computer; use `cbfnet run --in-process`");
  }
}

Lockstep::Settings lockstep_settings(const Mission& mission) {
  Lockstep::Settings setup;
  for (const Fleet::Robot& robot : mission.settings->fleet.robots) setup.ids.push_back(robot.id);
  return setup;
}

ControlLoop::ControlLoop(MissionPtr mission, Mesh& mesh, SimulatedRobot robot)
    : mission_(std::move(mission)), mesh_(mesh), robot_(std::move(robot)) {}

bool ControlLoop::step(Lockstep& clock, Step step) {
  robot_.begin(step);
  const bool all_arrived = clock.run_step(step, robot_, robot_.arrived());
  finish();
  return all_arrived;
}

void ControlLoop::step(RealTime& clock, Step step) {
  if (clock.is_over(step)) {
    Vector state = robot_.body();
    record_.stops_passed = robot_.stops_passed();
    coast(*mission_, mesh_.self(), step, StepRecord::Mode::paused, state, record_);
    robot_.place(state, record_.stops_passed);
    record_.missed_deadlines = 1;
    return;
  }
  robot_.begin(step);
  const bool on_time = clock.run_step(step, robot_);
  finish();
  record_.missed_deadlines = on_time ? 0 : 1;
}

void ControlLoop::finish() {
  record_ = robot_.finish();
  record_.rejected += static_cast<std::uint32_t>(mesh_.dropped() - dropped_);
  dropped_ = mesh_.dropped();
}

}  // namespace cbfnet::detail
