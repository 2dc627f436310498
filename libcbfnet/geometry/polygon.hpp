#pragma once

#include <cbfnet/fleet.hpp>

namespace cbfnet::detail {

/// What is wrong with a polygon, as "must ..."; empty if nothing is. It may run either way round, and repeat
/// a vertex at once or at the end. Takes n log n.
std::string polygon_fault(const Polygon& polygon);

/// For each point, whether it is inside one of these valid polygons.
std::vector<bool> inside_any(std::span<const Polygon> polygons, std::span<const Point> points);

}  // namespace cbfnet::detail
