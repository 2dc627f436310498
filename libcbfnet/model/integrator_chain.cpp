#include "model/integrator_chain.hpp"

#include "model/body.hpp"

namespace cbfnet {
namespace detail {

IntegratorChain::IntegratorChain(std::string name, int dimension, int order, const Agility& agility,
                                 double drift_rate, Limits limits)
    : StockModel({std::move(name), dimension, order, Eigen::Index{dimension} * order,
                  InputSet::ball(Vector::Zero(dimension), agility.most), Vector(), agility, drift_rate},
                 {order == 1 ? -1 : dimension}, std::move(limits)) {}

Vector IntegratorChain::state_of(const Motion& motion) const {
  const Eigen::Index size = traits().dimension;
  Vector state(traits().state_size);
  for (int k = 0; k < traits().order; ++k) state.segment(k * size, size) = motion.derivative[k].head(size);
  return state;
}

Motion IntegratorChain::motion(const Vector& state) const {
  const int size = traits().dimension;
  Motion result{.order = traits().order};
  for (int k = 0; k < result.order; ++k) {
    for (int axis = 0; axis < size; ++axis) result.derivative[k][axis] = state[k * size + axis];
  }
  result.gain.setIdentity(3, size);
  return result;
}

/// Each derivative's Taylor series, which is exact, by Horner's rule.
void IntegratorChain::advance(Vector& state, const Vector& input, double seconds) const {
  const int size = traits().dimension;
  const int order = traits().order;
  for (int k = 0; k < order; ++k) {
    for (int axis = 0; axis < size; ++axis) {
      double sum = input[axis];
      for (int j = order - 1; j >= k; --j) sum = state[j * size + axis] + sum * (seconds / (j - k + 1));
      state[k * size + axis] = sum;
    }
  }
}

void IntegratorChain::brake(const Vector& state, double seconds, Vector& input) const {
  input = braking_derivative(motion(state), traits().agility, seconds).head(traits().dimension);
}

namespace {

ModelPtr stock_chain(const char* name, int dimension, int order, std::string_view key, double limit) {
  Limits limits = positive_limits({{key, limit}});
  return std::make_shared<IntegratorChain>(name, plane_or_space(dimension), order, Agility{limit, limit}, 0,
                                           std::move(limits));
}

}  // namespace
}  // namespace detail

ModelPtr triple_integrator(int dimension, double max_jerk) {
  return detail::stock_chain("triple_integrator", dimension, 3, "max_jerk", max_jerk);
}

ModelPtr quadruple_integrator(int dimension, double max_snap) {
  return detail::stock_chain("quadruple_integrator", dimension, 4, "max_snap", max_snap);
}

}  // namespace cbfnet
