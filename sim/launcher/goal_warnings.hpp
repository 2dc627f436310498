#pragma once

#include "agents/mission.hpp"

namespace cbfnet::detail {

/// The first few goals that lie in a wall or within the clearance of anything fixed, or to which the robot
/// has no way even alone, each in a sentence.
std::vector<std::string> goal_warnings(const Mission& mission);

}  // namespace cbfnet::detail
