#pragma once

#include <cbfnet/fleet.hpp>

#include "files/field.hpp"

// A scenario's map and polygons.
namespace cbfnet::detail {

/// The key `map`: a file's name, `{file, unknown}`, or the map itself. A name is relative to `scenario_file`.
MapPtr read_map(const Field& field, const std::filesystem::path& scenario_file);

/// An obstacle of the type `polygon`.
Polygon read_polygon(const Field& field);

/// A MovingAI map, from its file's bytes. Errors begin with `source_name`.
MapPtr read_movingai(std::string_view bytes, const std::string& source_name);

}  // namespace cbfnet::detail
