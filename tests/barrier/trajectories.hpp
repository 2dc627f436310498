#pragma once

#include <cbfnet/fleet.hpp>

#include "barrier/forms.hpp"
#include "solver/hash.hpp"

// An independent check of b + G · u: finite differences along simulated trajectories.

namespace cbfnet::test {

using Signal = std::function<double(double seconds)>;

/// ψ̇ + α(ψ), with a five-point difference.
inline Signal next_stage(const Signal& psi, const std::function<double(double)>& alpha, double dt = 2e-3) {
  return [=](double t) {
    return (psi(t - 2 * dt) - 8 * psi(t - dt) + 8 * psi(t + dt) - psi(t + 2 * dt)) / (12 * dt) +
           alpha(psi(t));
  };
}

inline Vector random_vector(detail::RandomSource& rng, Eigen::Index size, double spread = 1) {
  Vector vector(size);
  for (double& entry : vector) entry = rng.uniform(-spread, spread);
  return vector;
}

/// A robot that holds its input.
struct Mover {
  ModelPtr model;
  Vector state;
  Vector input;

  /// Anywhere within 2 m on each axis, with any other state and input up to 1.
  Mover(ModelPtr given, detail::RandomSource& rng)
      : model(std::move(given)),
        state(random_vector(rng, model->traits().state_size)),
        input(random_vector(rng, model->input_size())) {
    state.head(model->traits().dimension) *= 2;
  }
  [[nodiscard]] Motion at(double seconds) const {
    Vector later = state;
    model->advance(later, input, seconds);
    return model->motion(later);
  }
  [[nodiscard]] double push(const double* g) const {
    const Eigen::Index size = model->traits().input_set.size();
    return Eigen::Map<const Vector>(g, size).dot(input.head(size));
  }
};

/// A planar chain of integrators from `make_model`, with a drag on its highest state.
ModelPtr integrator_chain(int order, double limit, double drag = 0);
/// Every stock model of the dimension, and in the plane derived ones of orders 2 and 3 too.
std::vector<ModelPtr> every_model(int dimension);

/// Robot 1 is late, and has meanwhile done anything admissible. Returns the most by which robot 0's cautious
/// b, or its margin under the cautious share, was above the true one.
double worst_excess(const detail::FleetSettings& settings, detail::Key key, detail::RandomSource& rng,
                    int trials);

}  // namespace cbfnet::test
