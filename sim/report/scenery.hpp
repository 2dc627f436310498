#pragma once

#include <cbfnet/fleet.hpp>
#include <nlohmann/json_fwd.hpp>

// A fleet's walls as the page takes them, relative to `origin`.
namespace cbfnet::detail {

/// Only the part around the free cells. Cells are joined into larger ones, each a wall if any part of it is,
/// until the picture is small enough for a page. Null if no cell is free.
nlohmann::json map_json(const OccupancyMap& map, const Point& origin);

nlohmann::json polygons_json(std::span<const Polygon> polygons, const Point& origin);

}  // namespace cbfnet::detail
