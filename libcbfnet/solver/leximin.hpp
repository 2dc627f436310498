#pragma once

#include "solver/problem.hpp"

namespace cbfnet::detail {

enum class Method : std::uint8_t {
  /// For a small problem the method for pairs and then the dense one, and for a large one Clp, each with the
  /// others behind it.
  quickest,
  clp_first,   ///< Clp, with the dense method behind it; the other way round for a small, curved problem.
  dense_only,  ///< For comparing the two.
  clp_only,
};

/// Raises the worst row, then the next worst, none above the target. The problem needs a row or a finite
/// target. Returns false if no method gave an answer that passes `proves`.
[[nodiscard]] bool leximin(const Problem& problem, double target, Depth depth, Solution& solution,
                           Method method = Method::quickest);

/// Also false for a problem that is not of its kind.
bool pair_leximin(const Problem& problem, double target, Depth depth, Solution& solution);
bool dense_leximin(const Problem& problem, double target, Depth depth, Solution& solution);
bool clp_leximin(const Problem& problem, double target, Depth depth, Solution& solution);

/// Up to this many variables, the dense method is the quicker.
inline constexpr int kSmallProblem = 64;
/// The dense method's memory is the square of the variables, so it takes no more than this many.
inline constexpr int kMaxDenseVariables = 1200;
/// Rows that are still free after this many levels stay at the last one.
inline constexpr int kMaxLevels = 400;

}  // namespace cbfnet::detail
