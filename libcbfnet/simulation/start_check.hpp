#pragma once

#include "fleet/settings.hpp"

namespace cbfnet::detail {

/// The guarantee rests on robots starting with their stops apart. Throws BadInput, naming the robots, for a
/// start from which it could not save them: two that would collide though both made the failsafe stop at
/// once, or one whose stop never ends and crosses another's, or an obstacle. An empty state leaves its robot
/// out.
void require_safe_start(const FleetSettings& settings, std::span<const Vector> states);

}  // namespace cbfnet::detail
