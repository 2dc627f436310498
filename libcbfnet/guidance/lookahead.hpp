#pragma once

#include "guidance/girth.hpp"

namespace cbfnet::detail {

/// Rehearses the next few seconds, with each neighbour on the way that it shows. If their stopping rooms
/// would meet, it tries other velocities to keep for a while first, and takes the one that loses least time.
/// As in ORCA both do their part; each answers what the other has announced.
struct Swerve {
  Point velocity;
  double hold_s{};
};
/// Empty if the robot should keep to its way. `last` is the velocity that it chose before, if any.
std::optional<Swerve> choose_swerve(const Girth& girth, const Surroundings& around, const Way& way,
                                    const std::optional<Swerve>& last);

}  // namespace cbfnet::detail
