#pragma once

#include <cbfnet/fleet.hpp>

// Checks at set-up of places against a valid fleet's map and polygons.
namespace cbfnet::detail {

struct WalledStart {
  RobotIndex robot{};
  std::string complaint;  ///< It names the robot.
};

/// The first robot whose start is in an occupied cell, beyond the map's edge, or inside a polygon.
std::optional<WalledStart> walled_start(const Fleet& fleet);

/// What a level disc overlaps, as "a wall of the map" or "a polygon"; empty if it is clear. It looks at every
/// edge, so it is not for a control loop.
std::string wall_under(const Fleet& fleet, const Point& centre, double radius);

}  // namespace cbfnet::detail
