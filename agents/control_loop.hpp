#pragma once

#include "agents/mission.hpp"
#include "agents/step_record.hpp"
#include "transport/lockstep.hpp"

namespace cbfnet::detail {

/// Whether the run ends after this step, given whether every robot that is not killed had arrived at its
/// start.
inline bool is_last_step(const Mission& mission, Step step, bool all_arrived) {
  return step >= mission.last_step || (all_arrived && step > mission.weather.last_event());
}

/// Throws BadInput for a scenario that separate processes cannot run.
void require_runs_as_processes(const Mission& mission);

/// Runs the mesh's robot to the end of the mission. `settings` need not give the ids or the exchanges.
void run_robot(const MissionPtr& mission, Mesh& mesh, Lockstep::Settings settings,
               const std::function<void(const StepRecord&)>& on_step);

}  // namespace cbfnet::detail
