#include "solver/leximin.hpp"

namespace cbfnet::detail {

bool leximin(const Problem& problem, double target, Depth depth, Solution& solution, Method method) {
  const auto dense = [&] {
    return method != Method::clp_only && problem.variables() <= kMaxDenseVariables &&
           dense_leximin(problem, target, depth, solution) && proves(problem, target, solution);
  };
  const auto clp = [&] {
    return method != Method::dense_only && clp_leximin(problem, target, depth, solution) &&
           proves(problem, target, solution);
  };
  const bool dense_first = method == Method::quickest && problem.variables() <= kSmallProblem;
  return dense_first ? dense() || clp() : clp() || dense();
}

}  // namespace cbfnet::detail
