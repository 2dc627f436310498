#include "sim/identify/series.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

namespace cbfnet::detail::identification {
namespace {

/// The least size of a jump among these. For normal noise, six times the 80th percentile is 7.7 standard
/// deviations. An encoder at rest reads exactly zero, which says nothing of its noise.
double least_jump(std::vector<double> sizes) {
  constexpr double kSmallestJump = 0.05;  // In SI units.
  std::erase_if(sizes, [](double size) { return size < 1e-9; });
  return std::max(6 * quantile_of(std::move(sizes), 0.8), kSmallestJump);
}

/// Of the middle sample, scaled by 1 / √(1 - leverage), because its own error pulls the parabola.
double distance_from_parabola(std::span<const Sample> window) {
  const Sample& middle = window[window.size() / 2];
  const double span_s = window.back().time_s - window.front().time_s;
  Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
  Eigen::Matrix3d moments = Eigen::Matrix3d::Zero();
  for (const Sample& sample : window) {
    const double t = (sample.time_s - middle.time_s) / span_s;
    const Point powers(1, t, t * t);
    normal += powers * powers.transpose();
    moments += (sample.value - middle.value) * powers.transpose();
  }
  const Point weights = normal.inverse().col(0);
  const double distance = (moments * weights).norm() / std::sqrt(1 - weights.x());
  return std::isfinite(distance) ? distance : 0;
}

}  // namespace

Point held_at(const Series& series, double time_s) {
  const auto next = std::ranges::upper_bound(series, time_s, {}, &Sample::time_s);
  return next == series.begin() ? Point::Zero() : std::prev(next)->value;
}

std::span<const Sample> between(const Series& series, double after_s, double until_s) {
  return {std::ranges::upper_bound(series, after_s, {}, &Sample::time_s),
          std::ranges::upper_bound(series, until_s, {}, &Sample::time_s)};
}

Point interpolated_at(const Series& series, double time_s) {
  const auto next = std::ranges::lower_bound(series, time_s, {}, &Sample::time_s);
  if (next != series.end() && next->time_s == time_s) return next->value;
  if (next == series.begin() || next == series.end()) return Point::Constant(std::nan(""));
  const Sample& last = *std::prev(next);
  const double gap_s = next->time_s - last.time_s;
  if (gap_s > kLongestGapSeconds) return Point::Constant(std::nan(""));
  return last.value + (next->value - last.value) * ((time_s - last.time_s) / gap_s);
}

Series joined_commands(std::span<const Series> parts) {
  std::vector<double> times;
  for (const Series& part : parts) {
    for (const Sample& sample : part) times.push_back(sample.time_s);
  }
  std::ranges::sort(times);
  Series joined;
  for (const double time_s : times) {
    Sample sample{time_s};
    for (int axis = 0; axis < std::ssize(parts); ++axis)
      sample.value[axis] = held_at(parts[axis], time_s).x();
    if (joined.empty() || sample.value != joined.back().value) joined.push_back(sample);
  }
  return joined;
}

Series joined_measurements(std::span<const Series> parts) {
  Series joined;
  for (Sample sample : parts.front()) {
    for (int axis = 1; axis < std::ssize(parts); ++axis)
      sample.value[axis] = interpolated_at(parts[axis], sample.time_s).x();
    if (sample.value.allFinite()) joined.push_back(sample);
  }
  return joined;
}

double quantile_of(std::vector<double> values, double fraction) {
  if (values.empty()) return 0;
  const auto place = values.begin() + std::lround(fraction * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, place);
  return *place;
}

double period_of(const Series& series) {
  std::vector<double> steps;
  for (std::size_t k = 1; k < series.size(); ++k) steps.push_back(series[k].time_s - series[k - 1].time_s);
  return quantile_of(std::move(steps), 0.5);
}

Series without_jumps(const Series& series) {
  constexpr std::size_t kSide = 3;
  std::vector<double> steps;
  for (std::size_t k = 1; k < series.size(); ++k)
    steps.push_back((series[k].value - series[k - 1].value).norm());
  const double jump = least_jump(std::move(steps));
  Series kept;
  for (std::size_t k = 0; k < series.size(); ++k) {
    const std::size_t side = std::min({kSide, k, series.size() - 1 - k});
    Point median;
    for (int axis = 0; axis < 3; ++axis) {
      std::vector<double> around;
      for (const Sample& other : std::span(series).subspan(k - side, 2 * side + 1))
        around.push_back(other.value[axis]);
      median[axis] = quantile_of(std::move(around), 0.5);
    }
    if ((series[k].value - median).norm() <= jump) kept.push_back(series[k]);
  }
  return kept;
}

Scatter scatter_of(const Series& series) {
  constexpr double kReachSeconds = 0.25;  // Of a parabola, on each side.
  const double period_s = period_of(series);
  const auto reach = std::lround(std::clamp(kReachSeconds / period_s, 4.0, 50.0));
  std::vector<double> errors;
  for (std::ptrdiff_t first = 0; first + 2 * reach < std::ssize(series); ++first) {
    const auto window = std::span(series).subspan(first, 2 * reach + 1);
    if (window.back().time_s - window.front().time_s < 4 * period_s * static_cast<double>(reach))
      errors.push_back(distance_from_parabola(window));
  }
  const double jump = least_jump(errors);
  Scatter scatter{.samples = errors.size()};
  for (std::ptrdiff_t k = 0; k < std::ssize(errors); ++k) {
    // A jump also bends the parabolas of its neighbours.
    const auto around = std::max_element(errors.begin() + std::max<std::ptrdiff_t>(0, k - reach),
                                         errors.begin() + std::min(std::ssize(errors), k + reach + 1));
    if (*around <= jump) scatter.bound = std::max(scatter.bound, errors[k]);
    if (*around > jump && around - errors.begin() == k) ++scatter.jumps;
  }
  return scatter;
}

Series whitest_parts(const Series& residuals) {
  constexpr double kPartSeconds = 1.5, kWhiteCorrelation = 0.2;
  const auto length = static_cast<std::size_t>(std::clamp(kPartSeconds / period_of(residuals), 30.0, 1e4));
  std::vector<double> correlations((residuals.size() + length - 1) / length), squares(correlations);
  for (std::size_t k = 1; k < residuals.size(); ++k) {
    squares[k / length] += (residuals[k].value.squaredNorm() + residuals[k - 1].value.squaredNorm()) / 2;
    correlations[k / length] += residuals[k].value.dot(residuals[k - 1].value);
  }
  for (std::size_t k = 0; k < squares.size(); ++k)
    correlations[k] = squares[k] > 1e-12 ? correlations[k] / squares[k] : 1;
  const double most = std::max(kWhiteCorrelation, quantile_of(correlations, 0.5));
  Series kept;
  for (std::size_t k = 0; k < residuals.size(); ++k) {
    if (correlations[k / length] <= most) kept.push_back(residuals[k]);
  }
  return kept;
}

}  // namespace cbfnet::detail::identification
