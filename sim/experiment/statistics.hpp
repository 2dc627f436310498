#pragma once

#include <span>
#include <string>

#include "sim/experiment/plot.hpp"

namespace cbfnet::detail {

inline constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();

/// With its 95% confidence interval. What cannot be estimated is NaN.
struct Estimate {
  double value = kNoValue;
  double low = kNoValue;
  double high = kNoValue;

  /// "2.9 (2.1 to 3.8)".
  [[nodiscard]] std::string text(int decimals) const;
  [[nodiscard]] Series::Value at(double x) const { return {x, value, low, high}; }
};

/// The mean of the finite samples. The interval is a seeded percentile bootstrap, since rates over runs are
/// far from normal: most are zero.
Estimate mean_of(std::span<const double> samples);
/// Hits as a percentage of tries, with Wilson's interval.
Estimate percentage(std::size_t hits, std::size_t tries);

}  // namespace cbfnet::detail
