#pragma once

#include <cbfnet/input_set.hpp>

#include "solver/region.hpp"

namespace cbfnet::detail {

inline constexpr int kMaxSetSize = 256;
/// The most facets or corners of a polytope or hull, given or derived.
inline constexpr int kMaxFaces = 5000;
/// Products of larger numbers could overflow.
inline constexpr double kLargestNumber = 1e60;

/// An input set as u = center + basis · w, with w in the region. The basis has orthonormal columns, so
/// distances are kept; it is empty where it would be the identity.
struct Shape {
  InputSet::Definition definition;
  Vector center;
  Matrix basis;
  Region region;

  [[nodiscard]] int size() const { return static_cast<int>(center.size()); }
  /// basisᵀ · g.
  void direction_to_region(const double* g, double* out) const;
  /// The w whose input is nearest to u.
  void point_to_region(const double* u, double* w) const;
  void point_from_region(const double* w, double* u) const;
  /// σ_W(sign · g), about the centre.
  [[nodiscard]] double supply(const double* g, double sign = 1) const;
  /// The least g · u over the set.
  [[nodiscard]] double least(const double* g) const { return dot(g, center.data(), size()) - supply(g, -1); }
};

}  // namespace cbfnet::detail
