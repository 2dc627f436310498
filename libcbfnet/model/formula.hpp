#pragma once

#include <cbfnet/fleet.hpp>

// Models and barriers whose functions are data. Python records a user's function once, so that a step never
// waits for the interpreter.
namespace cbfnet::detail {

/// Smooth functions of some numbers, as a list of operations. The first values are the arguments, and each
/// operation adds one.
struct Formula {
  static constexpr std::size_t kMaxOperations = 100'000;

  // clang-format off
  enum class Op : std::uint8_t {
    constant, add, subtract, multiply, divide, power, atan2,
    sqrt, exp, log, sin, cos, tan, asin, acos, atan, sinh, cosh, tanh,
  };
  // clang-format on
  struct Operation {
    Op op{};
    std::size_t first{}, second{};  ///< Earlier values.
    double number{};                ///< The constant, or the exponent.
  };

  std::size_t arguments{};
  std::vector<Operation> operations{};
  std::vector<std::size_t> results{};  ///< Values. With none, there is no formula.

  /// Its results at these arguments.
  void evaluate(const Vector& at, Vector& found) const;
};

struct ModelFormulas {
  Formula f;
  Formula g;  ///< Column by column.
  Formula position;
  Formula state_at;  ///< Of position, velocity and heading: seven numbers.
  Formula backup;
};

ModelPtr model_from(Model::Traits traits, const ModelFormulas& formulas);
/// Null for a model that `model_from` did not make.
const ModelFormulas* formulas_of(const Model& model);

struct BarrierFormulas {
  Formula h;  ///< Of x, y and z of each robot in turn.
  std::vector<Formula> alphas;
};

Barrier barrier_from(std::string name, std::vector<RobotIndex> robots, const BarrierFormulas& formulas);
/// Null for a barrier that `barrier_from` did not make.
const BarrierFormulas* formulas_of(const Barrier& barrier);

}  // namespace cbfnet::detail
