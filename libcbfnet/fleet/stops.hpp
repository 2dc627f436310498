#pragma once

#include <cbfnet/fleet.hpp>

#include "model/plant.hpp"
#include "model/rollout.hpp"

namespace cbfnet::detail {

/// The time in which the robot's input alone carries it about its own diameter.
double time_scale(const Fleet::Robot& robot);
/// The speed that it is kept within: its own `max_speed`, or its model's. It may be infinite.
double speed_limit_of(const Fleet::Robot& robot);
/// That limit, or else a speed at which it stops in about its own size.
double cruise_speed_of(const Fleet::Robot& robot, double rate);

/// Null unless the robot's stopping room is found by rolling out its stop. Throws BadInput, with the cures,
/// if that stop fails its test.
StopPlanPtr tested_stop(const Fleet& fleet, const Fleet::Robot& robot, const Drive& drive);

}  // namespace cbfnet::detail
