#pragma once

#include <cbfnet/types.hpp>
#include <memory>

namespace cbfnet {
namespace detail {
struct Shape;
}

/// The inputs that a robot can apply: a nonempty, compact, convex set U = centre + W. Immutable and cheap to
/// copy. Each factory throws BadInput for an empty or unbounded set, sizes that differ, or a number that is
/// not finite.
class InputSet {
 public:
  enum class Kind : std::uint8_t { box, ball, ellipsoid, segment, polytope, hull };

  /// lower ≤ u ≤ upper.
  static InputSet box(const Vector& lower, const Vector& upper);
  /// ‖u − center‖ ≤ radius.
  static InputSet ball(const Vector& center, double radius);
  /// center + shape · w with ‖w‖ ≤ 1. The shape may be singular, and need not be square.
  static InputSet ellipsoid(const Vector& center, const Matrix& shape);
  /// The points between the two.
  static InputSet segment(const Vector& from, const Vector& to);
  /// normals · u ≤ offsets.
  static InputSet polytope(const Matrix& normals, const Vector& offsets);
  /// The convex hull of the rows.
  static InputSet hull(const Matrix& vertices);

  [[nodiscard]] Kind kind() const;
  /// The number of inputs.
  [[nodiscard]] Eigen::Index size() const;
  /// The paper's offset o: the centre of symmetry, or the mean of the corners of a polytope or hull.
  [[nodiscard]] const Vector& center() const;
  /// σ_U(direction): the largest direction · u over the set.
  [[nodiscard]] double support(const Vector& direction) const;
  /// An input that reaches `support(direction)`.
  [[nodiscard]] Vector support_point(const Vector& direction) const;
  /// The admissible input nearest to u.
  [[nodiscard]] Vector nearest(const Vector& u) const;
  [[nodiscard]] bool contains(const Vector& u, double tolerance = 1e-9) const;
  /// centre + factor · W, for factor ≥ 0.
  [[nodiscard]] InputSet scaled(double factor) const;

  /// The factory's arguments, which rebuild the set. `vector` is lower, center, from or offsets. `matrix` is
  /// upper, radius or to as one column, or else shape, normals or vertices.
  struct Definition {
    Kind kind{};
    Vector vector;
    Matrix matrix;
  };
  [[nodiscard]] const Definition& definition() const;
  static InputSet from_definition(const Definition& definition);

  /// For the library's own use.
  [[nodiscard]] const detail::Shape& shape() const { return *shape_; }

 private:
  explicit InputSet(std::shared_ptr<const detail::Shape> shape) : shape_(std::move(shape)) {}
  std::shared_ptr<const detail::Shape> shape_;
};

}  // namespace cbfnet
