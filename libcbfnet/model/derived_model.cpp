#include "model/derived_model.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "model/body.hpp"
#include "model/stock.hpp"

namespace cbfnet::detail {
namespace {

void append(SeriesVector& all, const SeriesVector& more) { all.insert(all.end(), more.begin(), more.end()); }

}  // namespace

DerivedModel::DerivedModel(Traits given, ModelEquations equations)
    : Model(std::move(given)), equations_(std::move(equations)) {
  try {
    record();
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("model '{}': {}", traits().name, error.what()));
  }
}

VectorFields DerivedModel::fields(const SeriesVector& state) const {
  VectorFields found = fields_at(equations_.dynamics, state);
  if (std::ssize(found.g) != input_size()) {
    throw BadInput(
        fmt::format("columns of g, one for each input: expected {}, got {}", input_size(), found.g.size()));
  }
  return found;
}

SeriesVector DerivedModel::centre(const SeriesVector& state) const {
  if (!equations_.position) return {state.begin(), state.begin() + traits().dimension};
  SeriesVector position = equations_.position(state);
  if (std::ssize(position) != traits().dimension)
    throw BadInput(fmt::format("position must give {} numbers, got {}", traits().dimension, position.size()));
  return position;
}

SeriesVector DerivedModel::every_equation(const SeriesVector& state) const {
  auto [all, g] = fields(state);
  all.reserve((g.size() + 2) * state.size() + 1);
  for (const SeriesVector& column : g) append(all, column);
  if (equations_.position) append(all, centre(state));
  if (equations_.heading) all.push_back(equations_.heading(state));
  return all;
}

/// f(x) + g(x) · u.
SeriesVector DerivedModel::rate(SeriesVector state_and_input) const {
  const SeriesVector input(state_and_input.begin() + traits().state_size, state_and_input.end());
  state_and_input.resize(traits().state_size);
  auto [sum, g] = fields(state_and_input);
  for (std::size_t k = 0; k < input.size(); ++k) {
    for (std::size_t row = 0; row < sum.size(); ++row) sum[row] += g[k][row] * input[k];
  }
  return sum;
}

/// The position p and its Lie derivatives L_f^k p up to k = `order`, then L_g L_f^(order − 1) p for each
/// filtered input, and then any heading with its L_f and each L_g.
SeriesVector DerivedModel::motion_numbers(const Tape& tape, int order) const {
  const auto [f, g] = fields(tape.arguments());
  SeriesVector last = centre(tape.arguments());
  SeriesVector numbers = last;
  for (int k = 1; k < order; ++k) append(numbers, last = tape.derivatives(last, f));
  append(numbers, tape.derivatives(last, f));
  for (Eigen::Index input = 0; input < traits().input_set.size(); ++input)
    append(numbers, tape.derivatives(last, g[input]));
  if (!equations_.heading) return numbers;
  last = {equations_.heading(tape.arguments())};
  append(numbers, last);
  append(numbers, tape.derivatives(last, f));
  for (const SeriesVector& column : g) append(numbers, tape.derivatives(last, column));
  return numbers;
}

Motion DerivedModel::motion_from(const Recorded& recorded, int order, const Vector& state) const {
  require_a_state(state);
  thread_local std::array<Vector, 2> by_size;
  Vector& numbers = by_size[order == 1 ? 0 : 1];
  recorded.evaluate(state, numbers);
  const int size = traits().dimension;
  const double* next = numbers.data();
  Motion result{.order = order};
  result.gain.setZero(3, traits().input_set.size());
  for (int k = 0; k <= order; ++k, next += size) std::copy_n(next, size, result.derivative[k].data());
  for (int k = 0; k < result.gain.cols(); ++k, next += size)
    std::copy_n(next, size, result.gain.col(k).data());
  if (!equations_.heading) return result;
  result.heading = wrapped(next[0]);
  result.turn_rate = next[1];
  std::copy_n(next + 2, input_size(), result.turn_gain.begin());
  return result;
}

Motion DerivedModel::motion(const Vector& state) const {
  return motion_from(*motion_, traits().order, state);
}

double DerivedModel::heading(const Vector& state) const {
  return equations_.heading ? motion_from(*first_motion_, 1, state).heading : 0;
}

std::array<Point, 2> DerivedModel::position_and_velocity(const Vector& state, const Vector& input) const {
  const Motion first = motion_from(*first_motion_, 1, state);
  return {first.position(), last_derivative_of(first, input)};
}

void DerivedModel::runge_kutta(Vector& state, const Vector& input, double seconds) const {
  thread_local std::array<Vector, 5> scratch;
  auto& [trial, first, second, third, fourth] = scratch;
  trial.resize(state.size() + input.size());
  trial << state, input;
  rate_->evaluate(trial, first);
  trial.head(state.size()) = state + seconds / 2 * first;
  rate_->evaluate(trial, second);
  trial.head(state.size()) = state + seconds / 2 * second;
  rate_->evaluate(trial, third);
  trial.head(state.size()) = state + seconds * third;
  rate_->evaluate(trial, fourth);
  state += seconds / 6 * (first + 2 * second + 2 * third + fourth);
}

void DerivedModel::review_equations(const Vector& state) const {
  every_equation_->review(state, every_equation(constants(state)), {&*rate_, &*motion_, &*first_motion_});
}

void DerivedModel::advance(Vector& state, const Vector& input, double seconds) const {
  require_a_state(state);
  if (input.size() != input_size())
    throw BadInput(fmt::format("an input must have {} entries, got {}", input_size(), input.size()));
  review_equations(state);
  constexpr double kLongestPartSeconds = 0.02;
  const int parts = parts_of(seconds, kLongestPartSeconds);
  for (int part = 0; part < parts; ++part) runge_kutta(state, input, seconds / parts);
}

void DerivedModel::backup(const Vector& state, Vector& input) const {
  input = values_of(equations_.backup(constants(state)));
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

void DerivedModel::require_a_state(const Vector& state) const {
  if (state.size() != traits().state_size)
    throw BadInput(fmt::format("a state must have {} entries, got {}", traits().state_size, state.size()));
}

void DerivedModel::check_order(const Vector& near) const {
  const auto order_of = [&](Eigen::Index first, Eigen::Index end, int most) {
    const auto some_fields = [&](const SeriesVector& state) {
      const auto [f, g] = fields(state);
      return VectorFields{f, {g.begin() + first, g.begin() + end}};
    };
    return relative_degree(some_fields, std::bind_front(&DerivedModel::centre, this), near, most);
  };
  const int order = order_of(0, traits().input_set.size(), kMaxOrder);
  if (order > kMaxOrder) throw BadInput("no input reaches the first 4 derivatives of its position");
  if (order != traits().order) throw BadInput(fmt::format("its order is {}, not {}", order, traits().order));
  for (Eigen::Index input = traits().input_set.size(); input < input_size(); ++input) {
    if (order_of(input, input + 1, order) > order) continue;
    throw BadInput(fmt::format(
        "input {} moves the position as soon as the filtered ones, so it cannot be a steering input", input));
  }
}

void DerivedModel::record() {
  if (!equations_.dynamics.f || !equations_.dynamics.g) throw BadInput("it needs f and g");
  if (equations_.heading && input_size() > kMaxInputs)
    throw BadInput("with a heading it may have 6 inputs at the most, steering included");
  const Point place(1, 2, traits().dimension == 3 ? 3 : 0);
  const Vector rest = state_at(place, Point::Zero(), 0);
  require_a_state(rest);
  Vector idle = Vector::Zero(rest.size() + input_size());
  idle.head(rest.size()) = rest;
  every_equation_.emplace([this](const Tape& tape) { return every_equation(tape.arguments()); }, rest);
  rate_.emplace([this](const Tape& tape) { return rate(tape.arguments()); }, idle);
  motion_.emplace([this](const Tape& tape) { return motion_numbers(tape, traits().order); }, rest);
  first_motion_.emplace([this](const Tape& tape) { return motion_numbers(tape, 1); }, rest);

  check_order(rest);
  const Motion there = motion(rest);
  if (!((there.position() - place).norm() < 1e-6)) {
    throw BadInput("state_at must give a state whose position is the one asked for");
  }
  const Motion elsewhere = motion(probe_state(rest, 1));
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
