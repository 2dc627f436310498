#pragma once

#include <cbfnet/certificate.hpp>

#include "protocol/negotiation/step_filter.hpp"

namespace cbfnet::detail {

/// Infeasible steps with no more than this between them are one episode.
inline constexpr double kEpisodeGapS = 0.2;

/// Diagnoses an infeasible step from the robot's own pool. It never throws: if a solve fails, the text says
/// so.
Conflict diagnose_on_board(const View& view, const StepFilter& filter, bool agreed);

/// The names of the conflict's constraints, sorted.
std::string key_of(const Conflict& conflict);

}  // namespace cbfnet::detail
