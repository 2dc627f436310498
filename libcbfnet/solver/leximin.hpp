#pragma once

#include "solver/problem.hpp"

namespace cbfnet::detail {

enum class Method : std::uint8_t {
  /// For a robot's step. A small problem goes to the method for pairs and then the dense one, and a large one
  /// to the sparse one, each with the others behind it.
  quickest,
  /// For a snapshot. As `quickest` for a few variables in flat regions, and otherwise the sparse method
  /// first.
  precise,
  dense_only,  ///< These are for comparing the methods.
  sparse_only,
  clp_only,
};

/// Raises the worst row, then the next worst, none above the target. The problem needs a row or a finite
/// target. Returns false if no method gave an answer that passes `proves`.
[[nodiscard]] bool leximin(const Problem& problem, double target, Depth depth, Solution& solution,
                           Method method = Method::quickest);

/// Also false for a problem that is not of its kind.
bool pair_leximin(const Problem& problem, double target, Depth depth, Solution& solution);
bool dense_leximin(const Problem& problem, double target, Depth depth, Solution& solution);
bool sparse_leximin(const Problem& problem, double target, Depth depth, Solution& solution);
bool clp_leximin(const Problem& problem, double target, Depth depth, Solution& solution);

/// Up to this many variables, the dense method is quick for one level, or a few.
inline constexpr int kSmallProblem = 64;
/// The dense method's memory is the square of the variables, so it takes no more than this many.
inline constexpr int kMaxDenseVariables = 1200;
/// In the dense method and Clp, rows that are still free after this many levels stay at the last one.
inline constexpr int kMaxLevels = 400;

}  // namespace cbfnet::detail
