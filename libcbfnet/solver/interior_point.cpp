#include "solver/interior_point.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/hash.hpp"
#include "solver/interruption.hpp"

namespace cbfnet::detail {

void InteriorPoint::clear() {
  variables_.clear();
  constraints_.clear();
  entries_.clear();
}

int InteriorPoint::add_variable(double cost, double curvature, double start) {
  variables_.push_back({cost, curvature, start});
  return static_cast<int>(variables_.size()) - 1;
}

int InteriorPoint::add_constraint(Kind kind, double offset) {
  const int first = static_cast<int>(entries_.size());
  constraints_.push_back({kind, first, first, offset});
  return static_cast<int>(constraints_.size()) - 1;
}

void InteriorPoint::add_entry(int variable, double coefficient) {
  if (coefficient == 0) return;
  entries_.push_back({variable, coefficient});
  ++constraints_.back().end;
}

bool InteriorPoint::start() {
  first_columns_.resize(variables_.size());
  std::iota(first_columns_.begin(), first_columns_.end(), 0);
  linearise();
  // Duals that start too small grow only slowly, and a jam's are far above any one variable's gradient.
  double gap = 1;
  for (const Variable& variable : variables_) {
    if (variable.curvature > 0) gap = std::max(gap, variable.curvature + std::abs(variable.cost));
  }
  for (Constraint& constraint : constraints_) {
    const std::span<Entry> entries = entries_of(constraint);
    std::ranges::sort(entries, {}, &Entry::variable);
    for (const Entry& entry : entries)
      first_columns_[entry.variable] = std::min(first_columns_[entry.variable], entries[0].variable);
    if (constraint.kind == Kind::equality) continue;
    constraint.slack = std::max(constraint.residual, 0.5);
    constraint.dual = gap / constraint.slack;
  }
  step_.resize(variables_.size());
  return matrix_.reshape(first_columns_);
}

InteriorPoint::Errors InteriorPoint::linearise() {
  Errors errors;
  for (Variable& variable : variables_)
    variable.residual = variable.cost + variable.curvature * variable.value;
  for (Constraint& constraint : constraints_) {
    const bool ball = constraint.kind == Kind::ball;
    double sum = 0;
    for (Entry& entry : entries_of(constraint)) {
      Variable& variable = variables_[entry.variable];
      if (ball) entry.coefficient = -2 * variable.value;
      sum += entry.coefficient * variable.value;
      variable.residual -= constraint.dual * entry.coefficient;
    }
    const double value = ball ? 1 + sum / 2 : constraint.offset + sum;
    // The point never leaves a ball, but for rounding.
    if (ball && value > 0) constraint.slack = value;
    constraint.residual = value - constraint.slack;
    errors.gap += constraint.slack * constraint.dual;
    errors.primal = std::max(errors.primal, std::abs(constraint.residual));
    errors.feasible =
        errors.feasible && (constraint.kind == Kind::equality ? std::abs(value) < 1e-13 : value >= 0);
  }
  return errors;
}

void InteriorPoint::add_outer_product(const Constraint& constraint, double weight) {
  const std::span<Entry> entries = entries_of(constraint);
  for (std::size_t i = 0; i < entries.size(); ++i) {
    double* row = matrix_.row(entries[i].variable);
    const double factor = weight * entries[i].coefficient;
    for (std::size_t j = 0; j <= i; ++j) row[entries[j].variable] += factor * entries[j].coefficient;
  }
}

void InteriorPoint::factorise(double mean_gap) {
  matrix_.set_zero();
  for (int k = 0; k < std::ssize(variables_); ++k) matrix_.row(k)[k] = variables_[k].curvature;
  for (Constraint& constraint : constraints_) {
    // An equality is a penalty that outweighs any binding inequality, as in the method of multipliers.
    constraint.weight =
        constraint.kind == Kind::equality ? 1e4 / mean_gap : constraint.dual / constraint.slack;
    add_outer_product(constraint, constraint.weight);
    if (constraint.kind != Kind::ball) continue;
    for (const Entry& entry : entries_of(constraint))
      matrix_.row(entry.variable)[entry.variable] += 2 * constraint.dual;
  }
  matrix_.factorise();
}

/// Newton's step towards slack · dual = centre. It makes up for this part of the last step's products.
void InteriorPoint::find_step(double centre, double second_order) {
  std::swap(step_, last_step_);
  step_.resize(variables_.size());
  for (std::size_t k = 0; k < variables_.size(); ++k) step_[k] = -variables_[k].residual;
  for (Constraint& constraint : constraints_) {
    double residual = constraint.residual;
    if (constraint.kind == Kind::ball && second_order > 0) {
      for (const Entry& entry : entries_of(constraint))
        residual -= second_order * last_step_[entry.variable] * last_step_[entry.variable];
    }
    const double wanted = centre - second_order * constraint.slack_step * constraint.dual_step;
    constraint.dual_step =
        (constraint.kind == Kind::equality ? 0 : wanted / constraint.slack - constraint.dual) -
        constraint.weight * residual;
    constraint.slack_step = residual;
    for (const Entry& entry : entries_of(constraint))
      step_[entry.variable] += entry.coefficient * constraint.dual_step;
  }
  matrix_.solve(step_);
  for (Constraint& constraint : constraints_) {
    double moved = 0;
    for (const Entry& entry : entries_of(constraint)) moved += entry.coefficient * step_[entry.variable];
    constraint.slack_step = constraint.kind == Kind::equality ? 0 : constraint.slack_step + moved;
    constraint.dual_step -= constraint.weight * moved;
  }
}

/// That keeps every slack and dual from falling below zero. It is 2 at the most.
double InteriorPoint::longest_step() const {
  double length = 2;
  for (const Constraint& constraint : constraints_) {
    if (constraint.kind == Kind::equality) continue;
    if (constraint.slack + length * constraint.slack_step < 0)
      length = -constraint.slack / constraint.slack_step;
    if (constraint.dual + length * constraint.dual_step < 0) length = -constraint.dual / constraint.dual_step;
  }
  return length;
}

/// That leaves no ball. It is 2 at the most.
double InteriorPoint::longest_step_in_balls() {
  double length = 2;
  for (const Constraint& constraint : constraints_) {
    if (constraint.kind != Kind::ball) continue;
    double square = 0;
    double outward = 0;
    for (const Entry& entry : entries_of(constraint)) {
      square += step_[entry.variable] * step_[entry.variable];
      outward += step_[entry.variable] * variables_[entry.variable].value;
    }
    const double room = constraint.slack;
    if (length * (2 * outward + length * square) > room)
      length = room / (outward + std::sqrt(outward * outward + square * room));
  }
  return length;
}

/// By how much the whole of a step with no centring would miss the conditions for an optimum.
double InteriorPoint::error_of_full_step() {
  double error = 0;
  for (const Constraint& constraint : constraints_) {
    if (constraint.kind == Kind::equality) continue;
    error = std::max({error, std::abs(constraint.slack_step * constraint.dual_step),
                      -1e-2 * (constraint.slack + constraint.slack_step),
                      -1e-4 * (constraint.dual + constraint.dual_step)});
    if (constraint.kind != Kind::ball) continue;
    for (const Entry& entry : entries_of(constraint)) {
      const double square = step_[entry.variable] * step_[entry.variable];
      error = std::max(error, 1e-2 * (square - constraint.slack - constraint.slack_step));
    }
  }
  return error;
}

void InteriorPoint::take_step(double length) {
  for (std::size_t k = 0; k < variables_.size(); ++k) variables_[k].value += length * step_[k];
  for (Constraint& constraint : constraints_) {
    constraint.slack += length * constraint.slack_step;
    constraint.dual += length * constraint.dual_step;
  }
}

/// Tapia's indicators: a step with no centring takes away a binding constraint's slack, and keeps its dual.
void InteriorPoint::read_multipliers() {
  for (Constraint& constraint : constraints_) {
    const bool binds = constraint.kind != Kind::equality && constraint.slack_step < -0.8 * constraint.slack &&
                       constraint.dual_step > -0.2 * constraint.dual;
    constraint.multiplier = binds ? constraint.dual + constraint.dual_step : 0;
  }
}

bool InteriorPoint::solve(double enough) {
  constexpr int kMaxIterations = 300;
  constexpr double kTolerance = 1e-13;
  if (!start()) return false;
  const auto is_equality = [](const Constraint& constraint) { return constraint.kind == Kind::equality; };
  const auto pairs =
      static_cast<double>(std::ssize(constraints_) - std::ranges::count_if(constraints_, is_equality));
  for (int iteration = 0; iteration < kMaxIterations; ++iteration) {
    check_interruption();
    const Errors errors = linearise();
    double cost = 0;
    for (const Variable& variable : variables_) cost += variable.cost * variable.value;
    if (errors.feasible && cost < enough) return true;
    const double mean_gap = pairs > 0 ? errors.gap / pairs : 1e-4;
    factorise(mean_gap);
    // The predictor, which is also the last step.
    find_step(0, 0);
    const double reach = std::min(1.0, longest_step());
    const bool close = errors.primal < 1e-6 && mean_gap < 1e-3;
    const bool exact = close && error_of_full_step() < kTolerance;
    if (exact || (mean_gap < kTolerance && errors.primal < 1e-9)) {
      read_multipliers();
      if (exact) take_step(1);
      return true;
    }
    // The corrector keeps the further from the boundary, the less the predictor would gain.
    double gap = 0;
    for (const Constraint& constraint : constraints_) {
      gap += (constraint.slack + reach * constraint.slack_step) *
             (constraint.dual + reach * constraint.dual_step);
    }
    const double shrinks = pairs > 0 ? gap / errors.gap : 0;
    find_step(shrinks * shrinks * shrinks * mean_gap, reach);
    // Close to a ball's surface there is no room to move along it, so that is approached more slowly.
    take_step(std::min({1.0, (1 - std::clamp(shrinks, 1e-3, 0.05)) * longest_step(),
                        (1 - std::clamp(shrinks, 1e-3, 0.5)) * longest_step_in_balls()}));
  }
  return false;
}

/// Inverse iteration leaves only that part of a random vector which the binding constraints do not see.
void InteriorPoint::find_determined(int given) {
  constexpr double kShift = 1e-11;
  constexpr double kFixed = 1e30;
  matrix_.set_zero();
  for (int k = 0; k < std::ssize(variables_); ++k) matrix_.row(k)[k] = k == given ? kFixed : kShift;
  for (const Constraint& constraint : constraints_) {
    if (constraint.kind != Kind::equality && constraint.multiplier == 0) continue;
    double square = 0;
    for (const Entry& entry : entries_of(constraint)) {
      if (constraint.kind == Kind::ball) matrix_.row(entry.variable)[entry.variable] = kFixed;
      if (entry.variable != given) square += entry.coefficient * entry.coefficient;
    }
    if (square > 0) add_outer_product(constraint, 1 / square);
  }
  matrix_.factorise();
  RandomSource random(0);
  for (double& part : step_) part = random.uniform(1, 2) * kShift * kShift;
  matrix_.solve(step_);
  matrix_.solve(step_);
}

bool InteriorPoint::is_determined(int variable) const { return std::abs(step_[variable]) < 1e-9; }

}  // namespace cbfnet::detail
