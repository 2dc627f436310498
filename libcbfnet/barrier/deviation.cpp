#include "barrier/deviation.hpp"

#include <algorithm>
#include <cmath>

#include "input_set/shape.hpp"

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

/// A user's barrier gives no bound of its own. So each coordinate of each other party is moved by its error,
/// and the change that this robot's deviation makes to the effect is added up.
double custom_cost(const Barrier& barrier, const FleetSettings& settings, std::span<const Party> parties,
                   std::size_t self, const Motion& truth, const OthersDeviation& others) {
  std::vector<Motion> forecast;
  for (const Party& party : parties) forecast.push_back(*party.motion);
  std::vector<Motion> deviated = forecast;
  std::copy_n(truth.derivative.begin(), truth.order, deviated[self].derivative.begin());
  std::vector<Vector> g(parties.size());
  std::vector<Vector> deviated_g(parties.size());
  const auto effect = [&] { return barrier.form(deviated, deviated_g) - barrier.form(forecast, g); };

  const double middle = effect();
  const std::vector<Vector> middle_g = g;
  const std::vector<Vector> middle_deviated_g = deviated_g;
  double cost = 0;
  for (std::size_t other = 0; other < parties.size(); ++other) {
    const int order = forecast[other].order;
    if (other == self) continue;
    const Sizes error = reachable_errors(others, order);
    double by_drift = 0;
    for (int place = 0; place < settings.fleet_dimension * (order + 1); ++place) {
      const int k = place / settings.fleet_dimension;
      double& number = forecast[other].derivative[k][place % settings.fleet_dimension];
      double& twin = deviated[other].derivative[k][place % settings.fleet_dimension];
      const double given = number;
      double worst = 0;
      for (const double sign : {-1.0, 1.0}) {
        number = twin = given + sign * error[k];
        worst = std::max(worst, std::abs(effect() - middle));
      }
      number = twin = given;
      (k == order ? by_drift : cost) += k == order ? worst : worst / 2;
    }
    // A barrier that is written by hand may see the last derivative only through g.
    const Shape& set = settings.model(parties[other].robot).traits().input_set.shape();
    double by_input = 0;
    if (middle_g[other].size() == set.size() && middle_deviated_g[other].size() == set.size()) {
      const Vector change = middle_deviated_g[other] - middle_g[other];
      by_input = set.supply(change.data()) + set.supply(change.data(), -1);
    }
    cost += std::max(by_drift, by_input);
  }
  return cost;
}

}  // namespace

double deviation_cost(const FleetSettings& settings, Key key, std::span<const Party> parties,
                      const SharedForm& formed, std::size_t self, const Motion& truth,
                      const OthersDeviation& others) {
  Sizes own{};
  for (int k = 0; k < truth.order; ++k)
    own[k] = (truth.derivative[k] - parties[self].motion->derivative[k]).norm();
  if (std::ranges::max(own) == 0) return 0;

  const Barrier* listed = key.kind() == Key::Kind::listed ? &settings.fleet.barriers[key.first()] : nullptr;
  if (listed != nullptr && listed->kind == Barrier::Kind::custom)
    return custom_cost(*listed, settings, parties, self, truth, others);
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
