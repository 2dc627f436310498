#pragma once

#include "solver/problem.hpp"

namespace cbfnet::detail {

/// The point of the regions nearest to a given one, with every row at or above its floor: Goldfarb and
/// Idnani's dual active-set method. A region enters through cutting planes, which are kept between solves.
class NearestPoint {
 public:
  enum class Outcome : std::uint8_t { found, empty, stalled };

  /// The problem must outlive the solves.
  void load(const Problem& problem);
  /// Constant rows are ignored.
  Outcome solve(std::span<const double> start, std::span<const double> floors);
  /// Adds the plane that touches the block's region in this direction.
  void cut_towards(int block, const double* direction);

  /// After `found`: the answer, up to 1e-9 outside a curved region.
  [[nodiscard]] const std::vector<double>& point() const { return point_; }
  /// After `empty`: a weight for each row, whose weighted sum cannot reach that of the floors.
  [[nodiscard]] const std::vector<double>& conflict() const { return conflict_; }

 private:
  /// normal · x ≥ floor, with a unit normal that is zero outside [first, end).
  struct Plane {
    double floor{};
    double tolerance{};
    double length{};  ///< Of the row's coefficients.
    int first{};
    int end{};
    bool active{};
  };
  double* add_plane(int first, int end);
  double* normal(int plane) { return &normals_[static_cast<std::size_t>(plane) * size_]; }
  double* basis(int column) { return &basis_[static_cast<std::size_t>(column) * size_]; }
  double& triangle(int row, int column) { return triangle_[static_cast<std::size_t>(column) * size_ + row]; }
  double shortfall(int plane);
  int most_violated();
  bool cut_regions();
  double split(int plane);
  bool activate(int plane);
  void deactivate(int position);

  const Problem* problem_{};
  int size_{};
  double radius_{};
  std::vector<Plane> planes_;
  std::vector<int> active_;
  // The active normals are basis · triangle, with orthonormal columns in the basis.
  std::vector<double> normals_, basis_, triangle_, duals_;
  std::vector<double> point_, conflict_, across_, along_, blend_;
};

}  // namespace cbfnet::detail
