#pragma once

#include "solver/leximin.hpp"

namespace cbfnet::detail {

/// The leximin point of a problem that only grows. It starts from the nominal point and solves only the
/// groups of rows that have fallen below the target, so its cost follows the conflicts and not the problem's
/// size.
class Witness {
 public:
  void clear();
  /// Takes in the blocks and rows added since the last call. Returns false if a solve failed its check.
  [[nodiscard]] bool update(const Problem& problem, double target, Method method = Method::quickest);

  [[nodiscard]] const std::vector<double>& point() const { return point_; }
  /// Whether the row is at or below the target, and so may pin the point.
  [[nodiscard]] bool tight(const Problem& problem, int row, double target) const {
    const Problem::Row& at = problem.rows[row];
    return working_[row] != 0 &&
           problem.value(at, point_.data()) <= target + (1e-7 + 4 * problem.roughness) * at.scale;
  }

 private:
  friend bool worst_row(const Problem& problem, Solution& solution);
  /// `solve(part, rows, solution)` takes a group and its rows' places in the whole, and may lower the target.
  template <class Solve>
  bool grow(const Problem& problem, const double& target, const Solve& solve);
  int root(int block);
  template <class Solve>
  bool solve_groups(const Problem& problem, std::span<const int> changed, const Solve& solve);
  template <class Solve>
  bool solve_group(const Problem& problem, const std::vector<int>& blocks, const std::vector<int>& rows,
                   const Solve& solve);

  std::vector<double> point_;
  std::vector<char> working_;  ///< For each row: whether it has ever been below the target.
  std::vector<int> parent_;    ///< Blocks that working rows link, as a union-find forest.
};

/// The first level alone. A large problem is most often decided by a few rows, so it is solved on a growing
/// set of them first. Returns false if no answer passed its check.
[[nodiscard]] bool worst_row(const Problem& problem, Solution& solution);

/// Moves a point to the nearest one of the region. Returns false if the solve failed.
[[nodiscard]] bool project(const Region& region, double* point);

}  // namespace cbfnet::detail
