#include "model/formula.hpp"

#include <cassert>
#include <utility>

#include "model/body.hpp"
#include "model/derived_model.hpp"
#include "model/lie_derivative.hpp"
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

double angle_of(double y, double x) { return std::atan2(y, x); }

/// With the sign turned, the exponential cannot overflow.
Series tanh_of(const Series& a) {
  const double sign = a[0] < 0 ? -1 : 1;
  const Series small = exp(a * (-2 * sign));
  return sign * (1.0 - small) / (1.0 + small);
}

double tanh_of(double a) { return std::tanh(a); }

template <class Number>
Number result_of(const Formula::Operation& operation, const std::vector<Number>& values) {
  using Op = Formula::Op;
  using std::pow, std::sqrt, std::exp, std::log, std::sin, std::cos, std::tan, std::asin, std::acos,
      std::atan, std::sinh, std::cosh;
  if (operation.op == Op::constant) return Number(operation.number);
  const Number& a = values[operation.first];
  const Number& b = values[operation.second];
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
    default: return tanh_of(a);
  }
  // clang-format on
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

ModelEquations equations_of(const ModelFormulas& formulas) {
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
      Vector state;
      at.evaluate((Vector(7) << position, velocity, heading).finished(), state);
      return state;
    };
  }
  if (!formulas.backup.results.empty())
    equations.backup = [backup = formulas.backup](const SeriesVector& x) { return evaluate(backup, x); };
  return equations;
}

/// A stop is rolled out with hundreds of calls in each step. Formulas can be differentiated once and for all,
/// so these calls compute with plain numbers, and not with series.
class FormulaModel final : public DerivedModel {
 public:
  FormulaModel(Traits given, const ModelFormulas& formulas)
      : DerivedModel(std::move(given), equations_of(formulas)),
        rate_(rate_formula(formulas)),
        motion_(motion_formula(formulas, traits(), traits().order)),
        first_motion_(motion_formula(formulas, traits(), 1)),
        formulas_(formulas) {}

  [[nodiscard]] const ModelFormulas& formulas() const { return formulas_; }
  [[nodiscard]] Motion motion(const Vector& state) const override {
    return motion_from(motion_, traits().order, state);
  }
  [[nodiscard]] std::array<Point, 2> position_and_velocity(const Vector& state,
                                                           const Vector& input) const override {
    const Motion first = motion_from(first_motion_, 1, state);
    return {first.position(), last_derivative_of(first, input)};
  }
  void backup(const Vector& state, Vector& input) const override { formulas_.backup.evaluate(state, input); }

 private:
  void rate(const Vector& state, const Vector& input, Vector& result) const override {
    thread_local Vector both;
    both.resize(state.size() + input.size());
    both << state, input;
    rate_.evaluate(both, result);
  }

  [[nodiscard]] Motion motion_from(const Formula& formula, int order, const Vector& state) const {
    require_a_state(state);
    thread_local std::array<Vector, 2> by_size;
    Vector& numbers = by_size[order == 1 ? 0 : 1];
    formula.evaluate(state, numbers);
    const Eigen::Index size = traits().dimension;
    Motion result{.order = order};
    for (int k = 0; k <= order; ++k) result.derivative[k].head(size) = numbers.segment(k * size, size);
    result.gain.setZero(3, traits().input_set.size());
    result.gain.topRows(size) = numbers.tail(size * result.gain.cols()).reshaped(size, result.gain.cols());
    return result;
  }

  Formula rate_, motion_, first_motion_;
  ModelFormulas formulas_;
};

struct RecordedForm {
  decltype(Barrier::form) form;
  BarrierFormulas formulas;

  double operator()(std::span<const Motion> members, std::span<Vector> g) const { return form(members, g); }
};

}  // namespace

void Formula::evaluate(const Vector& at, Vector& found) const {
  assert(std::cmp_equal(at.size(), arguments));
  thread_local std::vector<double> storage;
  std::vector<double>& values = storage;
  values.resize(std::max(values.size(), arguments + operations.size()));
  auto next = std::copy_n(at.data(), arguments, values.begin());
  for (const Operation& operation : operations) *next++ = result_of(operation, values);
  found.resize(std::ssize(results));
  for (Eigen::Index k = 0; k < found.size(); ++k) found[k] = values[results[k]];
}

ModelPtr model_from(Model::Traits traits, const ModelFormulas& formulas) {
  return std::make_shared<FormulaModel>(std::move(traits), formulas);
}

const ModelFormulas* formulas_of(const Model& model) {
  const auto* recorded = dynamic_cast<const FormulaModel*>(&model);
  return recorded != nullptr ? &recorded->formulas() : nullptr;
}

const BarrierFormulas* formulas_of(const Barrier& barrier) {
  const auto* recorded = barrier.form.target<RecordedForm>();
  return recorded != nullptr ? &recorded->formulas : nullptr;
}

Barrier barrier_from(std::string name, std::vector<RobotIndex> robots, const BarrierFormulas& formulas) {
  const std::vector<Formula>& alphas = formulas.alphas;
  std::vector<ClassK> stages;
  stages.reserve(alphas.size());
  for (const Formula& alpha : alphas)
    stages.emplace_back([alpha](const Series& psi) { return evaluate(alpha, {psi})[0]; });
  const auto of_centres = [h = formulas.h](const std::vector<SeriesVector>& centres) {
    SeriesVector all;
    for (const SeriesVector& centre : centres) all.insert(all.end(), centre.begin(), centre.end());
    return evaluate(h, std::move(all))[0];
  };
  Barrier barrier = make_barrier(std::move(name), std::move(robots), of_centres, std::move(stages));
  barrier.form = RecordedForm{barrier.form, formulas};
  return barrier;
}

}  // namespace cbfnet::detail
