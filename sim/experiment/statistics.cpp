#include "sim/experiment/statistics.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/hash.hpp"

namespace cbfnet::detail {

std::string Estimate::text(int decimals) const {
  if (std::isnan(value)) return "";
  if (std::isnan(low)) return fmt::format("{:.{}f}", value, decimals);
  return fmt::format("{0:.{3}f} ({1:.{3}f} to {2:.{3}f})", value, low, high, decimals);
}

Estimate mean_of(std::span<const double> samples) {
  constexpr std::size_t kResamples = 2000;
  std::vector<double> finite(samples.begin(), samples.end());
  std::erase_if(finite, [](double sample) { return !std::isfinite(sample); });
  if (finite.empty()) return {};
  if (finite.size() == 1) return {finite[0]};
  const auto count = static_cast<double>(finite.size());
  RandomSource rng(1);
  std::vector<double> means(kResamples);
  for (double& mean : means) {
    for (std::size_t k = 0; k < finite.size(); ++k)
      mean += finite[static_cast<std::size_t>(rng.uniform() * count)];
    mean /= count;
  }
  std::ranges::sort(means);
  return {std::accumulate(finite.begin(), finite.end(), 0.0) / count, means[kResamples / 40],
          means[kResamples - 1 - kResamples / 40]};
}

Estimate percentage(std::size_t hits, std::size_t tries) {
  if (tries == 0) return {};
  constexpr double kZ = 1.959964;
  const auto n = static_cast<double>(tries);
  const auto k = static_cast<double>(hits);
  const double centre = (k + kZ * kZ / 2) / (n + kZ * kZ);
  const double half = kZ * std::sqrt(k * (n - k) / n + kZ * kZ / 4) / (n + kZ * kZ);
  return {100 * k / n, 100 * std::max(0.0, centre - half), 100 * std::min(1.0, centre + half)};
}

}  // namespace cbfnet::detail
