#pragma once

#include <cbfnet/scenario.hpp>

namespace cbfnet::detail {

enum class WallForm : std::uint8_t { boxes, polygons, map };
inline constexpr std::array<std::string_view, 3> kWallFormNames{"boxes", "polygons", "map"};
/// Every robot of a layout has one of these models, or each has any but the car.
inline constexpr std::array<std::string_view, 8> kLayoutFleets{"differential_drive",
                                                               "holonomic",
                                                               "planar_thruster",
                                                               "double_integrator",
                                                               "single_integrator",
                                                               "unicycle",
                                                               "car",
                                                               "mixed"};

struct DoorLayout {
  Scenario scenario;
  WallForm walls{};
  std::size_t fleet{};  ///< In `kLayoutFleets`.
};

/// 2 to 12 robots in 3 to 6 rooms, which are joined by narrow doors and corridors and have dead-end aisles.
/// Any 24 seeds in a row have each form of wall with each fleet. `walls` gives the seed's rooms and robots
/// another form of wall; boxes are never turned.
///
/// A solution exists. Take a lane to be 1.3 widths of the largest body's covering disc, in which any of these
/// robots can go either way: a car can reverse, and the rest turn on the spot. No passage is narrower. Each
/// room has bays that are a lane from the walls and from each other, so robots in bays block nobody, and
/// there are more bays than robots. Robots that start in an aisle go to free bays, the outermost first.
/// Moving one robot at a time through the spare bay then gives any order of robots in bays. Aisles are filled
/// from their far ends. A room has at most one goal in a doorway, whose robot waits in a bay of that room
/// that is kept for it, and moves last.
DoorLayout door_layout(std::uint64_t seed, std::optional<WallForm> walls = {});

}  // namespace cbfnet::detail
