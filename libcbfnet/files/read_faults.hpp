#pragma once

#include <cbfnet/scenario.hpp>

#include "files/field.hpp"

namespace cbfnet::detail {

/// The `faults` of a scenario.
/// Reads a sphere or a box.
using ShapeReader = std::function<Obstacle(const Field&)>;

Faults read_faults(const Field& field, const NameIndex& ids, const ShapeReader& read_shape);

}  // namespace cbfnet::detail
