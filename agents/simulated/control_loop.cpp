#include "agents/simulated/control_loop.hpp"

#include <fmt/core.h>

#include "node/core.hpp"

namespace cbfnet::detail {

void require_runs_as_processes(const Mission& mission) {
  if (mission.settings->fleet.allocation == Allocation::centralized) {
    throw BadInput("allocation: centralized needs one computer; use `cbfnet run --in-process`");
  }
}

Lockstep::Settings lockstep_settings(const Mission& mission) {
  Lockstep::Settings setup{.exchanges = mission.settings->exchanges()};
  for (const Fleet::Robot& robot : mission.settings->fleet.robots) setup.ids.push_back(robot.id);
  return setup;
}

RealTime::Settings real_time_settings(const Mission& mission, double epoch_s) {
  return {mission.settings->fleet.rate, mission.settings->exchanges(), epoch_s, &mission.schedule};
}

ControlLoop::ControlLoop(MissionPtr mission, Mesh& mesh, Step first_step, const Vector& state)
    : mission_(std::move(mission)), mesh_(mesh), robot_(mission_, mesh.self(), first_step, state) {}

bool ControlLoop::step(Lockstep& clock, Step step) {
  robot_.begin(step);
  const bool all_arrived = clock.run_step(step, robot_, robot_.arrived());
  finish();
  return all_arrived;
}

void ControlLoop::step(RealTime& clock, Step step) {
  if (step < clock.current_step()) {
    Vector state = robot_.state();
    coast(*mission_, mesh_.self(), step, StepRecord::Mode::paused, state, record_);
    robot_.place(state);
    record_.missed_deadlines = 1;
    return;
  }
  robot_.begin(step);
  const bool on_time = clock.run_step(step, robot_);
  finish();
  record_.missed_deadlines = on_time ? 0 : 1;
  if (step % mission_->settings->steps(1) == 0) watch_clocks();
}

void ControlLoop::finish() {
  record_ = robot_.finish();
  record_.rejected += static_cast<std::uint32_t>(mesh_.dropped() - dropped_);
  dropped_ = mesh_.dropped();
}

std::vector<ControlLoop::Offset> ControlLoop::clock_offsets() {
  std::vector<Offset> offsets;
  for (const auto& peer : robot_.node().view().peers) {
    const double ahead_s = peer->clock_ahead_s();
    if (std::isfinite(ahead_s)) offsets.push_back({peer->robot, ahead_s});
  }
  return offsets;
}

void ControlLoop::watch_clocks() {
  const View& view = robot_.node().view();
  const std::vector<Offset> offsets = clock_offsets();
  const auto off = std::ranges::find_if(
      offsets, [&](const Offset& offset) { return view.peers.find(offset.peer)->distrusted; });
  if (std::exchange(clocks_differ_, off != offsets.end()) || !clocks_differ_) return;
  record_.note += fmt::format("{}does not trust {}, whose clock is {:+.1f} ms from its own",
                              record_.note.empty() ? "" : "\n",
                              mission_->settings->fleet.robots[off->peer].id, 1000 * off->ahead_s);
}

}  // namespace cbfnet::detail
