#include "guidance/mover.hpp"

#include "model/stock.hpp"

namespace cbfnet::detail {

Mover::Mover(const FleetSettings& settings, RobotIndex robot, Point position, Point velocity,
             const Point& heading)
    : approach_(settings, robot),
      radius_(settings.bodies[robot].radius),
      position_(std::move(position)),
      velocity_(std::move(velocity)) {
  const Body& body = settings.bodies[robot];
  const int order = settings.model(robot).traits().order;
  const double cruise = approach_.cruise_speed();
  accel_ = order == 2 ? 0.9 * body.agility.sure : (order == 1 ? 3 : 1) * cruise / approach_.unit_s();
  const double step_s = settings.own_step_s[robot];
  const double at_rest_s = stopping_time(body, order, 0, step_s);
  stop_s_ = at_rest_s + settings.drives[robot].delay_s();
  stop_s_per_speed_ = (stopping_time(body, order, cruise, step_s) - at_rest_s) / cruise;
  if (const std::optional<Wheels>& wheels = settings.drives[robot].wheels; wheels && wheels->is_car()) {
    curvature_ = 0.7 * wheels->curvature(wheels->max_steer);
    heading_ = heading.normalized();
  }
}

[[gnu::flatten]] void Mover::rehearse(const Way& way, const Point* held, double moment_s,
                                      Course& course) const {
  // To slow a little draws in the tip of a room, so a meeting of tips costs next to nothing.
  constexpr double kPartOfRoom = 0.65;
  Point at = position_;
  Point velocity = velocity_;
  Point heading = heading_;
  int next = std::min(1, way.count - 1);
  const double unshown = way.is(Way::kEnds | Way::kAside | Way::kIdle) ? 0 : 100 * radius_;
  double beyond = way.length() - (way.points[next] - way.points[0]).norm() + unshown;
  for (int moment = 0; moment < Course::kMoments; ++moment) {
    const double stride = moment_s * velocity.norm();
    for (; next + 1 < way.count; ++next) {
      const Point leg = way.points[next + 1] - way.points[next];
      const Point offset = way.points[next] - at;
      if (offset.norm() > std::max(radius_, stride) && (offset.dot(leg) > 0 || offset.norm() > 3 * radius_))
        break;
      beyond -= leg.norm();
    }
    const Point offset = way.points[next] - at;
    const double left = offset.norm() + beyond;
    if (moment == Course::kHeld)
      std::tie(course.position, course.velocity, course.waypoint, course.left) =
          std::tie(at, velocity, way.points[next], left);

    Point wanted = held != nullptr && moment < Course::kHeld
                       ? *held
                       : Point(approach_.speed(std::max(0.0, left - stride / 2)) * offset.normalized());
    if (!heading.isZero(0)) {
      const double most = curvature_ * (stride + moment_s * wanted.norm()) / 2;
      const double turn =
          std::clamp(std::atan2(wanted.dot(left_of(heading)), wanted.dot(heading)), -most, most);
      heading = std::cos(turn) * heading + std::sin(turn) * left_of(heading);
      wanted = wanted.norm() * heading;
    }
    Point change = wanted - velocity;
    change /= std::max(1.0, change.norm() / (accel_ * moment_s));
    at += moment_s * (velocity + change / 2);
    velocity += change;
    course.rooms[moment] = {at,
                            at + kPartOfRoom * (stop_s_ + stop_s_per_speed_ * velocity.norm()) * velocity};
  }
}

double Mover::time_to_go(const Course& course) const {
  const double cruise = approach_.cruise_speed();
  const double speed = course.velocity.dot((course.waypoint - course.position).normalized());
  // It takes out a sideways speed mostly while it goes on.
  const double sideways_s = 0.2 * (course.velocity.squaredNorm() - speed * speed) / (accel_ * cruise);
  const double overshoot = speed * std::abs(speed) / (2 * accel_) - course.left;
  if (overshoot > 0) return sideways_s + speed / accel_ + 2 * std::sqrt(overshoot / accel_);
  // Up to a peak, on at that, and down to rest.
  const double peak = std::min(cruise, std::sqrt(accel_ * course.left + speed * speed / 2));
  return sideways_s + (2 * peak - speed) / accel_ +
         (course.left - (peak * peak - speed * speed / 2) / accel_) / cruise;
}

}  // namespace cbfnet::detail
