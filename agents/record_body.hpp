#pragma once

#include "agents/mission.hpp"
#include "agents/step_record.hpp"

namespace cbfnet::detail {

/// Writes what the body, under `record.input`, shows of itself.
void record_body(const Mission& mission, const Plant& body, StepRecord& record);

/// Records a step in which the body follows `record.input`, and moves the body on.
void move_body(const Mission& mission, RobotIndex robot, Step step, Vector& body, StepRecord& record);

}  // namespace cbfnet::detail
