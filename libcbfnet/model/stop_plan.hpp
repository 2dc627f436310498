#pragma once

#include "model/stop_trial.hpp"

namespace cbfnet::detail {

/// Whether the user has given it a backup manoeuvre.
bool has_backup(const Model& model);

/// Tests a robot's failsafe stop, and works out how to roll it out. Null if the formulas for plain braking
/// cover it. Throws BadInput, with a state at which the stop fails. Answers are remembered, so it is cheap to
/// ask again.
StopPlanPtr plan_stop(const StopSubject& subject);

}  // namespace cbfnet::detail
