#include "solver/region.hpp"

#include <algorithm>
#include <cmath>

namespace cbfnet::detail {
namespace {

/// The factor by which the ellipsoid must grow to reach the point.
double gauge(const Region& region, const double* point) {
  double sum = 0;
  for (int k = 0; k < region.size; ++k) sum += (point[k] / region.half[k]) * (point[k] / region.half[k]);
  return std::sqrt(sum);
}

Eigen::Index best_corner(const Region& region, const double* direction) {
  Eigen::Index best = 0;
  double highest = -kUnlimited;
  for (Eigen::Index corner = 0; corner < region.corners.cols(); ++corner) {
    const double height = dot(&region.corners(0, corner), direction, region.size);
    if (height > highest) std::tie(best, highest) = std::pair(corner, height);
  }
  return best;
}

/// The nearest point is w · a² / (a² + μ). Newton's method on 1 / gauge, which is nearly linear, finds μ.
double ellipsoid_multiplier(const Region& region, const double* point) {
  double mu = 0;
  for (int iteration = 0; iteration < 60; ++iteration) {
    double square = 0;
    double slope = 0;
    for (int k = 0; k < region.size; ++k) {
      const double stretched = region.half[k] * region.half[k] + mu;
      const double part = point[k] * region.half[k] / stretched;
      square += part * part;
      slope += part * part / stretched;
    }
    if (square <= 1 + 1e-14) break;
    mu += (std::sqrt(square) - 1) * square / slope;
  }
  return mu;
}

}  // namespace

double Region::support(const double* direction) const {
  if (kind == Kind::polytope) return dot(&corners(0, best_corner(*this, direction)), direction, size);
  double sum = 0;
  for (int k = 0; k < size; ++k) {
    const double part = direction[k] * half[k];
    sum += kind == Kind::box ? std::abs(part) : part * part;
  }
  return kind == Kind::box ? sum : std::sqrt(sum);
}

void Region::support_point(const double* direction, double* point) const {
  if (kind == Kind::polytope) {
    std::copy_n(&corners(0, best_corner(*this, direction)), size, point);
  } else if (kind == Kind::box) {
    for (int k = 0; k < size; ++k) point[k] = direction[k] == 0 ? 0 : std::copysign(half[k], direction[k]);
  } else {
    const double height = support(direction);
    for (int k = 0; k < size; ++k) point[k] = height > 0 ? direction[k] * half[k] * half[k] / height : 0;
  }
}

double Region::separate(const double* point, double* normal, double& offset) const {
  if (kind == Kind::ellipsoid) {
    if (gauge(*this, point) <= 1) return 0;
    const double mu = ellipsoid_multiplier(*this, point);
    for (int k = 0; k < size; ++k) normal[k] = point[k] / (half[k] * half[k] + mu);
    const double length = std::sqrt(dot(normal, normal, size));
    for (int k = 0; k < size; ++k) normal[k] /= length;
    offset = support(normal);
    return dot(normal, point, size) - offset;
  }
  double worst = 0;
  int side = -1;
  const int sides = kind == Kind::box ? size : static_cast<int>(offsets.size());
  for (int k = 0; k < sides; ++k) {
    const double beyond =
        kind == Kind::box ? std::abs(point[k]) - half[k] : dot(&normals(0, k), point, size) - offsets[k];
    if (beyond > worst) std::tie(side, worst) = std::pair(k, beyond);
  }
  if (side < 0) return 0;
  if (kind == Kind::box) {
    std::fill_n(normal, size, 0.0);
    normal[side] = std::copysign(1.0, point[side]);
    offset = half[side];
  } else {
    std::copy_n(&normals(0, side), size, normal);
    offset = offsets[side];
  }
  return worst;
}

void Region::pull_in(double* point) const {
  if (kind == Kind::box) {
    for (int k = 0; k < size; ++k) point[k] = std::clamp(point[k], -half[k], half[k]);
  } else if (kind == Kind::ellipsoid) {
    project(point);
  } else {
    double factor = 1;
    for (int k = 0; k < offsets.size(); ++k)
      factor = std::max(factor, dot(&normals(0, k), point, size) / offsets[k]);
    for (int k = 0; k < size; ++k) point[k] /= factor;
  }
}

bool Region::project(double* point) const {
  if (kind == Kind::polytope) return false;
  if (kind == Kind::box) {
    pull_in(point);
  } else if (gauge(*this, point) > 1) {
    const double mu = ellipsoid_multiplier(*this, point);
    for (int k = 0; k < size; ++k) point[k] *= half[k] * half[k] / (half[k] * half[k] + mu);
    const double factor = std::max(1.0, gauge(*this, point));
    for (int k = 0; k < size; ++k) point[k] /= factor;
  }
  return true;
}

}  // namespace cbfnet::detail
