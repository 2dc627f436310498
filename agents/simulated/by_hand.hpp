#pragma once

#include <filesystem>
#include <string>

#include "transport/access.hpp"
#include "transport/state_file.hpp"

namespace cbfnet::detail {

struct AgentOptions {
  std::filesystem::path scenario;
  std::string id;
  bool real_time{};
  double wait_s = 120;  ///< For the other robots to start.
  std::string bridge;   ///< Where a real robot's driver connects, if one does.
  std::optional<double> nominal_lifetime_s;
  Access access;
  std::filesystem::path state;
  std::filesystem::path out;  ///< Where the robot records itself, if anywhere.
};

/// Runs one robot of a scenario that gives every address, with no launcher. Logs to standard error, prints
/// the result, and returns whether the robot arrived.
bool run_by_hand(const AgentOptions& options);

}  // namespace cbfnet::detail
