#pragma once

#include "guidance/clearances.hpp"

namespace cbfnet::detail {

/// A velocity to keep for a while, before the robot goes on along its way.
struct Swerve {
  Point velocity;
  double hold_s{};
};

/// Rehearses the next few seconds, with each neighbour on the way that it shows. If their stopping rooms
/// would meet, it takes the swerve that loses least time. As in ORCA both do their part; here each answers
/// what the other has announced. Empty if the robot should keep to its way. `last` is its last answer.
std::optional<Swerve> choose_swerve(const Clearances& clearances, const Surroundings& around, const Way& way,
                                    const std::optional<Swerve>& last);

}  // namespace cbfnet::detail
