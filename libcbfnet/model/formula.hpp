#pragma once

#include <cbfnet/types.hpp>
#include <cmath>

namespace cbfnet::detail {

/// Functions of some numbers, as a list of operations. The first values are the arguments, and each operation
/// adds one.
struct Formula {
  static constexpr std::size_t kMaxOperations = 100'000;

  // clang-format off
  enum class Op : std::uint8_t {
    constant, add, subtract, multiply, divide, power, atan2,
    sqrt, exp, log, sin, cos, tan, asin, acos, atan, sinh, cosh, tanh, sign,
  };
  // clang-format on
  struct Operation {
    Op op{};
    std::size_t first{}, second{};  ///< Earlier values. An operation on one has it twice.
    double number{};                ///< The constant, or the exponent.

    bool operator==(const Operation&) const = default;
  };

  std::size_t arguments{};
  std::vector<Operation> operations{};
  std::vector<std::size_t> results{};  ///< Values. With none, there is no formula.

  /// Its results at these arguments.
  void evaluate(const Vector& at, Vector& found) const;
};

inline double result_of(Formula::Op op, double a, double b, double number) {
  using Op = Formula::Op;
  // clang-format off
  switch (op) {
    case Op::constant: return number;
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::power: return std::pow(a, number);
    case Op::atan2: return std::atan2(a, b);
    case Op::sqrt: return std::sqrt(a);
    case Op::exp: return std::exp(a);
    case Op::log: return std::log(a);
    case Op::sin: return std::sin(a);
    case Op::cos: return std::cos(a);
    case Op::tan: return std::tan(a);
    case Op::asin: return std::asin(a);
    case Op::acos: return std::acos(a);
    case Op::atan: return std::atan(a);
    case Op::sinh: return std::sinh(a);
    case Op::cosh: return std::cosh(a);
    case Op::tanh: return std::tanh(a);
    default: return a > 0 ? 1 : a < 0 ? -1 : a;  // The sign, which keeps a NaN.
  }
  // clang-format on
}

}  // namespace cbfnet::detail
