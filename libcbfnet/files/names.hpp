#pragma once

#include <array>
#include <cbfnet/scenario.hpp>
#include <cstdint>
#include <string_view>

#include "allocation/central.hpp"

// What files call each enumerator, in the enumeration's order.
namespace cbfnet::detail {

inline constexpr auto kInputSetNames =
    std::to_array<std::string_view>({"box", "ball", "ellipsoid", "segment", "polytope", "hull"});

inline constexpr auto kGuidanceNames = std::to_array<std::string_view>({"steer", "pd", "hostile"});
/// The last is no kind of Obstacle, but a Polygon.
inline constexpr auto kObstacleNames = std::to_array<std::string_view>({"sphere", "box", "polygon"});
inline constexpr auto kBarrierNames = std::to_array<std::string_view>({"max_distance", "centroid"});
inline constexpr auto kEventNames = std::to_array<std::string_view>(
    {"kill", "restart", "pause", "partition", "cut", "burst", "join", "leave", "place", "dead_spot"});
inline constexpr auto kColdStartNames = std::to_array<std::string_view>({"majority", "all"});

/// Whether the event takes the key `for`.
constexpr bool lasts(Faults::Event::Kind kind) {
  using Kind = Faults::Event::Kind;
  return kind != Kind::kill && kind != Kind::restart && kind != Kind::join && kind != Kind::leave &&
         kind != Kind::place;
}

}  // namespace cbfnet::detail
