#pragma once

#include <span>
#include <vector>

namespace cbfnet::detail {

/// A symmetric positive semidefinite matrix, stored from each row's first nonzero to its diagonal. Its LDLᵀ
/// factors fit in the same place. Unlike a general sparse factorisation it needs no analysis, which would
/// outweigh the work on a few variables, and it survives a pivot that rounding has cancelled.
class EnvelopeMatrix {
 public:
  /// Takes each row's first column. Returns false if factorising would take over about a second.
  [[nodiscard]] bool reshape(std::span<const int> first_columns);
  void set_zero();
  /// Indexed by column, up to the diagonal.
  [[nodiscard]] double* row(int index) { return values_.data() + starts_[index]; }

  void factorise();
  /// In place. The answer has no part along a direction whose pivot was lost.
  void solve(std::span<double> vector);

 private:
  std::vector<int> first_;
  std::vector<std::size_t> starts_;  ///< Where each row's column 0 would be.
  std::vector<double> values_;       ///< Once factorised, the diagonal holds the pivots' inverses.
};

}  // namespace cbfnet::detail
