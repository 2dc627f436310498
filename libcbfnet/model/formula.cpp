#include "model/formula.hpp"

#include <cassert>

#include "model/series.hpp"

namespace cbfnet::detail {
namespace {

/// Boost's own divides by x, so it has no derivatives on the y axis. Here the point is first turned onto the
/// x axis.
Series angle_of(const Series& y, const Series& x) {
  const double angle = std::atan2(y[0], x[0]);
  const double c = std::cos(angle);
  const double s = std::sin(angle);
  return angle + atan((y * c - x * s) / (x * c + y * s));
}

Series result_of(const Formula::Operation& operation, const SeriesVector& values) {
  using Op = Formula::Op;
  if (operation.op == Op::constant) return Series(operation.number);
  const Series& a = values[operation.first];
  const Series& b = values[operation.second];
  // clang-format off
  switch (operation.op) {
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::power: return pow(a, operation.number);
    case Op::atan2: return angle_of(a, b);
    case Op::sqrt: return sqrt(a);
    case Op::exp: return exp(a);
    case Op::log: return log(a);
    case Op::sin: return sin(a);
    case Op::cos: return cos(a);
    case Op::tan: return tan(a);
    case Op::asin: return asin(a);
    case Op::acos: return acos(a);
    case Op::atan: return atan(a);
    case Op::sinh: return sinh(a);
    case Op::cosh: return cosh(a);
    default: break;
  }
  // clang-format on
  // With the sign turned, the exponential cannot overflow.
  const double sign = a[0] < 0 ? -1 : 1;
  const Series small = exp(a * (-2 * sign));
  return sign * (1.0 - small) / (1.0 + small);
}

SeriesVector evaluate(const Formula& formula, SeriesVector values) {
  assert(values.size() == formula.arguments);
  values.reserve(values.size() + formula.operations.size());
  for (const Formula::Operation& operation : formula.operations)
    values.push_back(result_of(operation, values));
  SeriesVector results;
  results.reserve(formula.results.size());
  for (const std::size_t value : formula.results) results.push_back(values[value]);
  return results;
}

}  // namespace

ModelPtr model_from(Model::Traits traits, const ModelFormulas& formulas) {
  ModelEquations equations;
  equations.dynamics.f = [f = formulas.f](const SeriesVector& x) { return evaluate(f, x); };
  equations.dynamics.g = [g = formulas.g](const SeriesVector& x) {
    const SeriesVector entries = evaluate(g, x);
    std::vector<SeriesVector> columns;
    for (auto first = entries.begin(); first != entries.end(); first += std::ssize(x))
      columns.emplace_back(first, first + std::ssize(x));
    return columns;
  };
  if (!formulas.position.results.empty())
    equations.position = [position = formulas.position](const SeriesVector& x) {
      return evaluate(position, x);
    };
  if (!formulas.state_at.results.empty()) {
    equations.state_at = [at = formulas.state_at](const Point& position, const Point& velocity,
                                                  double heading) {
      const SeriesVector series =
          evaluate(at, constants((Vector(7) << position, velocity, heading).finished()));
      Vector state(series.size());
      for (Eigen::Index k = 0; k < state.size(); ++k) state[k] = series[k][0];
      return state;
    };
  }
  return make_model(std::move(traits), std::move(equations));
}

Barrier barrier_from(std::string name, std::vector<RobotIndex> robots, const Formula& h,
                     const std::vector<Formula>& alphas) {
  std::vector<ClassK> stages;
  stages.reserve(alphas.size());
  for (const Formula& alpha : alphas)
    stages.emplace_back([alpha](const Series& psi) { return evaluate(alpha, {psi})[0]; });
  const auto of_centres = [h](const std::vector<SeriesVector>& centres) {
    SeriesVector all;
    for (const SeriesVector& centre : centres) all.insert(all.end(), centre.begin(), centre.end());
    return evaluate(h, std::move(all))[0];
  };
  return make_barrier(std::move(name), std::move(robots), of_centres, std::move(stages));
}

}  // namespace cbfnet::detail
