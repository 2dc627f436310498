#include "solver/leximin.hpp"

#include <algorithm>

namespace cbfnet::detail {
namespace {

bool solve_and_check(const Problem& problem, double target, Depth depth, Solution& solution, Method method) {
  if (method == Method::quickest && problem.variables() <= kSmallProblem &&
      pair_leximin(problem, target, depth, solution) && proves(problem, target, solution))
    return true;
  const auto dense = [&] {
    return method != Method::clp_only && problem.variables() <= kMaxDenseVariables &&
           dense_leximin(problem, target, depth, solution) && proves(problem, target, solution);
  };
  const auto clp = [&] {
    return method != Method::dense_only && !problem.is_spent() &&
           clp_leximin(problem, target, depth, solution) && proves(problem, target, solution);
  };
  // Clp's tolerances are absolute, so it is second choice when the rows are of very different sizes.
  const auto mixed = [&] {
    const auto [least, most] = std::ranges::minmax_element(problem.rows, {}, &Problem::Row::scale);
    return !problem.rows.empty() && most->scale > 1e4 * least->scale;
  };
  // On a curved set Clp's point is good only to the root of its tolerance.
  const auto curved = [](const Problem::Block& block) {
    return block.region->kind == Region::Kind::ellipsoid;
  };
  // And its cutting planes need minutes for one of many dimensions.
  const auto vast = [&](const Problem::Block& block) { return curved(block) && block.region->size > 16; };
  // Clp's work cannot be counted, so under a budget it only stands behind a method that has failed.
  const bool dense_first =
      problem.budget != nullptr || std::ranges::any_of(problem.blocks, vast) ||
      (problem.variables() <= kSmallProblem &&
       (method == Method::quickest || mixed() || std::ranges::any_of(problem.blocks, curved)));
  return dense_first ? dense() || clp() : clp() || dense();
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
