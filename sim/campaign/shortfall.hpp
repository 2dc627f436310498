#pragma once

#include "agents/mission.hpp"
#include "agents/step_record.hpp"

namespace cbfnet::detail {

/// Why a live robot is not at its goal when a run ends.
enum class Shortfall : std::uint8_t {
  no_way,       ///< Obstacles and the true bodies of the dead leave none. An oblong robot counts as a circle.
  start_taken,  ///< It waits to join.
  halted,       ///< It is braking, as for want of a majority.
  corpse,       ///< Some robot is dead, and is given more room than its body takes.
  stuck,        ///< It says so.
  out_of_time,
};
inline constexpr std::array<std::string_view, 6> kShortfallNames{"no_way", "start_taken", "halted",
                                                                 "corpse", "stuck",       "out_of_time"};

/// Each robot has the first cause that fits it. The run has the last of its robots' causes, or none.
std::optional<Shortfall> shortfall_of(const Mission& mission, std::span<const StepRecord> last);

}  // namespace cbfnet::detail
