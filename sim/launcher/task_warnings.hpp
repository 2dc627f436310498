#pragma once

#include "agents/mission.hpp"

namespace cbfnet::detail {

/// Starts and goals that overlap each other or an obstacle, or lie outside the workspace, each in a sentence.
/// Ten of each are named, and one more line says if there are others.
std::vector<std::string> task_warnings(const Mission& mission);

}  // namespace cbfnet::detail
