#pragma once

#include <memory>
#include <span>
#include <vector>

class ClpSimplex;

namespace cbfnet::detail {

/// Minimises cost · x over bounds on x and on rows, with Clp. The caller scales its rows and checks the
/// answer. Add every column before the first solve; later solves start from the last basis.
class LinearProgram {
 public:
  struct Entry {
    int column{};
    double value{};
  };

  LinearProgram();
  ~LinearProgram();

  int add_column(double lower, double upper, double cost = 0);
  int add_row(std::span<const Entry> entries, double lower, double upper);
  /// These two need an earlier solve.
  void set_row_lower(int row, double lower);
  void remove_entry(int row, int column);

  /// Whether Clp reports an optimum. The iterations are limited to 50 for each row and column.
  /// Presolve is quicker on a large, loose program that is solved once.
  [[nodiscard]] bool solve(double tolerance = 1e-9, bool presolve = false);
  [[nodiscard]] double value(int column) const;
  /// The cost's slope in the row's bound.
  [[nodiscard]] double dual(int row) const;

 private:
  std::unique_ptr<ClpSimplex> model_;
  bool loaded_{};
  int rows_{};
  std::vector<double> column_lower_, column_upper_, cost_;
  // The rows added since the last solve.
  std::vector<double> row_lower_, row_upper_, values_;
  std::vector<int> starts_{0}, columns_;
};

}  // namespace cbfnet::detail
