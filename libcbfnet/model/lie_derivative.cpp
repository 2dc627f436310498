#include "model/lie_derivative.hpp"

#include <bit>
#include <map>
#include <numeric>
#include <tuple>

namespace cbfnet::detail {
namespace {

/// Writes a formula. It repeats no operation, and leaves out those that add 0 or multiply by 0 or 1.
class FormulaWriter {
 public:
  using Op = Formula::Op;
  using Value = std::size_t;
  using Values = std::vector<Value>;

  explicit FormulaWriter(std::size_t arguments)
      : formula_{arguments}, zero_(constant(0)), one_(constant(1)) {}

  Value add(Value a, Value b) { return a == zero_ ? b : b == zero_ ? a : write({Op::add, a, b}); }
  Value times(Value a, Value b) {
    return a == zero_ || b == zero_ ? zero_ : a == one_ ? b : b == one_ ? a : write({Op::multiply, a, b});
  }

  /// The results of another formula, whose arguments are the first of this one's.
  Values include(const Formula& other) {
    Values values(other.arguments);
    std::iota(values.begin(), values.end(), 0);
    for (const auto& [op, first, second, number] : other.operations)
      values.push_back(op == Op::constant ? constant(number)
                                          : write({op, values[first], values[second], number}));
    return picked(values, other.results);
  }

  /// How fast the values change while the arguments change at `rates`.
  Values derivatives(const Values& of, Values rates) {
    const std::vector<bool> needed = needed_for(of);
    for (Value value = rates.size(); value < needed.size(); ++value)
      rates.push_back(needed[value] ? derivative(value, rates) : zero_);
    return picked(rates, of);
  }

  /// With only the operations that the results need.
  [[nodiscard]] Formula finish(const Values& results) const {
    const std::vector<bool> needed = needed_for(results);
    Formula kept{formula_.arguments};
    Values places(needed.size());
    std::iota(places.begin(), places.end(), 0);
    for (Value value = kept.arguments; value < needed.size(); ++value) {
      if (!needed[value]) continue;
      const auto& [op, first, second, number] = operation_of(value);
      places[value] = kept.arguments + kept.operations.size();
      kept.operations.push_back({op, places[first], places[second], number});
    }
    kept.results = picked(places, results);
    return kept;
  }

 private:
  static Values picked(const Values& all, Values places) {
    for (Value& place : places) place = all[place];
    return places;
  }

  [[nodiscard]] const Formula::Operation& operation_of(Value value) const {
    return formula_.operations[value - formula_.arguments];
  }

  [[nodiscard]] std::vector<bool> needed_for(const Values& results) const {
    std::vector<bool> needed(formula_.arguments + formula_.operations.size());
    for (const Value value : results) needed[value] = true;
    for (Value value = needed.size(); value-- > formula_.arguments;) {
      if (needed[value]) needed[operation_of(value).first] = needed[operation_of(value).second] = true;
    }
    return needed;
  }

  Value write(const Formula::Operation& operation) {
    const auto& [op, first, second, number] = operation;
    const auto [known, fresh] =
        written_.try_emplace({op, first, second, std::bit_cast<std::uint64_t>(number)},
                             formula_.arguments + formula_.operations.size());
    if (fresh) formula_.operations.push_back(operation);
    return known->second;
  }
  Value constant(double number) { return write({.op = Op::constant, .number = number}); }
  Value apply(Op op, Value a) { return write({op, a, a}); }
  Value minus(Value a, Value b) { return b == zero_ ? a : write({Op::subtract, a, b}); }
  Value over(Value a, Value b) { return a == zero_ ? zero_ : write({Op::divide, a, b}); }
  Value power(Value a, double exponent) {
    return exponent == 0 ? one_ : exponent == 1 ? a : write({Op::power, a, a, exponent});
  }

  Value derivative(Value value, const Values& rates) {
    const auto [op, a, b, number] = operation_of(value);
    const Value da = rates[a];
    const Value db = rates[b];
    if (op == Op::constant || (da == zero_ && db == zero_)) return zero_;
    const auto square = [&](Value x) { return times(x, x); };
    // clang-format off
    switch (op) {
      case Op::add: return add(da, db);
      case Op::subtract: return minus(da, db);
      case Op::multiply: return add(times(da, b), times(a, db));
      case Op::divide: return over(minus(da, times(value, db)), b);
      case Op::power: return times(times(constant(number), power(a, number - 1)), da);
      case Op::atan2: return over(minus(times(b, da), times(a, db)), add(square(a), square(b)));
      case Op::sqrt: return over(da, add(value, value));
      case Op::exp: return times(value, da);
      case Op::log: return over(da, a);
      case Op::sin: return times(apply(Op::cos, a), da);
      case Op::cos: return minus(zero_, times(apply(Op::sin, a), da));
      case Op::tan: return times(add(one_, square(value)), da);
      case Op::asin: return over(da, apply(Op::sqrt, minus(one_, square(a))));
      case Op::acos: return over(minus(zero_, da), apply(Op::sqrt, minus(one_, square(a))));
      case Op::atan: return over(da, add(one_, square(a)));
      case Op::sinh: return times(apply(Op::cosh, a), da);
      case Op::cosh: return times(apply(Op::sinh, a), da);
      default: return times(minus(one_, square(value)), da);  // tanh
    }
    // clang-format on
  }

  Formula formula_;
  std::map<std::tuple<Op, Value, Value, std::uint64_t>, Value> written_;
  Value zero_, one_;
};

}  // namespace

Formula rate_formula(const ModelFormulas& model) {
  const std::size_t states = model.f.arguments;
  FormulaWriter writer(states + model.g.results.size() / states);
  FormulaWriter::Values rate = writer.include(model.f);
  const FormulaWriter::Values g = writer.include(model.g);
  for (std::size_t k = 0; k < g.size(); ++k)
    rate[k % states] = writer.add(rate[k % states], writer.times(g[k], states + k / states));
  return writer.finish(rate);
}

Formula motion_formula(const ModelFormulas& model, const Model::Traits& traits, int order) {
  using Values = FormulaWriter::Values;
  FormulaWriter writer(model.f.arguments);
  const Values f = writer.include(model.f);
  const Values g = writer.include(model.g);
  Values last(traits.dimension);
  std::iota(last.begin(), last.end(), 0);
  if (!model.position.results.empty()) last = writer.include(model.position);

  Values results = last;
  const auto append = [&](const Values& more) { results.insert(results.end(), more.begin(), more.end()); };
  for (int k = 1; k < order; ++k) append(last = writer.derivatives(last, f));
  append(writer.derivatives(last, f));
  for (Eigen::Index input = 0; input < traits.input_set.size(); ++input) {
    const auto column = g.begin() + input * traits.state_size;
    append(writer.derivatives(last, Values(column, column + traits.state_size)));
  }
  return writer.finish(results);
}

}  // namespace cbfnet::detail
