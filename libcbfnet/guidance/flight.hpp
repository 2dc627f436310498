#pragma once

#include "fleet/settings.hpp"
#include "guidance/surroundings.hpp"

namespace cbfnet::detail {

/// The velocity that takes a robot over a point, if it cannot stand and so turns in circles.
Point flight_velocity(const FleetSettings& settings, RobotIndex self, const Surroundings& around,
                      const Point& aim);

}  // namespace cbfnet::detail
