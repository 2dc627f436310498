#include "input_set/geometry.hpp"

#include <fmt/core.h>

#include <Eigen/SVD>
#include <algorithm>
#include <boost/dynamic_bitset.hpp>
#include <vector>

namespace cbfnet::detail {
namespace {

constexpr double kFlat = 1e-10;
constexpr long kMaxComparisons = 200'000'000;

struct Ray {
  Vector direction;
  boost::dynamic_bitset<> touches;  ///< The half-spaces on whose boundary it lies.
};

/// The cone {y : half_spaces · y ≥ 0} as lines and rays, by the double description method.
class Cone {
 public:
  explicit Cone(const Matrix& half_spaces) : count_(half_spaces.rows()), size_(half_spaces.cols()) {
    for (Eigen::Index k = 0; k < size_; ++k) lines.emplace_back(Vector::Unit(size_, k));
    for (Eigen::Index k = 0; k < count_; ++k) {
      const Vector normal = half_spaces.row(k).transpose().normalized();
      if (!cut_line(normal, k)) cut_rays(normal, k);
    }
  }

  std::vector<Vector> lines;
  std::vector<Ray> rays;

 private:
  /// A line that crosses the boundary becomes a ray, and everything else slides along it onto the boundary.
  bool cut_line(const Vector& normal, Eigen::Index index) {
    const auto steepest =
        std::ranges::max_element(lines, {}, [&](const Vector& line) { return std::abs(line.dot(normal)); });
    if (steepest == lines.end() || std::abs(steepest->dot(normal)) <= kFlat) return false;
    const Vector pivot = *steepest / steepest->dot(normal);
    lines.erase(steepest);
    for (Vector& line : lines) line = (line - line.dot(normal) * pivot).normalized();
    for (Ray& ray : rays) {
      ray.direction = (ray.direction - ray.direction.dot(normal) * pivot).normalized();
      ray.touches.set(index);
    }
    rays.push_back({pivot.normalized(), boost::dynamic_bitset<>(count_)});
    for (Eigen::Index k = 0; k < index; ++k) rays.back().touches.set(k);
    return true;
  }

  void cut_rays(const Vector& normal, Eigen::Index index) {
    std::vector<double> heights;
    heights.reserve(rays.size());
    for (const Ray& ray : rays) heights.push_back(ray.direction.dot(normal));
    std::vector<Ray> next;
    for (std::size_t out = 0; out < rays.size(); ++out) {
      for (std::size_t in = 0; heights[out] < -kFlat && in < rays.size(); ++in) {
        if (heights[in] <= kFlat || !adjacent(in, out)) continue;
        next.push_back(
            {(heights[in] * rays[out].direction - heights[out] * rays[in].direction).normalized(), common_});
        next.back().touches.set(index);
      }
      if (comparisons_ > kMaxComparisons || next.size() > kMaxFaces) refuse();
    }
    for (std::size_t k = 0; k < rays.size(); ++k) {
      if (heights[k] < -kFlat) continue;
      rays[k].touches.set(index, heights[k] <= kFlat);
      next.push_back(std::move(rays[k]));
    }
    rays = std::move(next);
    if (rays.size() > 2 * std::size_t{kMaxFaces}) refuse();
  }

  bool adjacent(std::size_t a, std::size_t b) {
    common_ = rays[a].touches;
    common_ &= rays[b].touches;
    ++comparisons_;
    if (static_cast<Eigen::Index>(common_.count() + lines.size()) + 2 < size_) return false;
    for (std::size_t other = 0; other < rays.size(); ++other, ++comparisons_) {
      if (other != a && other != b && common_.is_subset_of(rays[other].touches)) return false;
    }
    return true;
  }

  [[noreturn]] static void refuse() {
    throw BadInput(fmt::format("the set is too intricate: the limit is {} corners or facets", kMaxFaces));
  }

  Eigen::Index count_, size_;
  long comparisons_{};
  boost::dynamic_bitset<> common_;
};

void shape_box(const Vector& half, Region& region) {
  region.kind = Region::Kind::box;
  region.size = static_cast<int>(half.size());
  region.half = half;
  region.radius = half.norm();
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
  // With u = scale · x / y, the polytope is the slice y = 1 of a cone. The scale is a typical facet's
  // distance.
  const Eigen::Index size = normals.cols();
  std::vector<double> distances;
  for (Eigen::Index k = 0; k < normals.rows(); ++k) {
    if (offsets[k] != 0 && normals.row(k).norm() > 0)
      distances.push_back(std::abs(offsets[k]) / normals.row(k).norm());
  }
  std::ranges::sort(distances);
  const double scale = distances.empty() ? 1 : distances[(distances.size() - 1) / 2];
  Matrix half_spaces = Matrix::Zero(normals.rows() + 1, size + 1);
  half_spaces(0, size) = 1;
  half_spaces.bottomLeftCorner(normals.rows(), size) = -normals;
  half_spaces.col(size).tail(normals.rows()) = offsets / scale;

  const Cone cone(half_spaces);
  const auto endless = [](const Ray& ray) { return ray.touches[0]; };
  if (std::ranges::all_of(cone.rays, endless))
    throw BadInput("the polytope is empty: no input meets all its rows");
  if (!cone.lines.empty() || std::ranges::any_of(cone.rays, endless)) {
    throw BadInput("the polytope is unbounded: its rows must limit every direction");
  }
  Matrix corners(cone.rays.size(), size);
  for (Eigen::Index k = 0; k < corners.rows(); ++k) {
    corners.row(k) = scale * cone.rays[k].direction.head(size).transpose() / cone.rays[k].direction[size];
  }
  return corners;
}

void shape_hull(const Matrix& points, Shape& shape) {
  const Vector mean = points.colwise().mean().transpose();
  const Matrix spokes = points.transpose().colwise() - mean;
  Axes axes = principal_axes(spokes);
  const Eigen::Index rank = (axes.lengths.array() > 1e-13 * mean.norm()).count();
  shape.center = mean;
  if (rank == 0) return shape_ellipsoid({}, shape);
  axes = {axes.basis.leftCols(rank), axes.lengths.head(rank)};
  const Matrix flat = axes.basis.transpose().lazyProduct(spokes);
  if (rank == 1) {
    shape.center += axes.basis.col(0) * (flat.maxCoeff() + flat.minCoeff()) / 2;
    return shape_ellipsoid({axes.basis, Vector::Constant(1, (flat.maxCoeff() - flat.minCoeff()) / 2)}, shape);
  }

  // The facets are the rays of {(normal, offset) : normal · point ≤ offset}, found with each axis at unit
  // size.
  const Vector widths = flat.cwiseAbs().rowwise().maxCoeff();
  Matrix half_spaces = Matrix::Ones(points.rows(), rank + 1);
  half_spaces.leftCols(rank) = -(flat.array().colwise() / widths.array()).transpose();
  const Cone cone(half_spaces);

  // A point is a corner unless another one lies on all its facets; of equal points, the first counts.
  std::vector<boost::dynamic_bitset<>> facets(points.rows(), boost::dynamic_bitset<>(cone.rays.size()));
  for (std::size_t facet = 0; facet < cone.rays.size(); ++facet) {
    for (std::size_t k = 0; k < facets.size(); ++k) facets[k][facet] = cone.rays[facet].touches[k];
  }
  Vector middle = Vector::Zero(rank);
  double corner_count = 0;
  for (std::size_t k = 0; k < facets.size(); ++k) {
    bool corner = facets[k].any();
    for (std::size_t j = 0; corner && j < facets.size(); ++j) {
      corner = j == k || !facets[k].is_subset_of(facets[j]) || (j > k && facets[k] == facets[j]);
    }
    if (!corner) continue;
    middle += flat.col(static_cast<Eigen::Index>(k));
    ++corner_count;
  }
  middle /= corner_count;

  shape.center += axes.basis.lazyProduct(middle);
  shape.basis = axes.basis;
  Region& region = shape.region;
  region.corners = flat.colwise() - middle;
  shape_box(region.corners.cwiseAbs().rowwise().maxCoeff(), region);
  region.kind = Region::Kind::polytope;
  region.normals.resize(rank, static_cast<Eigen::Index>(cone.rays.size()));
  region.offsets.resize(region.normals.cols());
  for (Eigen::Index k = 0; k < region.normals.cols(); ++k) {
    region.normals.col(k) = cone.rays[k].direction.head(rank).cwiseQuotient(widths).normalized();
    region.offsets[k] = region.support(&region.normals(0, k));
  }
}

}  // namespace cbfnet::detail
