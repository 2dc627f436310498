#pragma once

#include <array>
#include <cbfnet/model.hpp>

namespace cbfnet::detail {

using Gains = std::array<double, kMaxOrder>;

/// A barrier's derivatives along the drift, from which b follows for any gains.
///
/// With linear class-K functions, ψ_j = ψ̇_{j−1} + k_j ψ_{j−1}. If `braking` is positive and the degree is 2,
/// the first one is bent, so that ψ_1 ≥ 0 means closing speed ≤ w(gap) = √(2 A gap + (A / k_1)²) − A / k_1.
struct Chain {
  int degree{};  ///< 0 when the chain is not known.
  std::array<double, kMaxOrder + 1> h{};
  double braking{};  ///< A, in m/s².
  /// h is (gap + contact)² − contact² when `round`, and 2 · contact · gap when not.
  double contact{};
  bool round{};

  [[nodiscard]] double b(const Gains& gains) const;
  /// The least b when each derivative may be off by its `error`.
  [[nodiscard]] double least_b(const Gains& gains, const std::array<double, kMaxOrder + 1>& error) const;
  /// The least of ψ_1 … ψ_{degree − 1}, which must not be negative for the gains to guarantee anything.
  [[nodiscard]] double least_psi(const Gains& gains) const;
  /// Whether the gap closes so fast that ψ_1 < 0, by more than a discrete step explains. Meeting the
  /// constraint then promises nothing: b grows with the square of the speed, and can be positive when contact
  /// is certain.
  [[nodiscard]] bool outrun(const Gains& gains) const {
    return degree == 2 && h[1] < 0 && least_psi(gains) < 0.1 * h[1] - 0.05 * gains[0] * contact * contact;
  }
};

}  // namespace cbfnet::detail
