#pragma once

#include "agents/options.hpp"

namespace cbfnet::detail {

/// Filters for a real robot, whose driver talks to `options.bridge`. It runs until a signal ends the process.
[[noreturn]] void run_bridge(const AgentOptions& options);

}  // namespace cbfnet::detail
