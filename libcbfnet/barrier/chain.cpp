#include "barrier/chain.hpp"

#include <algorithm>
#include <cmath>

namespace cbfnet::detail {
namespace {

/// The bent function at h, with the two parts of its slope: α′ = speed / distance + speed_slope.
struct Bend {
  double alpha{};
  double speed{};
  double speed_slope{};
  double distance{};
};

Bend bend(const Chain& chain, double h, double gain) {
  if (h <= 0) return {gain * h, 0, gain, chain.contact};
  const double distance = chain.round ? std::sqrt(h + chain.contact * chain.contact) : chain.contact;
  const double gap = h / (distance + chain.contact);
  const double knee = chain.braking / gain;
  const double root = std::sqrt(2 * chain.braking * gap + knee * knee);
  return {2 * distance * (root - knee), chain.round ? root - knee : 0, chain.braking / root, distance};
}

bool is_bent(const Chain& chain) { return chain.degree == 2 && chain.braking > 0; }

/// Turns h and its derivatives into ψ_stages and its derivatives.
double climb(std::array<double, kMaxOrder + 1> psi, int stages, const Gains& gains) {
  for (int stage = 0; stage < stages; ++stage) {
    for (int k = 0; k < stages - stage; ++k) psi[k] = psi[k + 1] + gains[stage] * psi[k];
  }
  return psi[0];
}

}  // namespace

double Chain::b(const Gains& gains) const {
  if (!is_bent(*this)) return climb(h, degree, gains);
  const Bend at = bend(*this, h[0], gains[0]);
  return h[2] + (at.speed / at.distance + at.speed_slope + gains[1]) * h[1] + gains[1] * at.alpha;
}

double Chain::least_b(const Gains& gains, const std::array<double, kMaxOrder + 1>& error) const {
  std::array<double, kMaxOrder + 1> low = h;
  for (int k = 0; k <= degree; ++k) low[k] -= error[k];
  if (!is_bent(*this)) return climb(low, degree, gains);
  const Bend near = bend(*this, low[0], gains[0]);
  const Bend far = bend(*this, h[0] + error[0], gains[0]);
  const double slope =
      low[1] < 0 ? far.speed / near.distance + near.speed_slope : near.speed / far.distance + far.speed_slope;
  return low[2] + (slope + gains[1]) * low[1] + gains[1] * near.alpha;
}

double Chain::least_psi(const Gains& gains) const {
  if (is_bent(*this)) return h[1] + bend(*this, h[0], gains[0]).alpha;
  double least = kUnlimited;
  for (int stage = 1; stage < degree; ++stage) least = std::min(least, climb(h, stage, gains));
  return least;
}

}  // namespace cbfnet::detail
