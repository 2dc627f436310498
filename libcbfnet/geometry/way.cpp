#include "geometry/way.hpp"

namespace cbfnet::detail {

Eigen::Vector3f Trajectory::offset_after(float seconds) const {
  if (count == 0) return Eigen::Vector3f::Zero();
  if (seconds < first_s) return seconds / first_s * offsets[0];
  const float knots = (seconds - first_s) / knot_s;
  if (count < kKnots && knots >= static_cast<float>(count - 1)) return offsets[count - 1];
  const int before = static_cast<int>(std::min<float>(knots, kKnots - 2));
  return offsets[before] + (knots - static_cast<float>(before)) * (offsets[before + 1] - offsets[before]);
}

Way::Place Way::nearest(const Point& point) const {
  Place best;
  if (count == 1) best.distance = (point - points[0]).norm();
  double before = 0;
  for (int k = 1; k < count; ++k) {
    const Point leg = points[k] - points[k - 1];
    const Point foot = nearest_on_segment(points[k - 1], points[k], point);
    if (const double distance = (point - foot).norm(); distance < best.distance)
      best = {distance, before + (foot - points[k - 1]).norm(), leg.normalized()};
    before += leg.norm();
  }
  return best;
}

double Way::length() const {
  double sum = 0;
  for (int k = 1; k < count; ++k) sum += (points[k] - points[k - 1]).norm();
  return sum;
}

Point Way::at(double along) const {
  for (int k = 1; k < count; ++k) {
    const double leg = (points[k] - points[k - 1]).norm();
    if (leg > along) return points[k - 1] + along / leg * (points[k] - points[k - 1]);
    along -= leg;
  }
  return last();
}

}  // namespace cbfnet::detail
