#include "guidance/flight.hpp"

#include <Eigen/Geometry>

namespace cbfnet::detail {

Point flight_velocity(const FleetSettings& settings, RobotIndex self, const Surroundings& around,
                      const Point& aim) {
  constexpr double kWidestTurn = 1;  // In radians. To ask for more would only slow it.
  const StopPlan& stop = *settings.stops[self];
  const Point ahead = velocity_of(around.motion).normalized();
  const Point offset = aim - around.motion.position();
  const Point across = offset - offset.dot(ahead) * ahead;
  const Point side = across.isZero(0) ? left_of(ahead) : across.normalized();
  const double angle = std::atan2(across.norm(), offset.dot(ahead));
  // It turns most tightly at the speed at which it circles.
  const double haste =
      std::clamp(offset.norm() / (2 * stop.circle_radius) - 1, 0.0, 1.0) * std::max(0.0, 1 - angle);
  const double speed =
      std::lerp(stop.circle_speed, std::max(stop.circle_speed, 0.95 * settings.cruise_speed[self]), haste);
  // It would orbit a point inside its turning circle for ever, so it first flies on.
  if ((offset - stop.circle_radius * side).norm() < stop.circle_radius - settings.least_radius / 4)
    return speed * ahead;
  const double turn = std::min(2 * angle, kWidestTurn);
  return speed * (ahead + std::tan(turn) * side);
}

}  // namespace cbfnet::detail
