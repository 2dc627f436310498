#pragma once

#include "agents/mission.hpp"

namespace cbfnet::detail {

/// A sentence for each of the first few robots whose body overlaps the map's walls or a polygon at its start.
std::vector<std::string> start_wall_warnings(const Mission& mission);

}  // namespace cbfnet::detail
