#pragma once

// Awkward input sets, and a judge of them that shares no code with the library: it tries every face in turn.

#include <bit>

#include "tests/support/random_snapshot.hpp"

namespace cbfnet::test {

using Real = long double;
using Fine = Eigen::Matrix<Real, Eigen::Dynamic, 1, 0, 4, 1>;

inline Fine fine(const Vector& vector) { return vector.cast<Real>(); }

/// Adds the part of `direction` that is square to the basis, at unit length, and returns that length.
inline Real extend(std::vector<Fine>& basis, Fine direction) {
  for (int pass = 0; pass < 2; ++pass) {
    for (const Fine& unit : basis) direction -= unit.dot(direction) * unit;
  }
  const Real length = direction.norm();
  basis.emplace_back(direction / length);
  return length;
}

/// The most by which the point is beyond a row's plane.
inline Real excess(const Matrix& normals, const Vector& offsets, const Fine& u) {
  Real worst = 0;
  for (Eigen::Index k = 0; k < normals.rows(); ++k) {
    const Fine normal = fine(normals.row(k).transpose());
    worst = std::max(worst, (normal.dot(u) - offsets[k]) / normal.norm());
  }
  return worst;
}

/// The nearest point lies on some rows' planes, and is the nearest point of those.
inline Real distance_to_polytope(const Matrix& normals, const Vector& offsets, const Fine& u, Real rounding) {
  Real best = kUnlimited;
  std::vector<Fine> basis;
  const auto search = [&](const auto& self, const Fine& point, Eigen::Index first) -> void {
    if (!((point - u).norm() < best)) return;
    if (excess(normals, offsets, point) <= rounding) best = (point - u).norm();
    for (Eigen::Index k = first; std::ssize(basis) < u.size() && k < normals.rows(); ++k) {
      const Fine normal = fine(normals.row(k).transpose());
      const Real length = extend(basis, normal);
      if (length > 1e-17L * normal.norm())
        self(self, Fine(point - (normal.dot(point) - offsets[k]) / length * basis.back()), k + 1);
      basis.pop_back();
    }
  };
  search(search, u, 0);
  return best;
}

/// The nearest point is a mix of a few vertices. Weights are cut at zero, so every candidate is in the hull.
inline Real distance_to_hull(const Matrix& vertices, const Fine& u) {
  Real best = kUnlimited;
  for (unsigned chosen = 1; chosen < 1U << vertices.rows(); ++chosen) {
    if (std::popcount(chosen) > u.size() + 1) continue;
    const Fine origin = fine(vertices.row(std::countr_zero(chosen)).transpose());
    std::vector<Fine> edges;
    std::vector<Fine> basis;
    for (unsigned rest = chosen & (chosen - 1); rest != 0; rest &= rest - 1)
      extend(basis, edges.emplace_back(fine(vertices.row(std::countr_zero(rest)).transpose()) - origin));
    Fine missing = u - origin;
    Fine mix = Fine::Zero(u.size());
    Real total = 0;
    for (std::size_t k = edges.size(); k-- > 0;) {
      const Real weight = basis[k].dot(missing) / basis[k].dot(edges[k]);
      missing -= weight * edges[k];
      mix += std::max<Real>(weight, 0) * edges[k];
      total += std::max<Real>(weight, 0);
    }
    const Real distance = (origin + mix / std::max<Real>(total, 1) - u).norm();
    if (distance < best) best = distance;
  }
  return best;
}

/// A set that knows its own size and distances.
struct AwkwardSet {
  InputSet::Definition definition;
  Matrix turn;     ///< Orthonormal columns.
  Vector lengths;  ///< Along those: from 1 down to 1e-6, times the scale. The last may be 0.
  Vector middle;
  double size{};  ///< Of its numbers.

  /// For a polytope, how far it is beyond a row; otherwise its distance.
  [[nodiscard]] Real outside(const Vector& u) const {
    if (definition.kind == InputSet::Kind::polytope)
      return excess(definition.matrix, definition.vector, fine(u));
    return distance(u);
  }

  [[nodiscard]] Real distance(const Vector& u) const {
    const auto& [kind, vector, matrix] = definition;
    switch (kind) {
      case InputSet::Kind::box:
        return (fine(u) - fine(u.cwiseMax(vector).cwiseMin(matrix.col(0)))).norm();
      case InputSet::Kind::ball:
        return std::max<Real>(0, (fine(u) - fine(vector)).norm() - matrix(0, 0));
      case InputSet::Kind::segment:
        return distance_to_hull((Matrix(u.size(), 2) << vector, matrix).finished().transpose(), fine(u));
      case InputSet::Kind::polytope:
        return distance_to_polytope(matrix, vector, fine(u), 1e-15L * size);
      case InputSet::Kind::hull:
        return distance_to_hull(matrix, fine(u));
      default:
        return distance_to_ellipsoid(turn.transpose().cast<Real>().lazyProduct(fine(u) - fine(middle)));
    }
  }

 private:
  /// Along its axes a, the nearest point is w · a² / (a² + μ). Bisection finds μ.
  [[nodiscard]] Real distance_to_ellipsoid(const Fine& w) const {
    const Fine squares = fine(lengths).array().square();
    Real low = 1e-40L * size * size;
    Real high = 4 * size * (w.norm() + size);
    for (int pass = 0; pass < 80; ++pass) {
      const Real mu = std::sqrt(low * high);
      ((w.array() * fine(lengths).array() / (squares.array() + mu)).square().sum() > 1 ? low : high) = mu;
    }
    return (w.array() * high / (squares.array() + high)).matrix().norm();
  }
};

/// Rows or vertices around the origin. Some nearly repeat others, or nearly lie between two, and a third of
/// the time all have few digits, so that many meet exactly.
inline Matrix awkward_rows(RandomSource& rng, Eigen::Index size) {
  Matrix rows(size + 1 + rng.below(7), size);
  const bool coarse = rng.below(3) == 0;
  for (Eigen::Index k = 0; k < rows.rows(); ++k) {
    Vector row = random_vector(rng, size).normalized();
    if (k < size) row = Vector::Unit(size, k) + 0.3 / static_cast<double>(size) * row;
    if (k == size) row = -rows.topRows(size).colwise().sum().transpose().normalized();
    if (k > size && rng.below(2) == 0) {
      const double part = rng.below(2) == 0 ? 0 : rng.uniform(0, 1);
      const Vector first = rows.row(rng.below(static_cast<int>(k))).transpose();
      row = part * rows.row(rng.below(static_cast<int>(k))).transpose() + (1 - part) * first +
            std::pow(10, rng.uniform(-17, -4)) * row;
    } else if (coarse) {
      row = (4 * row).array().round() / 4;
    }
    rows.row(k) = row.transpose();
  }
  return rows;
}

inline AwkwardSet awkward_set(RandomSource& rng, InputSet::Kind kind) {
  using Kind = InputSet::Kind;
  const Eigen::Index size = 1 + rng.below(4);
  const double scale = std::pow(10, rng.uniform(-3, 3));
  const double thinnest = rng.below(3) == 0 ? 0 : rng.uniform(-6, 0);
  AwkwardSet set{{kind}, Matrix::Identity(size, size), Vector::Constant(size, scale)};
  std::vector<Fine> basis;
  const bool turned = rng.below(4) > 0;
  for (Eigen::Index k = 0; k < size; ++k) {
    extend(basis, fine(random_vector(rng, size)));
    if (turned) set.turn.col(k) = basis.back().cast<double>();
    if (k > 0) set.lengths[k] *= std::pow(10, rng.below(2) == 0 ? thinnest : rng.uniform(thinnest, 0));
  }
  const bool flat = size > 1 && rng.below(8) == 0;
  const Vector thick = set.lengths;
  if (flat) set.lengths[size - 1] = 0;
  set.middle = rng.below(2) * std::pow(10, rng.uniform(-1, 1)) * scale * random_vector(rng, size);
  set.size = scale + set.middle.norm();

  auto& [ignored, vector, matrix] = set.definition;
  const Matrix axes = set.turn * set.lengths.asDiagonal();
  if (kind == Kind::box)
    std::tie(vector, matrix) = std::pair(Vector(set.middle - set.lengths), Matrix(set.middle + set.lengths));
  if (kind == Kind::ball)
    std::tie(vector, matrix) = std::pair(set.middle, Matrix::Constant(1, 1, set.lengths[size - 1]));
  if (kind == Kind::ellipsoid) std::tie(vector, matrix) = std::pair(set.middle, axes);
  if (kind == Kind::segment)
    std::tie(vector, matrix) = std::pair(set.middle, Matrix(set.middle + axes.col(size - 1)));
  if (kind == Kind::hull)
    matrix = awkward_rows(rng, size).lazyProduct(axes.transpose()).rowwise() + set.middle.transpose();
  if (kind != Kind::polytope) return set;

  matrix =
      awkward_rows(rng, size).lazyProduct(Matrix(thick.cwiseInverse().asDiagonal() * set.turn.transpose()));
  vector = matrix.lazyProduct(set.middle).array() + 1;
  if (flat) {  // An equation, as two rows that are opposite but for rounding.
    const Vector normal = set.turn.col(size - 1);
    matrix =
        (Matrix(matrix.rows() + 2, size) << matrix, normal.transpose(), -0.3 * normal.transpose()).finished();
    vector =
        (Vector(matrix.rows()) << vector, normal.dot(set.middle), -0.3 * normal.dot(set.middle)).finished();
  }
  set.size += 10 * scale;  // Its corners are further out than its facets.
  return set;
}

}  // namespace cbfnet::test
