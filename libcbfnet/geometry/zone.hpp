#pragma once

#include "geometry/distance.hpp"

namespace cbfnet::detail {

/// How far the point is inside the zone. It is negative outside.
double depth_in(const Zone& zone, const Point& point, int dimension);
bool reaches_into(const Zone& zone, const Capsule& capsule);

/// The contact zone that the point is deepest in; null if it is in none.
const Zone* dock_at(std::span<const Zone> zones, const Point& point, int dimension);

}  // namespace cbfnet::detail
