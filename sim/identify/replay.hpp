#pragma once

#include "sim/identify/fit.hpp"
#include "sim/identify/identify.hpp"

namespace cbfnet::detail::identification {

/// Reads the figures as a fleet's file, and gives the log to that robot's own checks of its measurements.
/// Returns why the robot would not run, or nothing.
std::string why_it_would_not_run(const Identified& found, const Drivetrain& train,
                                 std::span<const ResponseFit> fits);

}  // namespace cbfnet::detail::identification
