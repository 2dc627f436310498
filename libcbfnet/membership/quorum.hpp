#pragma once

#include <algorithm>
#include <span>

#include "fleet/settings.hpp"
#include "link/wire/wire.hpp"

// Which sets of robots may decide. Any two such sets have a robot in common. `agrees` says who is in the set.

namespace cbfnet::detail {

/// More than half, or half with the first of them.
bool is_majority(std::span<const RobotIndex> voters, const auto& agrees) {
  const auto count = static_cast<std::size_t>(std::ranges::count_if(voters, agrees));
  return 2 * count > voters.size() || (2 * count == voters.size() && count > 0 && agrees(voters.front()));
}

/// Of a large fleet's district, that is its seats. Of a small fleet, it is the settled group and each
/// proposed one.
bool has_majorities(const FleetSettings& settings, std::span<const Group> groups, District district,
                    const auto& agrees) {
  if (!settings.districts.is_single()) return is_majority(settings.districts.seats_of(district), agrees);
  return std::ranges::all_of(groups, [&](const Group& group) { return is_majority(group.voters, agrees); });
}

/// All but those that the operator has removed or placed.
bool is_everyone(const FleetSettings& settings, const auto& agrees) {
  for (RobotIndex robot = 0; robot < settings.size(); ++robot) {
    if (!settings.is_off(robot) && !agrees(robot)) return false;
  }
  return true;
}

bool is_quorum(const FleetSettings& settings, std::span<const Group> groups, District district,
               const auto& agrees) {
  return has_majorities(settings, groups, district, agrees) ||
         (settings.districts.is_single() && is_everyone(settings, agrees));
}

/// An epoch that is not listed is 0.
inline std::uint64_t digest_in(std::span<const Epoch> epochs, District district) {
  const auto found = std::ranges::find(epochs, district, &Epoch::district);
  return found == epochs.end() ? 0 : found->digest;
}

}  // namespace cbfnet::detail
