#pragma once

#include <cbfnet/types.hpp>
#include <span>
#include <vector>

namespace cbfnet::detail::identification {

/// One to three numbers at a time. Those that are not used are zero.
struct Sample {
  double time_s{};
  Point value = Point::Zero();
};
/// In order of time.
using Series = std::vector<Sample>;

/// Over a longer gap between measurements, nothing is known of the motion.
inline constexpr double kLongestGapSeconds = 1;

/// The last value at or before the time, as a command is held. Zero before the first.
Point held_at(const Series& series, double time_s);
/// Those after one time, and up to another.
std::span<const Sample> between(const Series& series, double after_s, double until_s);
/// Along the line between two measurements. NaN in a gap, and beyond the ends.
Point interpolated_at(const Series& series, double time_s);

/// Scalar commands as one vector, at each time at which any changes.
Series joined_commands(std::span<const Series> parts);
/// Scalar measurements as one vector, at the times of the first.
Series joined_measurements(std::span<const Series> parts);

/// The value that this fraction of them do not exceed; 0 of none.
double quantile_of(std::vector<double> values, double fraction);
/// The median time between samples.
double period_of(const Series& series);

/// Without the few samples that lie far from those on both sides, as when a tracker loses its marker.
Series without_jumps(const Series& series);

struct Scatter {
  double bound{};       ///< On the norm of an error, jumps apart.
  std::size_t jumps{};  ///< Errors far beyond the rest.
  std::size_t samples{};
};
/// How far samples lie from a parabola through those around them. It shows noise, but no error that lasts
/// for more than a few tenths of a second.
Scatter scatter_of(const Series& series);

/// The parts of a fit's residuals that are most like noise, and half of them at least. In the rest,
/// neighbours are alike because the fit is off, which is no error of measurement.
Series whitest_parts(const Series& residuals);

}  // namespace cbfnet::detail::identification
