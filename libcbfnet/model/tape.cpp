#include "model/tape.hpp"

#include <atomic>
#include <bit>
#include <cassert>
#include <numeric>
#include <utility>

#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

Tape*& current_tape() {
  thread_local Tape* tape = nullptr;
  return tape;
}

/// Never 0, which marks a constant.
std::uint32_t next_tape_number() {
  static std::atomic<std::uint32_t> count;
  return (count += 2) | 1U;
}

}  // namespace

Tape::Tape(const Vector& at)
    : outer_(std::exchange(current_tape(), this)),
      number_(next_tape_number()),
      formula_{static_cast<std::size_t>(at.size())},
      values_(at.begin(), at.end()) {}

Tape::~Tape() { current_tape() = outer_; }

std::size_t Tape::Hash::operator()(const Formula::Operation& operation) const {
  const auto& [op, first, second, number] = operation;
  return mix(first << 36U | second << 8U | static_cast<std::size_t>(op),
             number == 0 ? 0 : std::bit_cast<std::uint64_t>(number));
}

bool Tape::is_constant(Series series) {
  return series.tape_ == 0 || current_tape() == nullptr || !current_tape()->holds(series);
}

Series Tape::apply(Op op, Series a, Series b, double number) {
  const double value = result_of(op, a.value_, b.value_, number);
  if (is_constant(a) && is_constant(b)) return value;
  const auto is = [](Series series, double constant) {
    return is_constant(series) && series.value_ == constant;
  };
  const bool commutes = op == Op::add || op == Op::multiply;
  if (commutes && (is_constant(a) || (!is_constant(b) && b.place_ < a.place_))) std::swap(a, b);
  if ((op == Op::add || op == Op::subtract) && is(b, 0)) return a;
  if ((op == Op::multiply || op == Op::divide) && is(b, 1)) return a;
  if ((op == Op::multiply && is(b, 0)) || (op == Op::divide && is(a, 0))) return 0;
  // Products are quicker, and their derivatives are finite at zero.
  constexpr double kMostFactors = 64;
  if (op == Op::power && number >= 0 && number <= kMostFactors && number == std::floor(number)) {
    Series product = 1;
    for (int factor = 0; factor < static_cast<int>(number); ++factor) product *= a;
    return product;
  }
  Tape& tape = *current_tape();
  return tape.at(tape.write({op, tape.place_of(a), tape.place_of(b), number}, value));
}

Series Tape::unknown() {
  Tape* tape = current_tape();
  return tape == nullptr ? std::nan("") : sqrt(-1 - abs(tape->at(0)));
}

double Tape::read(Series series) {
  if (!is_constant(series)) current_tape()->guards_.push_back(series);
  return series.value_;
}

std::uint32_t Tape::write(const Formula::Operation& operation, double value) {
  const auto [known, is_new] = written_.try_emplace(operation, values_.size());
  if (is_new) {
    formula_.operations.push_back(operation);
    values_.push_back(value);
  }
  return known->second;
}

std::uint32_t Tape::place_of(Series series) {
  return holds(series) ? series.place_ : write({.op = Op::constant, .number = series.value_}, series.value_);
}

Series Tape::at(std::size_t place) const {
  Series series = values_[place];
  if (place >= formula_.arguments && formula_.operations[place - formula_.arguments].op == Op::constant)
    return series;
  series.tape_ = number_;
  series.place_ = static_cast<std::uint32_t>(place);
  return series;
}

SeriesVector Tape::arguments() const {
  SeriesVector all(formula_.arguments);
  for (std::size_t place = 0; place < all.size(); ++place) all[place] = at(place);
  return all;
}

std::vector<bool> Tape::needed_for(const SeriesVector& results) const {
  std::vector<bool> needed(values_.size());
  for (const Series& result : results) {
    if (holds(result)) needed[result.place_] = true;
  }
  for (std::size_t place = needed.size(); place-- > formula_.arguments;) {
    const Formula::Operation& operation = formula_.operations[place - formula_.arguments];
    if (needed[place] && operation.op != Op::constant)
      needed[operation.first] = needed[operation.second] = true;
  }
  return needed;
}

std::vector<bool> Tape::needed_with_guards(SeriesVector results) const {
  results.insert(results.end(), guards_.begin(), guards_.end());
  return needed_for(results);
}

/// Of one operation, whose operands change at da and db.
Series Tape::derivative(std::size_t place, Series da, Series db) const {
  const auto [op, first, second, number] = formula_.operations[place - formula_.arguments];
  const auto is_zero = [](Series rate) { return is_constant(rate) && rate.value_ == 0; };
  if (is_zero(da) && is_zero(db)) return 0;
  const Series a = at(first);
  const Series b = at(second);
  const Series value = at(place);
  // clang-format off
  switch (op) {
    case Op::add: return da + db;
    case Op::subtract: return da - db;
    case Op::multiply: return da * b + a * db;
    case Op::divide: return (da - value * db) / b;
    case Op::power: return number * pow(a, number - 1) * da;
    case Op::atan2: return (b * da - a * db) / (a * a + b * b);
    case Op::sqrt: return da / (value + value);
    case Op::exp: return value * da;
    case Op::log: return da / a;
    case Op::sin: return cos(a) * da;
    case Op::cos: return -sin(a) * da;
    case Op::tan: return (1 + value * value) * da;
    case Op::asin: return da / sqrt(1 - a * a);
    case Op::acos: return -da / sqrt(1 - a * a);
    case Op::atan: return da / (1 + a * a);
    case Op::sinh: return cosh(a) * da;
    case Op::cosh: return sinh(a) * da;
    case Op::tanh: return (1 - value * value) * da;
    default: return 0;  // A constant, or a sign.
  }
  // clang-format on
}

SeriesVector Tape::derivatives(const SeriesVector& of, SeriesVector rates) const {
  assert(rates.size() == formula_.arguments);
  const std::vector<bool> needed = needed_for(of);
  for (std::size_t place = rates.size(); place < needed.size(); ++place) {
    const Formula::Operation operation = formula_.operations[place - formula_.arguments];
    rates.push_back(needed[place] ? derivative(place, rates[operation.first], rates[operation.second]) : 0);
  }
  SeriesVector found;
  for (const Series& series : of) found.push_back(holds(series) ? rates[series.place_] : 0);
  return found;
}

/// Reverse mode: each operation hands its own weight on to its operands, times its derivatives by them.
SeriesVector Tape::gradient(Series of) const {
  SeriesVector weights(values_.size());
  if (holds(of)) weights[of.place_] = 1;
  for (std::size_t place = weights.size(); place-- > formula_.arguments;) {
    const auto [op, first, second, number] = formula_.operations[place - formula_.arguments];
    weights[first] += derivative(place, weights[place], first == second ? weights[place] : 0);
    if (first != second) weights[second] += derivative(place, 0, weights[place]);
  }
  weights.resize(formula_.arguments);
  return weights;
}

Formula Tape::formula_for(SeriesVector results) {
  for (Series& result : results) {
    result.place_ = place_of(result);
    result.tape_ = number_;
  }
  const std::vector<bool> needed = needed_for(results);
  Formula kept{formula_.arguments};
  std::vector<std::size_t> places(needed.size());
  std::iota(places.begin(), places.end(), 0);
  for (std::size_t place = kept.arguments; place < needed.size(); ++place) {
    if (!needed[place]) continue;
    const auto& [op, first, second, number] = formula_.operations[place - kept.arguments];
    places[place] = kept.arguments + kept.operations.size();
    kept.operations.push_back({op, places[first], places[second], number});
  }
  for (const Series& result : results) kept.results.push_back(places[result.place_]);
  return kept;
}

SeriesVector constants(const Vector& values) { return {values.begin(), values.end()}; }

Vector values_of(const SeriesVector& series) {
  Vector values(series.size());
  std::ranges::transform(series, values.data(), Tape::read);
  return values;
}

SeriesVector replay(const Formula& formula, SeriesVector values) {
  assert(values.size() == formula.arguments);
  values.reserve(values.size() + formula.operations.size());
  for (const auto& [op, first, second, number] : formula.operations)
    values.push_back(op == Tape::Op::constant ? number
                                              : Tape::apply(op, values[first], values[second], number));
  SeriesVector results;
  results.reserve(formula.results.size());
  for (const std::size_t place : formula.results) results.push_back(values[place]);
  return results;
}

}  // namespace cbfnet::detail
