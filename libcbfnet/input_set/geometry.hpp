#pragma once

#include "input_set/shape.hpp"

namespace cbfnet::detail {

/// Orthonormal columns that span those of the matrix, and its extent along each: its singular vectors and
/// values, less the negligible ones.
struct Axes {
  Matrix basis;
  Vector lengths;
};
Axes principal_axes(const Matrix& columns);

/// The corners of normals · u ≤ offsets, as rows. Throws BadInput if it is empty, unbounded or too intricate.
Matrix corners_of(const Matrix& normals, const Vector& offsets);

/// Fills in the centre, basis and region of the hull of the rows, given the shape's definition.
void shape_hull(const Matrix& points, Shape& shape);

/// Fills in the basis and region of center + axes · w, ‖w‖ ≤ 1, given the centre.
void shape_ellipsoid(const Axes& axes, Shape& shape);

}  // namespace cbfnet::detail
