#pragma once

#include "fleet/settings.hpp"

namespace cbfnet::detail {

/// The guarantee rests on robots starting with their stops apart. This makes each robot's failsafe stop from
/// its state; an empty state leaves its robot out.
///
/// Throws BadInput, naming the robots, if a stop that is rolled out runs into another's, or circles into
/// something fixed. Robots that brake plainly may start too fast, since that is how a conflict is studied:
/// they brake as hard as they can, and say so. For the first such pair it returns a warning, and else
/// nothing.
std::optional<std::string> check_start(const FleetSettings& settings, std::span<const Vector> states);

}  // namespace cbfnet::detail
