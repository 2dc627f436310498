#pragma once

#include "agents/mission.hpp"
#include "agents/step_record.hpp"
#include "transport/lockstep.hpp"

namespace cbfnet::detail {

/// Throws BadInput for a scenario that separate processes cannot run.
void require_runs_as_processes(const Mission& mission);

/// Runs the mesh's robot to the end of the mission. `settings` need not give the ids or the exchanges.
void run_robot(const MissionPtr& mission, Mesh& mesh, Lockstep::Settings settings,
               const std::function<void(const StepRecord&)>& on_step);

}  // namespace cbfnet::detail
