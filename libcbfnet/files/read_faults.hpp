#pragma once

#include <cbfnet/scenario.hpp>

#include "files/field.hpp"

namespace cbfnet::detail {

/// The `faults` of a scenario.
Faults read_faults(const Field& field, const NameIndex& ids);

}  // namespace cbfnet::detail
