#pragma once

#include <cmath>

#include "solver/hash.hpp"

namespace cbfnet::detail {

/// Whole hundredths, so that a failure's file is easy to read.
inline double hundredths(RandomSource& rng, double low, double high) {
  return std::round(100 * rng.uniform(low, high)) / 100;
}

}  // namespace cbfnet::detail
