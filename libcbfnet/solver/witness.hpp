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
    return working_[row] != 0 && problem.value(at, point_.data()) <= target + 1e-7 * at.scale;
  }

 private:
  int root(int block);
  bool solve_group(const Problem& problem, int group, double target, Method method);

  std::vector<double> point_;
  std::vector<char> working_;  ///< For each row: whether it has ever been below the target.
  std::vector<int> parent_;    ///< Blocks that working rows link, as a union-find forest.
};

/// Moves a point to the nearest one of the region. Returns false if the solve failed.
[[nodiscard]] bool project(const Region& region, double* point);

}  // namespace cbfnet::detail
