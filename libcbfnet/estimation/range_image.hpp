#pragma once

#include "geometry/sweep.hpp"

namespace cbfnet::detail {

/// The nearest hit of a scan in each of a fixed set of directions. Whatever it leaves out is further off, in
/// nearly the same direction.
class RangeImage {
 public:
  /// In the plane, anticlockwise. Each spans 1.8° at the most.
  static constexpr int kBearings = 256;
  /// In space, along each side of each face of a cube.
  static constexpr int kFaceSide = 12;

  /// Leaves out what is not a number, and what is inside the body.
  void fill(const Sweep& body, int dimension, std::span<const Point> points);

  /// The hits inside this capsule, which is from the origin, are on a body that is known. They still hide
  /// what is behind them.
  void explain(const Capsule& body);

  /// Whether the direction has a hit within the distance that is not explained.
  [[nodiscard]] bool counts(std::size_t place, double distance) const {
    return squares_[place] < distance * distance && is_explained_[place] == 0;
  }
  /// From the origin. The hit of a direction that has none is meaningless.
  [[nodiscard]] const std::vector<Point>& hits() const { return hits_; }
  /// Squared, and infinite where there is no hit.
  [[nodiscard]] const std::vector<double>& squares() const { return squares_; }
  /// In the plane: the range of the nearest hit that is in about this direction, or within `width` of the
  /// point across it.
  [[nodiscard]] double range_towards(const Point& offset, double width) const;

 private:
  std::vector<Point> hits_;
  std::vector<double> squares_;
  std::vector<std::uint8_t> is_explained_;
};

}  // namespace cbfnet::detail
