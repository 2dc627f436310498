#include "model/series.hpp"

#include <fmt/core.h>

#include "solver/hash.hpp"

namespace cbfnet::detail {

Series monomial(double coefficient, int power) {
  static const auto kPowers = [] {
    std::array<Series, kMaxDegree + 1> powers{Series(1.0)};
    for (int k = 1; k <= kMaxDegree; ++k) powers[k] = powers[k - 1] * Series(0.0, /*is_variable=*/true);
    return powers;
  }();
  return kPowers[power] * coefficient;
}

SeriesVector constants(const Vector& values) {
  SeriesVector result(values.size());
  for (Eigen::Index k = 0; k < values.size(); ++k) result[k] = Series(values[k]);
  return result;
}

SeriesVector rate_of(const Dynamics& dynamics, const SeriesVector& state, const Vector& input) {
  const auto require_size = [](std::string_view what, std::size_t size, std::size_t expected) {
    if (size != expected) throw BadInput(fmt::format("{}: expected {}, got {}", what, expected, size));
  };
  SeriesVector rate = dynamics.f(state);
  const std::vector<SeriesVector> columns = dynamics.g(state);
  require_size("entries of f", rate.size(), state.size());
  require_size("columns of g, one for each input", columns.size(), input.size());
  for (Eigen::Index k = 0; k < input.size(); ++k) {
    require_size("entries in a column of g", columns[k].size(), state.size());
    for (std::size_t row = 0; input[k] != 0 && row < rate.size(); ++row)
      rate[row] += columns[k][row] * input[k];
  }
  return rate;
}

SeriesVector flow(const Dynamics& dynamics, const Vector& state, const Vector& input, int order) {
  // Picard's iteration: with x exact up to tᵏ so is ẋ, whose tᵏ term integrates to the next one of x.
  SeriesVector path = constants(state);
  for (int k = 0; k < order; ++k) {
    const SeriesVector rate = rate_of(dynamics, path, input);
    for (std::size_t row = 0; row < path.size(); ++row) path[row] += monomial(rate[row][k] / (k + 1), k + 1);
  }
  return path;
}

int first_difference(const Series& one, const Series& other, int order) {
  double scale = 1e-5 * std::abs(one[0]);
  for (int k = 1; k <= order; ++k) scale = std::max({scale, std::abs(one[k]), std::abs(other[k])});
  int k = 1;
  while (k <= order && !(std::abs(one[k] - other[k]) > 1e-10 * scale)) ++k;  // A NaN is no evidence.
  return k;
}

Vector probe_state(const Vector& state, int probe, std::uint64_t salt) {
  constexpr std::array<double, kProbes> kSpread{0, 0.01, 0.1, 1};
  RandomSource rng(mix(salt, static_cast<std::uint64_t>(probe)));
  Vector moved = state;
  for (double& entry : moved) entry += kSpread[probe] * rng.uniform(-1, 1);
  return moved;
}

}  // namespace cbfnet::detail

cbfnet::Series boost::math::differentiation::autodiff_v1::detail::pow(const cbfnet::Series& base,
                                                                      double exponent) {
  constexpr double kMostFactors = 64;
  const bool whole = exponent >= 0 && exponent <= kMostFactors && exponent == std::floor(exponent);
  if (!whole) return pow<double, cbfnet::kMaxDegree>(base, exponent);
  cbfnet::Series product(1.0);
  for (int factor = 0; factor < static_cast<int>(exponent); ++factor) product *= base;
  return product;
}
