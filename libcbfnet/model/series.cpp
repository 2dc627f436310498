// The arithmetic and the functions of Series.
#include <boost/math/differentiation/autodiff.hpp>
#include <cbfnet/derive.hpp>
#include <ostream>

#include "model/tape.hpp"

namespace cbfnet {
namespace {

using detail::Tape;

Series unary(Tape::Op op, Series a) { return Tape::apply(op, a, a); }

/// A function that no tape knows is replaced by its Taylor polynomial at the present value. That has one term
/// more than the highest relative degree, for the gradient.
template <class Function>
Series by_taylor(Series a, const Function& function) {
  constexpr int kTerms = kMaxDegree + 1;
  const double here = Tape::read(a);
  const auto terms = function(boost::math::differentiation::make_fvar<double, kTerms>(here));
  Series sum;
  for (int k = kTerms; k > 0; --k) sum = (sum + terms[k]) * (a - here);
  return sum + terms[0];
}

}  // namespace

double Series::derivative(std::size_t order) const {
  if (order != 0) throw BadInput("a Series has no derivatives to read: a barrier gets velocities as `v`");
  return Tape::read(*this);
}

Series operator+(Series a, Series b) { return Tape::apply(Tape::Op::add, a, b); }
Series operator-(Series a, Series b) { return Tape::apply(Tape::Op::subtract, a, b); }
Series operator*(Series a, Series b) { return Tape::apply(Tape::Op::multiply, a, b); }
Series operator/(Series a, Series b) { return Tape::apply(Tape::Op::divide, a, b); }

std::partial_ordering operator<=>(Series a, Series b) {
  Tape::read(unary(Tape::Op::sign, a - b));
  return a.value_ <=> b.value_;
}

std::ostream& operator<<(std::ostream& out, Series a) { return out << a.value_; }

Series pow(Series base, Series exponent) {
  return Tape::is_constant(exponent) ? Tape::apply(Tape::Op::power, base, base, exponent.value_)
                                     : exp(exponent * log(base));
}

Series sqrt(Series a) { return unary(Tape::Op::sqrt, a); }
Series exp(Series a) { return unary(Tape::Op::exp, a); }
Series log(Series a) { return unary(Tape::Op::log, a); }
Series sin(Series a) { return unary(Tape::Op::sin, a); }
Series cos(Series a) { return unary(Tape::Op::cos, a); }
Series tan(Series a) { return unary(Tape::Op::tan, a); }
Series asin(Series a) { return unary(Tape::Op::asin, a); }
Series acos(Series a) { return unary(Tape::Op::acos, a); }
Series atan(Series a) { return unary(Tape::Op::atan, a); }
Series atan2(Series y, Series x) { return Tape::apply(Tape::Op::atan2, y, x); }
Series sinh(Series a) { return unary(Tape::Op::sinh, a); }
Series cosh(Series a) { return unary(Tape::Op::cosh, a); }
Series tanh(Series a) { return unary(Tape::Op::tanh, a); }
Series asinh(Series a) { return atanh(a / sqrt(1 + a * a)); }
Series acosh(Series a) { return log(a + sqrt(a * a - 1)); }
Series atanh(Series a) { return log((1 + a) / (1 - a)) / 2; }
Series abs(Series a) { return a * unary(Tape::Op::sign, a); }
Series fabs(Series a) { return abs(a); }
Series ldexp(Series a, int exponent) { return a * std::ldexp(1.0, exponent); }

/// The comparisons keep the recording good until the next whole number.
Series floor(Series a) {
  const double whole = std::floor(a.value_);
  return a >= whole && a < whole + 1 ? whole : Tape::read(a);
}
Series ceil(Series a) { return -floor(-a); }
Series trunc(Series a) { return a < 0 ? ceil(a) : floor(a); }
Series round(Series a) { return trunc(a + (a < 0 ? -0.5 : 0.5)); }
Series fmod(Series a, Series b) { return a - b * trunc(a / b); }
Series frexp(Series a, int* exponent) {
  std::ignore = std::frexp(Tape::read(a), exponent);
  return ldexp(a, -*exponent);
}

// clang-format off
Series erf(Series a) { return by_taylor(a, [](const auto& x) { return erf(x); }); }
Series erfc(Series a) { return by_taylor(a, [](const auto& x) { return erfc(x); }); }
Series lgamma(Series a) { return by_taylor(a, [](const auto& x) { return lgamma(x); }); }
Series tgamma(Series a) { return by_taylor(a, [](const auto& x) { return tgamma(x); }); }
Series digamma(Series a) { return by_taylor(a, [](const auto& x) { return digamma(x); }); }
Series lambert_w0(Series a) { return by_taylor(a, [](const auto& x) { return lambert_w0(x); }); }
Series sinc(Series a) { return by_taylor(a, [](const auto& x) { return sinc(x); }); }
// clang-format on

}  // namespace cbfnet
