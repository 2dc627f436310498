#pragma once

#include "agents/channel.hpp"
#include "agents/channel_format.hpp"
#include "agents/mission.hpp"
#include "transport/mesh.hpp"

namespace cbfnet::detail {

/// Runs a robot to the mission's last step under a launcher's orders, and reports every step that it takes.
/// At a step for which the scenario has it killed, paused or restarted, it stands by for the launcher's
/// signal.
void run_launched_robot(const MissionPtr& mission, const Assignment& assignment, Channel& channel,
                        EventLoop& events, Mesh& mesh);

}  // namespace cbfnet::detail
