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

}  // namespace cbfnet::detail
