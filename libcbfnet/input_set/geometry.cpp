#include "input_set/geometry.hpp"

#include <fmt/core.h>

#include <Eigen/SVD>
#include <algorithm>
#include <boost/dynamic_bitset.hpp>
#include <vector>

#include "input_set/cone.hpp"

namespace cbfnet::detail {
namespace {

void shape_box(const Vector& half, Region& region) {
  region.kind = Region::Kind::box;
  region.size = static_cast<int>(half.size());
  region.half = half;
  region.radius = half.norm();
}

/// With u = scale · x / y, a polytope is the slice y = 1 of a cone. The scale is about a typical facet's
/// distance, and a power of two, so that nothing is rounded.
double scale_of(const Matrix& normals, const Vector& offsets) {
  std::vector<double> distances;
  for (Eigen::Index k = 0; k < normals.rows(); ++k) {
    const double distance = std::abs(offsets[k]) / normals.row(k).norm();
    if (std::isnormal(distance)) distances.push_back(std::clamp(distance, 1e-200, 1e200));
  }
  std::ranges::sort(distances);
  return distances.empty() ? 1 : std::ldexp(1.0, std::ilogb(distances[(distances.size() - 1) / 2]));
}

Matrix cone_over(const Matrix& normals, const Vector& offsets, double scale) {
  const Eigen::Index size = normals.cols();
  Matrix half_spaces = Matrix::Zero(normals.rows() + 1, size + 1);
  half_spaces(0, size) = 1;
  half_spaces.bottomLeftCorner(normals.rows(), size) = -normals;
  half_spaces.col(size).tail(normals.rows()) = offsets / scale;
  return half_spaces;
}

/// Rows that are parallel but for rounding meet very far away.
bool is_endless(const Vector& ray) { return ray[ray.size() - 1] <= 1e-10; }

/// As rows; none if the slice is empty or unbounded.
Matrix corners_in(const std::optional<Cone>& cone, double scale) {
  if (!cone || cone->has_lines || cone->rays.empty() || std::ranges::any_of(cone->rays, is_endless))
    return {};
  const Eigen::Index size = cone->rays[0].size() - 1;
  Matrix corners(cone->rays.size(), size);
  for (Eigen::Index k = 0; k < corners.rows(); ++k)
    corners.row(k) = scale * cone->rays[k].head(size).transpose() / cone->rays[k][size];
  return corners;
}

bool has_a_new_row(const Matrix& points, const Matrix& known, double distance) {
  for (Eigen::Index k = 0; k < points.rows(); ++k) {
    bool is_new = true;
    for (Eigen::Index j = 0; is_new && j < known.rows(); ++j)
      is_new = (points.row(k) - known.row(j)).norm() > distance;
    if (is_new) return true;
  }
  return false;
}

/// The facets of the hull of the columns are the rays of {(normal, offset) : normal · point ≤ offset}. Gives
/// their normals as columns, or none if `find` does.
template <class Find>
Matrix facets_of(const Matrix& points, const Find& find) {
  const Eigen::Index size = points.rows();
  Vector widths = points.cwiseAbs().rowwise().maxCoeff();
  for (double& width : widths) width = std::ldexp(1.0, std::ilogb(width));
  Matrix half_spaces = Matrix::Ones(points.cols(), size + 1);
  half_spaces.leftCols(size) = -(points.array().colwise() / widths.array()).transpose();
  const std::optional<Cone> cone = find(half_spaces);
  Matrix normals(size, cone ? cone->rays.size() : 0);
  for (Eigen::Index k = 0; k < normals.cols(); ++k)
    normals.col(k) = cone->rays[k].head(size).cwiseQuotient(widths);
  return normals;
}

/// In the shape's basis, as unit columns. `flat` is the points in that basis. They come from the set as it
/// was given, unless it is flat: the rounding of a derived point can tilt a small facet any way.
Matrix normals_of(const Shape& shape, const Matrix& flat) {
  const auto& [kind, offsets, given] = shape.definition;
  Matrix normals;
  if (shape.basis.cols() < shape.basis.rows()) {
    normals = facets_of(flat, exact_cone);
  } else {
    const Matrix whole =
        kind == InputSet::Kind::polytope ? given.transpose() : facets_of(given.transpose(), exact_cone);
    normals = shape.basis.transpose().lazyProduct(whole);
  }
  if (normals.cols() == 0) normals = facets_of(flat, rounded_cone);
  Eigen::Index kept = 0;
  for (Eigen::Index k = 0; k < normals.cols(); ++k) {
    const double largest = normals.col(k).cwiseAbs().maxCoeff();
    if (largest > 0) normals.col(kept++) = Vector(normals.col(k) / largest).normalized();
  }
  return normals.leftCols(kept);
}

/// A point is a corner unless another one lies on all its facets; of equal points, the first counts.
Vector mean_of_corners(const Matrix& points, const Matrix& normals) {
  const double rounding = 1e-15 * points.cwiseAbs().maxCoeff();
  std::vector<boost::dynamic_bitset<>> facets(points.cols(), boost::dynamic_bitset<>(normals.cols()));
  for (Eigen::Index facet = 0; facet < normals.cols(); ++facet) {
    const Vector heights = points.transpose().lazyProduct(normals.col(facet));
    const double top = heights.maxCoeff() - 1e-10 * (heights.maxCoeff() - heights.minCoeff()) - rounding;
    for (Eigen::Index k = 0; k < points.cols(); ++k) facets[k][facet] = heights[k] >= top;
  }
  Vector sum = Vector::Zero(points.rows());
  double count = 0;
  for (std::size_t k = 0; k < facets.size(); ++k) {
    bool corner = facets[k].any();
    for (std::size_t j = 0; corner && j < facets.size(); ++j)
      corner = j == k || !facets[k].is_subset_of(facets[j]) || (j > k && facets[k] == facets[j]);
    if (!corner) continue;
    sum += points.col(static_cast<Eigen::Index>(k));
    ++count;
  }
  return sum / count;
}

/// Of points as rows: their mean, and the axes along which they spread by more than rounding.
Axes spread_of(const Matrix& points, Vector& mean) {
  mean = points.colwise().mean().transpose();
  const Axes axes = principal_axes(points.transpose().colwise() - mean);
  const Eigen::Index rank = (axes.lengths.array() > 1e-13 * mean.norm()).count();
  return {axes.basis.leftCols(rank), axes.lengths.head(rank)};
}

}  // namespace

Axes principal_axes(const Matrix& columns) {
  // Padded to a square, so that no QR step is needed; it is by far the slowest part of Eigen to compile.
  Matrix rest = columns;
  const Eigen::Index size = columns.rows();
  Matrix square = Matrix::Zero(size, size);
  for (Eigen::Index k = 0; k < size; ++k) {  // Gram-Schmidt on the rows: columns = square · orthonormal rows.
    for (int pass = 0; pass < 2; ++pass) {
      for (Eigen::Index j = 0; j < k; ++j) {
        const double part = rest.row(k).dot(rest.row(j));
        square(k, j) += part;
        rest.row(k) -= part * rest.row(j);
      }
    }
    const double length = rest.row(k).norm();
    square(k, k) = length > 1e-14 * columns.row(k).norm() ? length : 0;
    rest.row(k) *= square(k, k) > 0 ? 1 / length : 0;
  }
  const Eigen::JacobiSVD<Matrix, Eigen::NoQRPreconditioner> svd(square, Eigen::ComputeFullU);
  const Eigen::Index rank = (svd.singularValues().array() > 1e-9 * svd.singularValues()[0]).count();
  return {svd.matrixU().leftCols(rank), svd.singularValues().head(rank)};
}

void shape_ellipsoid(const Axes& axes, Shape& shape) {
  // The squares of smaller axes would underflow.
  if (axes.lengths.size() == 0 || axes.lengths.maxCoeff() < 1e-100)
    return shape_box(Vector::Zero(shape.size()), shape.region);
  shape.basis = axes.basis;
  shape_box(axes.lengths, shape.region);
  if (axes.lengths.size() == 1) return;
  shape.region.kind = Region::Kind::ellipsoid;
  shape.region.radius = axes.lengths.maxCoeff();
}

Matrix corners_of(const Matrix& normals, const Vector& offsets) {
  const double scale = scale_of(normals, offsets);
  const std::optional<Cone> exact = exact_cone(cone_over(normals, offsets, scale));
  Matrix corners = corners_in(exact, scale);
  Vector mean;
  if (exact && (corners.size() == 0 || spread_of(corners, mean).lengths.size() < normals.cols())) {
    // Two rows that make an equation may cross or miss by rounding, and leave only part of what was meant.
    const double reach = std::max(scale, corners.size() == 0 ? 0 : corners.cwiseAbs().maxCoeff());
    const Vector loose = offsets + 1e-14 * (offsets.cwiseAbs() + reach * normals.rowwise().norm());
    const Matrix meant = corners_in(exact_cone(cone_over(normals, loose, scale)), scale);
    if (has_a_new_row(meant, corners, 1e-9 * reach)) corners = meant;
  }
  if (corners.size() > 0) return corners;

  const Cone cone = rounded_cone(cone_over(normals, offsets, scale));
  if (std::ranges::all_of(cone.rays, is_endless))
    throw BadInput("the polytope is empty: no input meets all its rows");
  corners = corners_in(cone, scale);
  if (corners.size() == 0) throw BadInput("the polytope is unbounded: its rows must limit every direction");
  return corners;
}

void shape_hull(const Matrix& points, Shape& shape) {
  const Axes axes = spread_of(points, shape.center);
  if (axes.lengths.size() == 0) return shape_ellipsoid({}, shape);
  const Matrix flat = axes.basis.transpose().lazyProduct(Matrix(points.transpose().colwise() - shape.center));
  if (axes.lengths.size() == 1) {
    shape.center += axes.basis.col(0) * (flat.maxCoeff() + flat.minCoeff()) / 2;
    return shape_ellipsoid({axes.basis, Vector::Constant(1, (flat.maxCoeff() - flat.minCoeff()) / 2)}, shape);
  }

  shape.basis = axes.basis;
  Region& region = shape.region;
  region.normals = normals_of(shape, flat);
  const Vector middle = mean_of_corners(flat, region.normals);
  shape.center += axes.basis.lazyProduct(middle);
  region.corners = flat.colwise() - middle;
  shape_box(region.corners.cwiseAbs().rowwise().maxCoeff(), region);
  region.kind = Region::Kind::polytope;
  region.offsets.resize(region.normals.cols());
  for (Eigen::Index k = 0; k < region.normals.cols(); ++k)
    region.offsets[k] = region.support(&region.normals(0, k));
}

}  // namespace cbfnet::detail
