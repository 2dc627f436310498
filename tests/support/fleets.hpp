#pragma once

#include <cbfnet/fleet.hpp>
#include <cmath>
#include <numbers>

namespace cbfnet::test {

/// Robots of radius 0.3 on a circle, the first on the positive x axis.
inline Fleet ring(std::size_t count, double radius, const ModelPtr& model, double max_speed = kUnlimited) {
  Fleet fleet;
  for (std::size_t k = 0; k < count; ++k) {
    const double angle = 2 * std::numbers::pi * static_cast<double>(k) / static_cast<double>(count);
    fleet.robots.push_back({"r" + std::to_string(k), model, 0.3,
                            radius * Point(std::cos(angle), std::sin(angle), 0), max_speed});
  }
  return fleet;
}

/// Unless it says otherwise, its `step` only filters, so that a test's commands reach the filter as they are.
inline Fleet only_filtering(Fleet fleet) {
  fleet.detours = fleet.detours.value_or(false);
  return fleet;
}

/// Each robot at its start, facing the origin and moving towards it.
inline std::vector<Vector> inbound_states(const Fleet& fleet, double speed) {
  std::vector<Vector> states;
  states.reserve(fleet.robots.size());
  for (const Fleet::Robot& robot : fleet.robots) {
    states.push_back(robot.model->state_at(robot.start, -speed * robot.start.normalized(),
                                           std::atan2(-robot.start.y(), -robot.start.x())));
  }
  return states;
}

inline double closest_gap(const Fleet& fleet, const std::vector<Vector>& states) {
  double least = kUnlimited;
  for (std::size_t a = 0; a < states.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      const Point apart = fleet.robots[a].model->motion(states[a]).position() -
                          fleet.robots[b].model->motion(states[b]).position();
      least = std::min(least, apart.norm() - fleet.robots[a].radius - fleet.robots[b].radius);
    }
  }
  return least;
}

}  // namespace cbfnet::test
