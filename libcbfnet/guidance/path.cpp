#include "guidance/path.hpp"

namespace cbfnet::detail {

double Hindrances::gap(const Point& from, const Point& to) const {
  const Capsule leg{from, to, clearances.half_width};
  double least = scenery.nearest(leg, clearances.roomy_gap).gap;
  for (const Capsule& body : bodies) least = std::min(least, separation(leg, body).gap);
  return least;
}

bool Hindrances::let_pass(const Point& from, const Point& to) const {
  const double least = gap(from, to);
  const double nudge = 0.1 * clearances.half_width;
  return least >= clearances.least_gap - nudge ||
         (least > -0.9 * clearances.half_width && least >= std::min(gap(from, from), gap(to, to)) - nudge);
}

void Path::prepend(const Point& point) {
  lengths_.push_back(length_from(point));
  points_.push_back(point);
}

void Path::drop(std::size_t count) {
  points_.resize(size() - count);
  lengths_.resize(size());
}

void Path::straighten(const Point& here, const Hindrances& hindrances) {
  const Clearances& clearances = hindrances.clearances;
  double tightest = std::min(hindrances.gap(here, here), hindrances.gap(waypoint(), waypoint()));
  for (; size() > 1 && ((*this)[1] - here).norm() < clearances.horizon - 2 * clearances.radius; drop()) {
    const Point& next = (*this)[1];
    tightest = std::min(tightest, hindrances.gap(next, next));
    if ((waypoint() - here).norm() < 0.3 * clearances.half_width) continue;
    // A door is tighter than the points on either side of it.
    const double gap = hindrances.gap(here, next) + 0.05 * clearances.half_width;
    if (gap >= tightest) continue;
    tightest = std::min(tightest, hindrances.gap(waypoint(), next));
    if (gap < tightest) return;
  }
}

Point Path::point_ahead(const Point& here, double distance) const {
  Point at = here;
  for (auto next = points_.rbegin(); next != points_.rend(); at = *next++) {
    const double leg = (*next - at).norm();
    if (leg > distance) return at + distance / leg * (*next - at);
    distance -= leg;
  }
  return at;
}

Way Path::outline(const Point& here, double radius) const {
  constexpr double kLongest = 64;
  constexpr double kTolerance = 0.45;
  const Path& path = *this;
  const double beyond = length_from(here) - kLongest * radius;
  const auto is_shown = [&](std::size_t k) { return lengths_[size() - 1 - k] >= beyond; };
  Way way;
  way.add(here);
  for (std::size_t corner = 0; is_shown(corner);) {
    if (!way.add(path[corner])) return way;
    if (corner + 1 == size()) {
      way.flags = Way::kEnds;
      return way;
    }
    const auto is_straight_to = [&](std::size_t last) {
      for (std::size_t k = corner + 1; k < last; ++k) {
        if ((path[k] - nearest_on_segment(path[corner], path[last], path[k])).squaredNorm() >
            std::pow(kTolerance * radius, 2))
          return false;
      }
      return true;
    };
    std::size_t next = corner + 1;
    while (next + 1 < size() && is_shown(next + 1) && is_straight_to(next + 1)) ++next;
    corner = next;
  }
  way.add(point_ahead(here, kLongest * radius));
  return way;
}

}  // namespace cbfnet::detail
