#include "geometry/way.hpp"

namespace cbfnet::detail {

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
