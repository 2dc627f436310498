#include <fmt/core.h>

#include <cbfnet/input_set.hpp>

#include "input_set/geometry.hpp"
#include "solver/witness.hpp"

namespace cbfnet {
namespace {

using detail::Shape;
using Kind = InputSet::Kind;

void require(bool holds, std::string_view complaint) {
  if (!holds) throw BadInput(std::string(complaint));
}

void require_size(const InputSet& set, const Vector& vector) {
  if (vector.size() != set.size())
    throw BadInput(fmt::format("expected {} numbers, got {}", set.size(), vector.size()));
  require(vector.allFinite(), "every number must be finite");
}

void check_definition(const InputSet::Definition& definition) {
  const auto& [kind, vector, matrix] = definition;
  const Eigen::Index size = kind == Kind::polytope || kind == Kind::hull ? matrix.cols() : vector.size();
  require(size >= 1 && matrix.size() >= 1, "the set is empty: it needs at least one input and one row");
  if (size > detail::kMaxSetSize || std::max(matrix.rows(), matrix.cols()) > detail::kMaxFaces) {
    throw BadInput(fmt::format("a set may have {} inputs and {} rows at the most", detail::kMaxSetSize,
                               detail::kMaxFaces));
  }
  require((vector.array().abs() <= detail::kLargestNumber).all() &&
              (matrix.array().abs() <= detail::kLargestNumber).all(),
          "every number must be finite, and below 1e60");
  const bool column = matrix.cols() == 1 && matrix.rows() == size;
  switch (kind) {
    case Kind::box:
      require(column, "lower and upper must have the same length");
      return require((vector.array() <= matrix.col(0).array()).all(),
                     "the box is empty: lower exceeds upper");
    case Kind::ball:
      return require(matrix.size() == 1 && matrix(0, 0) >= 0, "the ball is empty: its radius is negative");
    case Kind::ellipsoid:
      return require(matrix.rows() == size, "shape must have one row for each number of center");
    case Kind::segment:
      return require(column, "from and to must have the same length");
    case Kind::polytope:
      return require(matrix.rows() == vector.size(), "offsets must have one number for each row of normals");
    case Kind::hull:
      return;
  }
  throw BadInput("unknown kind of input set");
}

}  // namespace

InputSet InputSet::from_definition(const Definition& definition) {
  check_definition(definition);
  const auto& [kind, vector, matrix] = definition;
  auto shape = std::make_shared<Shape>();
  shape->definition = definition;
  shape->center = vector;
  if (kind == Kind::box) {
    shape->center = (vector + matrix.col(0)) / 2;
    const Vector half = (matrix.col(0) - vector) / 2;
    shape->region = {detail::Region::Kind::box, shape->size(), half, half.norm()};
  } else if (kind == Kind::ball) {
    const Eigen::Index axes = matrix(0, 0) > 0 ? vector.size() : 0;
    detail::shape_ellipsoid({Matrix(), Vector::Constant(axes, matrix(0, 0))}, *shape);
  } else if (kind == Kind::ellipsoid) {
    detail::shape_ellipsoid(detail::principal_axes(matrix), *shape);
  } else if (kind == Kind::segment) {
    shape->center = (vector + matrix.col(0)) / 2;
    detail::shape_ellipsoid(detail::principal_axes((matrix.col(0) - vector) / 2), *shape);
  } else {
    detail::shape_hull(kind == Kind::hull ? matrix : detail::corners_of(matrix, vector), *shape);
  }
  return InputSet(std::move(shape));
}

InputSet InputSet::box(const Vector& lower, const Vector& upper) {
  return from_definition({Kind::box, lower, upper});
}
InputSet InputSet::ball(const Vector& center, double radius) {
  return from_definition({Kind::ball, center, Matrix::Constant(1, 1, radius)});
}
InputSet InputSet::ellipsoid(const Vector& center, const Matrix& shape) {
  return from_definition({Kind::ellipsoid, center, shape});
}
InputSet InputSet::segment(const Vector& from, const Vector& to) {
  return from_definition({Kind::segment, from, to});
}
InputSet InputSet::polytope(const Matrix& normals, const Vector& offsets) {
  return from_definition({Kind::polytope, offsets, normals});
}
InputSet InputSet::hull(const Matrix& vertices) { return from_definition({Kind::hull, Vector(), vertices}); }

InputSet::Kind InputSet::kind() const { return shape_->definition.kind; }
Eigen::Index InputSet::size() const { return shape_->size(); }
const Vector& InputSet::center() const { return shape_->center; }
const InputSet::Definition& InputSet::definition() const { return shape_->definition; }

double InputSet::support(const Vector& direction) const {
  require_size(*this, direction);
  return direction.dot(center()) + shape_->supply(direction.data());
}

Vector InputSet::support_point(const Vector& direction) const {
  require_size(*this, direction);
  Vector turned(size());
  Vector w(size());
  Vector u(size());
  shape_->direction_to_region(direction.data(), turned.data());
  shape_->region.support_point(turned.data(), w.data());
  shape_->point_from_region(w.data(), u.data());
  return u;
}

Vector InputSet::nearest(const Vector& u) const {
  require_size(*this, u);
  Vector w(size());
  Vector result(size());
  shape_->point_to_region(u.data(), w.data());
  if (!detail::project(shape_->region, w.data()))
    throw MachineFailure("could not project onto the input set");
  shape_->point_from_region(w.data(), result.data());
  return result;
}

bool InputSet::contains(const Vector& u, double tolerance) const {
  return u.size() == size() && u.allFinite() && (nearest(u) - u).norm() <= tolerance;
}

InputSet InputSet::scaled(double factor) const {
  require(factor >= 0, "the factor must not be negative");
  auto [kind, vector, matrix] = definition();
  if (kind == Kind::box || kind == Kind::segment) {
    vector = center() + factor * (vector - center());
    matrix = center() + factor * (matrix.col(0) - center());
  } else if (kind == Kind::ball || kind == Kind::ellipsoid) {
    matrix *= factor;
  } else if (kind == Kind::hull) {
    matrix = (factor * (matrix.rowwise() - center().transpose())).rowwise() + center().transpose();
  } else {
    vector = factor * vector + (1 - factor) * matrix.lazyProduct(center());
  }
  return factor == 0 ? box(center(), center()) : from_definition({kind, vector, matrix});
}

}  // namespace cbfnet
