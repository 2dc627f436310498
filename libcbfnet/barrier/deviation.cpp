#include "barrier/deviation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace cbfnet::detail {
namespace {

using Sizes = std::array<double, kMaxOrder + 1>;

/// How far each derivative below `order` can be off.
Sizes reachable_errors(const OthersDeviation& others, int order) {
  Sizes error{};
  error[order] = others.stray;
  for (int k = order - 1; k >= 0; --k) error[k] = error[k + 1] * others.age_s / (order - k);
  return error;
}

/// A bound on the second derivatives of the bent α(h(y)) by y, within `distance` of the chain's y.
double curvature(const Chain& chain, double gain, double distance) {
  const double contact = chain.contact;
  const double gap = chain.round ? std::sqrt(std::max(0.0, chain.h[0] + contact * contact)) - contact
                                 : chain.h[0] / (2 * contact);
  const double knee = chain.braking / gain;
  const double root = std::sqrt(2 * chain.braking * std::max(0.0, gap - distance) + knee * knee);
  const double slope = chain.braking / root;
  const double farthest = contact + (chain.round ? std::max(0.0, gap + distance) : 0);
  return std::min(6 * slope, 4 * gain) + 2 * farthest * slope * slope / root;
}

/// A stock barrier has |M| ≤ 2 Σ Q_kl e_k f_l, for deviations e and f in the derivatives k and l of y. Each
/// product is at most (λ^(l − k) e_k² + λ^(k − l) f_l²) / 2. The one between a position and a last derivative
/// is paid whole by the owner of the position, since an input is chosen after its row is formed.
double stock_cost(const Gains& gains, const SharedForm& formed, const Sizes& e, const Sizes& others) {
  const Chain& chain = formed.chain;
  const int degree = chain.degree;
  const double lambda = 3 * gains[0];  // About the ratio of a deviation's rate to its size.
  double cost = 2 * e[0] * others[degree];
  if (degree == 2 && chain.braking > 0) {
    const double bend = curvature(chain, gains[0], e[0] + others[0]);
    const double mixed = gains[1] + bend / 2;
    return cost + 2 * e[1] * e[1] + mixed * (lambda * e[0] * e[0] + e[1] * e[1] / lambda) +
           gains[1] * bend / 2 * e[0] * e[0] + bend * e[0] * formed.velocity.norm();
  }
  // The constraint is Σ weight_m h^(m), whose weights are the coefficients of Π (s + gain).
  Sizes weight{1};
  for (int stage = 0; stage < degree; ++stage) {
    for (int m = stage + 1; m >= 0; --m) weight[m] = gains[stage] * weight[m] + (m > 0 ? weight[m - 1] : 0);
  }
  double lowest_power = 1;
  for (int k = 0; k < degree; ++k, lowest_power /= lambda) {
    double factor = lowest_power;  // binomial(k + l, k) · λ^(l − k)
    for (int l = 0; l < degree && k + l <= degree; ++l) {
      cost += weight[k + l] * factor * e[k] * e[k];
      factor *= lambda * (k + l + 1) / (l + 1);
    }
  }
  return cost;
}

/// A user's barrier gives no bound of its own. So M is estimated: by how much this robot's deviation changes
/// the constraint's slope along each of the others' coordinates, times that coordinate's error.
double custom_cost(const CustomBarrier& barrier, std::span<const Party> parties, std::size_t self,
                   const Motion& truth, const OthersDeviation& others) {
  using Kind = CustomBarrier::Coordinate::Kind;
  thread_local std::array<Vector, 3> scratch;
  auto& [x, before, after] = scratch;
  const CustomBarrier::Members members = motions_of(parties);
  barrier.read(members, x);
  barrier.slopes(x, members, before);
  for (Eigen::Index k = 0; k < x.size(); ++k) {
    const CustomBarrier::Coordinate& coordinate = barrier.coordinates()[k];
    if (coordinate.member == self && !coordinate.is_driven) x[k] = coordinate.in(truth);
  }
  barrier.slopes(x, members, after);

  double cost = 0;
  std::size_t member = self;
  Sizes errors{};
  for (Eigen::Index k = 0; k < x.size(); ++k) {
    const CustomBarrier::Coordinate& coordinate = barrier.coordinates()[k];
    if (coordinate.member == self) continue;
    const Party& party = parties[coordinate.member];
    if (std::exchange(member, coordinate.member) != coordinate.member)
      errors = reachable_errors(others, party.motion->order);
    double error =
        coordinate.kind == Kind::time ? others.clock_drift * others.age_s : errors[coordinate.derivative];
    if (coordinate.kind == Kind::heading)
      error = others.turn_stray * (coordinate.is_driven ? 1 : others.age_s);
    // Each of two robots pays half, but an input is chosen after its row is formed.
    cost += std::abs(after[k] - before[k]) * error * (coordinate.is_driven ? 1 : 0.5);
  }
  return cost;
}

}  // namespace

double deviation_cost(const FleetSettings& settings, Key key, std::span<const Party> parties,
                      const SharedForm& formed, std::size_t self, const Motion& truth,
                      const OthersDeviation& others) {
  if (const CustomBarrier* custom = custom_of(settings, key))
    return custom_cost(*custom, parties, self, truth, others);
  Sizes own{};
  for (int k = 0; k < truth.order; ++k)
    own[k] = (truth.derivative[k] - parties[self].motion->derivative[k]).norm();
  if (std::ranges::max(own) == 0) return 0;

  const Barrier* listed = key.kind() == Key::Kind::listed ? &settings.fleet.barriers[key.first()] : nullptr;
  // A centroid moves by each robot's deviation over their number, and by all the others' at once.
  if (listed != nullptr && listed->kind == Barrier::Kind::centroid) {
    for (double& size : own) size /= static_cast<double>(parties.size());
  }
  Sizes error = reachable_errors(others, truth.order);
  if (listed != nullptr && listed->kind == Barrier::Kind::centroid)
    error[truth.order] /= static_cast<double>(parties.size());
  return stock_cost(settings.gains, formed, own, error);
}

}  // namespace cbfnet::detail
