#include "model/derived_model.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "model/body.hpp"
#include "model/series.hpp"

namespace cbfnet::detail {
namespace {

void take_values(const SeriesVector& series, Vector& values) {
  values.resize(std::ssize(series));
  for (Eigen::Index row = 0; row < values.size(); ++row) values[row] = series[row][0];
}

}  // namespace

DerivedModel::DerivedModel(Traits given, ModelEquations equations)
    : Model(std::move(given)), equations_(std::move(equations)) {
  try {
    check();
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("model '{}': {}", traits().name, error.what()));
  }
}

Motion DerivedModel::motion(const Vector& state) const {
  Motion result;
  const int order = result.order = traits().order;
  const SeriesVector drifting = centre(state, Vector::Zero(input_size()), order);
  for (int axis = 0; axis < traits().dimension; ++axis) {
    for (int k = 0; k <= order; ++k) result.derivative[k][axis] = drifting[axis].derivative(k);
  }
  result.gain.setZero(3, traits().input_set.size());
  for (Eigen::Index input = 0; input < result.gain.cols(); ++input) {
    const SeriesVector pushed = centre(state, Vector::Unit(input_size(), input), order);
    for (int axis = 0; axis < traits().dimension; ++axis) {
      result.gain(axis, input) = pushed[axis].derivative(order) - result.derivative[order][axis];
    }
  }
  return result;
}

std::array<Point, 2> DerivedModel::position_and_velocity(const Vector& state, const Vector& input) const {
  const SeriesVector path = centre(state, input, 1);
  std::array<Point, 2> result{Point::Zero(), Point::Zero()};
  for (int axis = 0; axis < traits().dimension; ++axis) {
    for (const int k : {0, 1}) result[k][axis] = path[axis][k];
  }
  return result;
}

void DerivedModel::runge_kutta(Vector& state, const Vector& input, double seconds) const {
  thread_local std::array<Vector, 4> slopes;
  thread_local Vector trial;
  rate(state, input, slopes[0]);
  for (int k = 1; k < 4; ++k) {
    trial = state + (k < 3 ? seconds / 2 : seconds) * slopes[k - 1];
    rate(trial, input, slopes[k]);
  }
  state += seconds / 6 * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3]);
}

void DerivedModel::advance(Vector& state, const Vector& input, double seconds) const {
  constexpr double kLongestPartSeconds = 0.02;
  const int parts = parts_of(seconds, kLongestPartSeconds);
  for (int part = 0; part < parts; ++part) runge_kutta(state, input, seconds / parts);
}

void DerivedModel::backup(const Vector& state, Vector& input) const {
  take_values(equations_.backup(constants(state)), input);
}

void DerivedModel::brake(const Vector& state, double seconds, Vector& input) const {
  if (has_backup()) backup(state, input);
  // The filter never leads to a state at which the backup is not a number, but a robot may start in one.
  if (!has_backup() || !input.allFinite()) return Model::brake(state, seconds, input);
  make_admissible(*this, input);
}

Vector DerivedModel::state_at(const Point& position, const Point& velocity, double angle) const {
  return equations_.state_at ? equations_.state_at(position, velocity, angle)
                             : Model::state_at(position, velocity, angle);
}

void DerivedModel::rate(const Vector& state, const Vector& input, Vector& result) const {
  take_values(rate_of(equations_.dynamics, constants(state), input), result);
}

void DerivedModel::require_a_state(const Vector& state) const {
  if (state.size() != traits().state_size)
    throw BadInput(fmt::format("a state must have {} entries, got {}", traits().state_size, state.size()));
}

/// The position's series in time, with the input held.
SeriesVector DerivedModel::centre(const Vector& state, const Vector& input, int order) const {
  require_a_state(state);
  SeriesVector path = flow(equations_.dynamics, state, input, order);
  if (!equations_.position) return path;
  path = equations_.position(path);
  if (std::ssize(path) != traits().dimension) {
    throw BadInput(fmt::format("position must give {} numbers, got {}", traits().dimension, path.size()));
  }
  return path;
}

/// The first derivative of position that the input reaches near this state, or most + 1.
int DerivedModel::order_of(Eigen::Index input, const Vector& near, int most) const {
  int order = most + 1;
  for (int probe = 0; probe < kProbes; ++probe) {
    const Vector state = probe_state(near, probe, 0);
    const SeriesVector drifting = centre(state, Vector::Zero(input_size()), most);
    const SeriesVector pushed = centre(state, Vector::Unit(input_size(), input), most);
    for (int axis = 0; axis < traits().dimension; ++axis) {
      order = std::min(order, first_difference(drifting[axis], pushed[axis], most));
    }
  }
  return order;
}

void DerivedModel::check_order(const Vector& near) const {
  int order = kMaxOrder + 1;
  for (Eigen::Index input = 0; input < traits().input_set.size(); ++input)
    order = std::min(order, order_of(input, near, kMaxOrder));
  if (order > kMaxOrder) throw BadInput("no input reaches the first 4 derivatives of its position");
  if (order != traits().order) throw BadInput(fmt::format("its order is {}, not {}", order, traits().order));
  for (Eigen::Index input = traits().input_set.size(); input < input_size(); ++input) {
    if (order_of(input, near, order) > order) continue;
    throw BadInput(fmt::format(
        "input {} moves the position as soon as the filtered ones, so it cannot be a steering input", input));
  }
}

void DerivedModel::check() const {
  if (!equations_.dynamics.f || !equations_.dynamics.g) throw BadInput("it needs f and g");
  const Point place(1, 2, traits().dimension == 3 ? 3 : 0);
  const Vector rest = DerivedModel::state_at(place, Point::Zero(), 0);
  const Motion there = DerivedModel::motion(rest);
  check_order(rest);
  if (!((there.position() - place).norm() < 1e-6)) {
    throw BadInput("state_at must give a state whose position is the one asked for");
  }
  const Motion elsewhere = DerivedModel::motion(probe_state(rest, kProbes - 1, 0));
  const double change = (elsewhere.derivative[there.order] - there.derivative[there.order]).norm();
  if (traits().drift_rate == 0 && change > 1e-9 * traits().agility.most) {
    throw BadInput("its drift depends on the state, so it needs a drift_rate");
  }
  if (has_backup() && std::ssize(equations_.backup(constants(rest))) != input_size())
    throw BadInput(fmt::format("backup must give all {} inputs, steering included", input_size()));
}

}  // namespace cbfnet::detail

cbfnet::ModelPtr cbfnet::make_model(Model::Traits traits, ModelEquations equations) {
  return std::make_shared<detail::DerivedModel>(std::move(traits), std::move(equations));
}
