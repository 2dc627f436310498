#include "solver/leximin.hpp"

#include <algorithm>

namespace cbfnet::detail {
namespace {

/// Up to this many variables in flat regions, the dense method finds every level the sooner.
constexpr int kTinyProblem = 12;

bool suits_dense(const Problem& problem, Method method) {
  // Only its work can be counted.
  if (problem.budget != nullptr) return true;
  if (problem.variables() > kSmallProblem) return false;
  if (method == Method::quickest || problem.rows.empty()) return true;
  // It meets each row to a tolerance of that row's size, however much the sizes differ.
  const auto [least, most] = std::ranges::minmax_element(problem.rows, {}, &Problem::Row::scale);
  if (most->scale > 1e4 * least->scale) return true;
  // On a curved set it needs many cutting planes, and its point is good only to the root of its tolerance.
  const auto curved = [](const Problem::Block& block) {
    return block.region->kind == Region::Kind::ellipsoid;
  };
  return problem.variables() <= kTinyProblem && std::ranges::none_of(problem.blocks, curved);
}

bool solve_and_check(const Problem& problem, double target, Depth depth, Solution& solution, Method method) {
  const auto by = [&](auto solve) {
    return solve(problem, target, depth, solution) && proves(problem, target, solution);
  };
  const auto dense = [&] { return problem.variables() <= kMaxDenseVariables && by(dense_leximin); };
  const auto clp = [&] { return !problem.is_spent() && by(clp_leximin); };
  // Where rows tie, it weighs them all.
  const auto sparse = [&] {
    const auto weighs = [](double multiplier) { return multiplier > 0; };
    return by(sparse_leximin) &&
           (depth == Depth::witness || !problem.needs_few_multipliers ||
            std::ranges::count_if(solution.multipliers, weighs) <= problem.variables() + 1);
  };
  if (method == Method::dense_only) return dense();
  if (method == Method::sparse_only) return sparse();
  if (method == Method::clp_only) return clp();
  if (suits_dense(problem, method))
    return (problem.variables() <= kSmallProblem && by(pair_leximin)) || dense() || clp();
  return sparse() || (problem.variables() <= kSmallProblem ? dense() || clp() : clp() || dense());
}

/// Each row is met to a tolerance of its own size, so a huge row can end below a level that tiny ones set.
/// Such a row has next to no weight, so asking a little more of it costs the level nothing.
void lift_huge_rows(const Problem& problem, double target, Depth depth, Solution& solution, Method method) {
  double size = 0;
  for (int k = 0; k < problem.row_count(); ++k) size += solution.multipliers[k] * problem.rows[k].scale;
  const auto huge = [&](const Problem::Row& row) { return size > 0 && row.scale > 1e3 * size; };
  if (std::ranges::none_of(problem.rows, huge)) return;
  const double reached = problem.least_value(solution.point.data());
  if (reached >= solution.worst - 1e-9 * size) return;
  Problem stricter = problem;
  for (Problem::Row& row : stricter.rows) row.offset -= huge(row) ? 1e-8 * row.scale : 0;
  Solution lifted;
  if (solve_and_check(stricter, target, depth, lifted, method) &&
      problem.least_value(lifted.point.data()) > reached) {
    solution.point = std::move(lifted.point);
  }
}

}  // namespace

bool leximin(const Problem& problem, double target, Depth depth, Solution& solution, Method method) {
  if (!solve_and_check(problem, target, depth, solution, method)) return false;
  lift_huge_rows(problem, target, depth, solution, method);
  return true;
}

}  // namespace cbfnet::detail
