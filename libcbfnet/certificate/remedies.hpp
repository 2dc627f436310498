#pragma once

#include <cbfnet/certificate.hpp>

#include "certificate/reserve.hpp"

namespace cbfnet::detail {

/// The least ρ at which the problem is feasible with every region scaled by ρ. Empty if there is none.
std::optional<double> actuation_scale(const Problem& problem);

/// For an infeasible problem: scales only robots that have leverage in one of its conflicts. It takes the
/// problem's `actuation_scale`.
std::optional<Remedy> strengthening(const Problem& problem, const Certificate& certificate,
                                    double scale_of_all);

/// For an infeasible problem: relaxes the heaviest constraint of each conflict in turn, and lists the
/// conflicts.
Remedy relaxation(const Problem& problem, const Certificate& certificate,
                  std::vector<std::vector<std::size_t>>& conflicts);

/// The rows with a positive multiplier, heaviest first.
std::vector<std::size_t> support_of(std::span<const double> multipliers);

}  // namespace cbfnet::detail
