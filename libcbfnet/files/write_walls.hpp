#pragma once

#include <cbfnet/scenario.hpp>

// Maps and polygons as YAML.
namespace cbfnet::detail {

/// Items of the list `obstacles`.
std::string polygons_yaml(std::span<const Polygon> polygons);

/// The key `map`, holding the map itself. Even the largest map of noise is within the readers' limits.
std::string inline_map_yaml(const OccupancyMap& map);

/// A map_server file for the image that `to_png` gives.
std::string map_server_yaml(const OccupancyMap& map, std::string_view image_name);

/// As `to_yaml`, but it names a file for the map, if there is one.
std::string to_yaml_beside(const Scenario& scenario, std::string_view map_file);

}  // namespace cbfnet::detail
