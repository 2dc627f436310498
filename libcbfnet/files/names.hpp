#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "allocation/central.hpp"

// What files call each enumerator, in the enumeration's order.
namespace cbfnet::detail {

enum class StockModel : std::uint8_t { planar_thruster, double_integrator, single_integrator, unicycle };

inline constexpr auto kModelNames = std::to_array<std::string_view>(
    {"planar_thruster", "double_integrator", "single_integrator", "unicycle"});
inline constexpr auto kInputSetNames =
    std::to_array<std::string_view>({"box", "ball", "ellipsoid", "segment", "polytope", "hull"});

inline constexpr auto kGuidanceNames = std::to_array<std::string_view>({"steer", "pd"});
inline constexpr auto kObstacleNames = std::to_array<std::string_view>({"sphere", "box"});
inline constexpr auto kBarrierNames = std::to_array<std::string_view>({"max_distance", "centroid"});
inline constexpr auto kEventNames =
    std::to_array<std::string_view>({"kill", "restart", "pause", "partition", "cut", "burst", "skew"});

}  // namespace cbfnet::detail
