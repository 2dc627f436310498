#include <fmt/core.h>

#include <Eigen/LU>
#include <cbfnet/model.hpp>

#include "input_set/shape.hpp"
#include "model/body.hpp"
#include "solver/witness.hpp"

namespace cbfnet {

Model::Model(Traits traits) : traits_(std::move(traits)) {
  const auto require = [&](bool holds, std::string_view complaint) {
    if (!holds) throw BadInput(fmt::format("model '{}': {}", traits_.name, complaint));
  };
  const auto& [sure, most, turn_time_s] = traits_.agility;
  require(traits_.dimension == 2 || traits_.dimension == 3, "the dimension must be 2 or 3");
  require(traits_.order >= 1 && traits_.order <= kMaxOrder, "the order must be between 1 and 4");
  require(traits_.state_size >= traits_.dimension, "the state is shorter than a position");
  require(traits_.input_set.size() <= kMaxInputs, "the filter takes 6 inputs at the most");
  require((traits_.steering_limits.array() >= 0).all(), "steering limits must not be negative");
  require(sure > 0 && sure <= most && most <= detail::kLargestState && turn_time_s >= 0 &&
              turn_time_s <= detail::kLargestState,
          "agility needs 0 < sure <= most, and a turn time that is not negative");
  require(traits_.drift_rate >= 0 && traits_.drift_rate <= detail::kLargestState,
          "drift_rate must be finite and not negative");
}

void Model::follow(const Vector& state, const Point& wanted, double /*seconds*/, Vector& input) const {
  const Motion now = motion(state);
  const detail::Shape& set = traits_.input_set.shape();
  const Point missing = wanted - now.derivative[now.order] - now.gain.lazyProduct(set.center);
  // The least input about the centre that makes it up: Bᵀ (B Bᵀ)⁺ missing.
  Eigen::Matrix3d spread = now.gain.lazyProduct(now.gain.transpose());
  if (traits_.dimension == 2) spread(2, 2) = spread.trace();
  spread.diagonal().array() += 1e-12 * spread.trace() + 1e-90;
  const Point weights = spread.inverse() * missing;
  input.setZero(input_size());
  input.head(set.size()) = set.center + now.gain.transpose().lazyProduct(weights);
  detail::make_admissible(*this, input);
}

void Model::brake(const Vector& state, double seconds, Vector& input) const {
  follow(state, detail::braking_derivative(motion(state), traits_.agility, seconds), seconds, input);
}

Vector Model::state_at(const Point& position, const Point& velocity, double /*heading*/) const {
  const int size = traits_.dimension;
  Vector state = Vector::Zero(traits_.state_size);
  state.head(size) = position.head(size);
  if (traits_.order > 1 && state.size() >= 2 * Eigen::Index{size})
    state.segment(size, size) = velocity.head(size);
  return state;
}

double detail::least_push(const Model::Traits& traits, const InputRow& g) {
  const Shape& set = traits.input_set.shape();
  double least = set.least(g.data());
  for (int k = 0; k < traits.steering_limits.size() && set.size() + k < kMaxInputs; ++k) {
    if (const double slope = g[set.size() + k]; slope != 0)
      least -= std::abs(slope) * traits.steering_limits[k];
  }
  return least;
}

bool detail::is_admissible(const Model& model, const Vector& input, double tolerance) {
  const InputSet& set = model.traits().input_set;
  const Vector& limits = model.traits().steering_limits;
  return set.contains(input.head(set.size()), tolerance * set.shape().region.radius) &&
         (input.tail(limits.size()).array().abs() <= (1 + tolerance) * limits.array()).all();
}

void detail::make_admissible(const Model& model, Vector& input) {
  const Shape& set = model.traits().input_set.shape();
  std::array<double, kMaxInputs> w{};
  set.point_to_region(input.data(), w.data());
  // Even a projection that fails its check leaves a point inside.
  std::ignore = project(set.region, w.data());
  set.point_from_region(w.data(), input.data());
  const Vector& limits = model.traits().steering_limits;
  input.tail(limits.size()) = input.tail(limits.size()).cwiseMax(-limits).cwiseMin(limits);
}

}  // namespace cbfnet
