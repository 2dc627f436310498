#include "guidance/clearances.hpp"

namespace cbfnet::detail {

double swing_of(const FleetSettings& settings, RobotIndex robot) {
  const BodyShape* shape = settings.shapes[robot].get();
  const std::optional<Wheels>& wheels = settings.drives[robot].wheels;
  const double by_turning = wheels && wheels->is_car() ? 0.3 / wheels->curvature(wheels->max_steer) : 0;
  // An aircraft needs room for a whole circle beside its path.
  if (settings.circles(robot)) return 2 * settings.stops[robot]->circle_radius;
  return (shape != nullptr ? shape->radius - shape->half_width : 0) +
         std::min(2 * settings.bodies[robot].radius, by_turning);
}

Clearances::Clearances(const FleetSettings& fleet, RobotIndex robot, bool with_scans)
    : settings(fleet),
      self(robot),
      shape(fleet.shapes[robot].get()),
      radius(shape != nullptr ? shape->radius : fleet.bodies[robot].radius),
      half_width(shape != nullptr ? shape->half_width : radius),
      has_scans(with_scans && fleet.dimension == 2),
      buffer(has_scans ? fleet.buffer_at(0) + half_width / 10 : fleet.buffer_at(errors().position)),
      least_gap(kClearance * buffer),
      roomy_gap(2 * buffer + 0.2 * radius + swing_of(fleet, robot)),
      doubt((has_scans ? 0 : errors().position) + radius * errors().heading / 2 +
            2 * errors().velocity * fleet.bodies[robot].agility.turn_time_s),
      horizon(std::max(16 * radius, 2 * fleet.reach(robot, 0))) {
  set_position_error(errors().position);
}

double Clearances::passing(const Neighbour& other) const {
  double distance = contact(other);
  for (const BodyShape* body : {shape, other.room != nullptr ? other.room->shape.get() : nullptr}) {
    if (body != nullptr && !settings.must_keep_room_to_turn(self))
      distance -= 0.6 * (body->radius - body->half_width);
  }
  return distance;
}

double Clearances::height_scale(const Neighbour& other) const {
  if (settings.heights[self] > 0) return 0;
  double height = contact(other);
  for (const BodyShape* body : {shape, other.room != nullptr ? other.room->shape.get() : nullptr}) {
    if (body != nullptr && body->corners.empty()) height += body->half_height - body->radius;
  }
  return contact(other) / height;
}

}  // namespace cbfnet::detail
