#pragma once

#include "solver/problem.hpp"

namespace cbfnet::detail {

enum class Method : std::uint8_t {
  quickest,  ///< The dense method for a small problem and Clp for a large one, each with the other behind it.
  clp_first,   ///< Clp, with the dense method behind it.
  dense_only,  ///< For comparing the two.
  clp_only,
};

/// Raises the worst row, then the next worst, none above the target. The problem needs a row or a finite
/// target. Returns false if no method gave an answer that passes `proves`.
[[nodiscard]] bool leximin(const Problem& problem, double target, Depth depth, Solution& solution,
                           Method method = Method::quickest);

bool dense_leximin(const Problem& problem, double target, Depth depth, Solution& solution);
bool clp_leximin(const Problem& problem, double target, Depth depth, Solution& solution);

/// Up to this many variables, the dense method is the quicker.
inline constexpr int kSmallProblem = 64;
/// The dense method's memory is the square of the variables, so it takes no more than this many.
inline constexpr int kMaxDenseVariables = 1200;
/// Rows that are still free after this many levels stay at the last one.
inline constexpr int kMaxLevels = 400;

}  // namespace cbfnet::detail
