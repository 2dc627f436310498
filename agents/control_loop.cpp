#include "agents/control_loop.hpp"

#include "agents/simulated_robot.hpp"

namespace cbfnet::detail {

void require_runs_as_processes(const Mission& mission) {
  if (mission.rules->fleet.allocation == Allocation::centralized) {
    throw BadInput("allocation: centralized needs one computer; use `cbfnet run --in-process`");
  }
  using Kind = Faults::Event::Kind;
  for (const Faults::Event& event : mission.scenario.faults.events) {
    if (event.kind == Kind::kill || event.kind == Kind::restart || event.kind == Kind::pause) {
      throw BadInput(
          "faults: kill, restart and pause are not yet supported on processes; use `cbfnet run "
          "--in-process`");
    }
  }
}

void run_robot(const MissionPtr& mission, Mesh& mesh, Lockstep::Settings settings,
               const std::function<void(const StepRecord&)>& on_step) {
  for (const Fleet::Robot& robot : mission->rules->fleet.robots) settings.ids.push_back(robot.id);
  settings.exchanges = mission->rules->exchanges();
  Lockstep clock(mesh, mission->weather, std::move(settings));
  SimulatedRobot robot(mission, mesh.self());
  Driven driven(robot);
  StepRecord record;
  std::uint64_t dropped = 0;
  for (Step step = 0;; ++step) {
    robot.begin(step);
    const bool all_arrived = clock.run_step(step, driven, robot.arrived());
    record = robot.finish();
    record.rejected += static_cast<std::uint32_t>(mesh.dropped() - dropped);
    dropped = mesh.dropped();
    on_step(record);
    if (mission->ends_after(step, all_arrived)) return;
  }
}

}  // namespace cbfnet::detail
