#pragma once

#include <cbfnet/types.hpp>
#include <optional>
#include <vector>

namespace cbfnet::detail {

/// The cone {y : half_spaces · y ≥ 0}, by the double description method.
struct Cone {
  std::vector<Vector> rays;  ///< Unit vectors.
  bool has_lines{};
};

/// In whole numbers of any length, so that no ray is lost however nearly the half-spaces coincide. Empty if
/// that takes too much work, or gives too many rays.
std::optional<Cone> exact_cone(const Matrix& half_spaces);

/// In floating point, where a ray within 1e-10 of a boundary is on it. Throws BadInput if it has too many
/// rays.
Cone rounded_cone(const Matrix& half_spaces);

}  // namespace cbfnet::detail
