#pragma once

#include "barrier/forms.hpp"

// Write C(a, b) for a constraint's value b + Σ g · u with one robot at a and another at b. Then
//
//     C(x_i, x_j) = C(x_i, x̂_j) + C(x̂_i, x_j) − C(x̂_i, x̂_j) + M,
//
// where M is a product of the two robots' deviations from their forecasts. Each robot knows only its own
// deviation. These give its part of a bound on |M|, so that the two parts cover it.

namespace cbfnet::detail {

/// What a robot knows of the others' deviations: they follow from a last derivative that is off by at most
/// `stray` for at most `age_s`.
struct OthersDeviation {
  double stray{};
  double age_s{};
  double turn_stray{};   ///< The same for their turn rates.
  double clock_drift{};  ///< The part by which their clocks may gain or lose.
};

/// `parties` are the forecasts and `formed` is their constraint. `truth` is the motion of the party `self`.
double deviation_cost(const FleetSettings& settings, Key key, std::span<const Party> parties,
                      const SharedForm& formed, std::size_t self, const Motion& truth,
                      const OthersDeviation& others);

}  // namespace cbfnet::detail
