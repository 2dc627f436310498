#include "guidance/stop_finder.hpp"

#include <utility>

namespace cbfnet::detail {

/// Both a velocity in proportion to the distance, and one of fixed speed towards a point, change with the
/// place as a spring's force does. The stiffness gives the distance.
std::optional<Point> StopFinder::guess(const Point& here, const Point& velocity) const {
  const Point moved = here - place_;
  const Point change = velocity - velocity_;
  if (change.norm() < 1e-4 * velocity.norm() || change.dot(moved) >= 0) return {};
  return here - change.dot(moved) / change.squaredNorm() * velocity;
}

void StopFinder::note(const Point& here, const Point& velocity, double tolerance) {
  if (stop_) {
    const Point offset = *stop_ - here;
    const Point reached = offset.norm() * velocity.normalized();
    if ((reached - offset).norm() > tolerance + offset.norm() / 20) stop_.reset();
  }
  const double moved = (here - place_).norm();
  if (moved < tolerance) return;
  // A point that runs ahead of the robot along a path is no stop.
  const std::optional<Point> last = std::exchange(guess_, guess(here, velocity));
  if (guess_ && last && (*guess_ - *last).norm() < moved / 2) stop_ = guess_;
  place_ = here;
  velocity_ = velocity;
}

}  // namespace cbfnet::detail
