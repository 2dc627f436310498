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
  /// Constant rows are ignored. A warm solve begins from the planes that were active at the end of the last
  /// one.
  Outcome solve(std::span<const double> start, std::span<const double> floors, bool warm = false);
  /// Adds the plane that touches the block's region in this direction.
  void cut_towards(int block, const double* direction);

  /// After `found`: the answer, up to 1e-9 outside a curved region.
  [[nodiscard]] const std::vector<double>& point() const { return point_; }
  /// After `empty`: a weight for each row, whose weighted sum cannot reach that of the floors.
  [[nodiscard]] const std::vector<double>& conflict() const { return conflict_; }

 private:
  /// normal · x ≥ floor, with a unit normal that is `entries_` from `first` to `end`.
  struct Plane {
    double floor{};
    double tolerance{};
    double length{};  ///< Of the row's coefficients.
    int first{};
    int end{};
    bool active{};
  };
  struct Entry {
    int index{};
    double value{};
  };
  [[nodiscard]] double along(const Plane& plane, const double* vector) const {
    double sum = 0;
    for (int k = plane.first; k < plane.end; ++k) sum += entries_[k].value * vector[entries_[k].index];
    return sum;
  }
  void add_entries(int first_index, const double* values, int count);
  void normalise(Plane& plane);
  void back_substitute(std::vector<double>& values);
  void resume(std::span<const double> start);
  double* basis(int column) { return &basis_[static_cast<std::size_t>(column) * size_]; }
  double& triangle(int row, int column) { return triangle_[static_cast<std::size_t>(column) * size_ + row]; }
  [[nodiscard]] double shortfall(const Plane& plane) const {
    return plane.floor - along(plane, point_.data());
  }
  int most_violated();
  bool cut_regions();
  double split(int plane);
  bool activate(int plane);
  void deactivate(int position);

  const Problem* problem_{};
  int size_{};
  double radius_{};
  std::vector<Plane> planes_;
  std::vector<Entry> entries_;
  std::vector<int> active_;
  // The active normals are basis · triangle, with orthonormal columns in the basis.
  std::vector<double> basis_, triangle_, duals_;
  std::vector<double> point_, conflict_, across_, along_, blend_;
};

}  // namespace cbfnet::detail
