#pragma once

#include "agents/options.hpp"

namespace cbfnet::detail {

/// Runs one robot of a scenario that gives every address, with no launcher. Logs to standard error, prints
/// the result, and returns whether the robot arrived.
bool run_by_hand(const AgentOptions& options);

}  // namespace cbfnet::detail
