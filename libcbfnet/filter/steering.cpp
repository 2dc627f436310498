#include "filter/steering.hpp"

#include "allocation/local_filter.hpp"

namespace cbfnet::detail {

bool steer_for_barriers(const View& view, std::span<const Share> shares, Vector& input) {
  const Model::Traits& traits = view.settings->model(view.self).traits();
  const Shape& set = traits.input_set.shape();
  const Vector& limits = traits.steering_limits;
  const InputRow nominal = row_of(input);
  std::vector<std::pair<double, const double*>> rows;
  bool falls_short = false;
  for (const Share& share : shares) {
    const double* g = share.row.g.data();
    const Eigen::Map<const Vector> steering_g(g + set.size(), limits.size());
    if (steering_g.isZero(0)) continue;
    // Stale shares may hold a turn back, but never force one: two robots would swing ever harder.
    const double push = dot(g, nominal.data(), set.size());
    double slack = std::max(share.row.b, std::min(share.fresh_b, -push)) + push_of(share.row.g, nominal);
    if (slack < 0) {
      falls_short = true;
      const double by_steering = std::pow(steering_g.cwiseAbs().dot(limits), 2);
      const double part = by_steering / (by_steering + std::pow(set.supply(g), 2) + 1e-300);
      const double room = set.supply(g) + dot(g, set.center.data(), set.size()) - push;
      slack = std::min(part * slack, slack + room);
    }
    rows.emplace_back(slack - steering_g.dot(input.tail(limits.size())), steering_g.data());
  }
  if (!falls_short) return false;

  const InputSet box = InputSet::box(-limits, limits);
  thread_local LocalFilter filter;
  filter.begin(box.shape(), nominal.data() + set.size());
  for (const auto& [b, g] : rows) filter.add(b, g);
  Vector steering(limits.size());
  if (!filter.input(steering.data())) return false;
  input.tail(limits.size()) = steering;
  return true;
}

}  // namespace cbfnet::detail
