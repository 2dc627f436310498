#pragma once

#include <Eigen/Geometry>

#include "fleet/settings.hpp"

namespace cbfnet::detail {

/// Adds seeded errors to a stock model's state, each within `part` of its bound. They are a function of the
/// time: most of each wanders slowly, as a bias does, and the rest is new at every step.
void add_noise(const FleetSettings& settings, RobotIndex robot, std::uint64_t seed, double part,
               double time_s, Vector& state, bool corrections = false);

/// What takes a point from where it is to where a robot with that measurement places it.
Eigen::Isometry3d error_of_pose(const Model& model, const Vector& truth, const Vector& measured);

}  // namespace cbfnet::detail
