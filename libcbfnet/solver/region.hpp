#pragma once

#include <cbfnet/types.hpp>

namespace cbfnet::detail {

inline double dot(const double* a, const double* b, int size) {
  double sum = 0;
  for (int k = 0; k < size; ++k) sum += a[k] * b[k];
  return sum;
}

/// A compact convex set around the origin, in the form that the solvers use. Pointers are to `size` numbers.
struct Region {
  enum class Kind : std::uint8_t { box, ellipsoid, polytope };
  Kind kind{};
  int size{};
  /// Half-widths, or semi-axes, which are positive; for a polytope, those of a box around it.
  Vector half;
  double radius{};  ///< No point is further from the origin.
  Matrix corners;   ///< Of a polytope, as columns.
  Matrix normals;   ///< Of its facets, as unit columns: normal · w ≤ offset.
  Vector offsets;

  [[nodiscard]] double support(const double* direction) const;
  void support_point(const double* direction, double* point) const;
  /// Writes a unit normal · w ≤ offset that the set obeys, and returns by how much the point breaks it. The
  /// result is positive exactly when the point is outside; otherwise nothing need be written.
  double separate(const double* point, double* normal, double& offset) const;
  /// Moves a point that is slightly outside into the set.
  void pull_in(double* point) const;
  /// Moves a point to the nearest one of a box or an ellipsoid, and returns false for a polytope.
  bool project(double* point) const;
};

}  // namespace cbfnet::detail
