#pragma once

#include "input_set/shape.hpp"
#include "solver/witness.hpp"

namespace cbfnet::detail {

/// One robot's rows share + g · u ≥ 0. Pointers are to as many numbers as the set has inputs.
class LocalFilter {
 public:
  /// The shape must outlive the solves.
  void begin(const Shape& shape, const double* nominal);
  void add(double share, const double* g);

  /// The input nearest to nominal that meets the rows; failing that, the one that raises the worst row, then
  /// the next worst, towards zero. Returns false if the solve failed its check.
  [[nodiscard]] bool input(double* u);
  /// max over u of the least row, and a u that reaches it. Infinite with no row; NaN if the solve failed.
  [[nodiscard]] double margin(double* u = nullptr);
  /// After `input`: whether a row made it differ from the admissible input nearest to nominal.
  [[nodiscard]] bool changed() const;

 private:
  const Shape* shape_{};
  Problem problem_;
  Witness witness_;
  Solution solution_;
  std::vector<double> scratch_;
};

}  // namespace cbfnet::detail
