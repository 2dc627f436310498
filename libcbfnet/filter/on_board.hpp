#pragma once

#include <cbfnet/certificate.hpp>

#include "filter/intent.hpp"

namespace cbfnet::detail {

/// Infeasible steps with no more than this between them are one episode.
inline constexpr double kEpisodeGapS = 0.2;

/// Diagnoses an infeasible step from the robot's own pool. It never throws: if a solve fails, the text says
/// so.
Conflict diagnose_on_board(const View& view, const Intent& intent, std::span<const ConstraintRow> stand_ins);

/// The names of the conflict's constraints, sorted.
std::string key_of(const Conflict& conflict);

}  // namespace cbfnet::detail
