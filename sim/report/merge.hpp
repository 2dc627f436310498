#pragma once

#include <filesystem>

#include "agents/mission.hpp"

namespace cbfnet::detail {

/// Joins the files that agents wrote of themselves, in any of the folders, into one record in `out`. Time 0
/// is the earliest row. A robot with no row at a step is shown as `killed`, where it was last recorded, or
/// else where it is first. Throws BadInput if there is no row of the mission's robots.
std::filesystem::path merge_records(const MissionPtr& mission, std::span<const std::string> folders,
                                    const std::filesystem::path& out);

}  // namespace cbfnet::detail
