#pragma once

#include <cbfnet/scenario.hpp>
#include <filesystem>

namespace cbfnet::detail {

/// For each robot, the steps at which it passed its stops. It reads every row of trajectory.csv, since the
/// page's frames may skip the one step at which a robot was there.
std::vector<std::vector<Step>> read_stop_steps(const std::filesystem::path& file, const Scenario& scenario);

}  // namespace cbfnet::detail
