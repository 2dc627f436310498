#include "input_set/shape.hpp"

#include <algorithm>
#include <array>

namespace cbfnet::detail {

void Shape::direction_to_region(const double* g, double* out) const {
  for (int k = 0; k < region.size; ++k) out[k] = basis.size() == 0 ? g[k] : dot(&basis(0, k), g, size());
}

void Shape::point_to_region(const double* u, double* w) const {
  std::array<double, kMaxSetSize> offset;
  for (int k = 0; k < size(); ++k) offset[k] = u[k] - center[k];
  direction_to_region(offset.data(), w);
}

void Shape::point_from_region(const double* w, double* u) const {
  for (int j = 0; j < size(); ++j) {
    u[j] = center[j] + (basis.size() == 0 ? w[j] : 0);
    for (int k = 0; k < basis.cols(); ++k) u[j] += basis(j, k) * w[k];
    // Adding the centre rounds, and a box's bounds are held exactly.
    if (definition.kind == InputSet::Kind::box)
      u[j] = std::clamp(u[j], definition.vector[j], definition.matrix(j, 0));
  }
}

double Shape::supply(const double* g, double sign) const {
  if (basis.size() == 0 && region.kind != Region::Kind::polytope) return region.support(g);
  std::array<double, kMaxSetSize> direction;
  direction_to_region(g, direction.data());
  for (int k = 0; k < region.size; ++k) direction[k] *= sign;
  return region.support(direction.data());
}

}  // namespace cbfnet::detail
