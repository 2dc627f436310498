#pragma once

#include "safety/safe_set.hpp"
#include "safety/situation.hpp"
#include "safety/stopping_model.hpp"

namespace cbfnet::detail {

/// "The rule" of docs/explanation/guarantee.md, row for row. It overwrites `safe`, whose lists keep their
/// memory.
void apply_rule(const Situation& situation, const StoppingModel& stopping, SafeSet& safe);

/// The row for its own claims. It comes apart from the others because the robot makes its claim later in the
/// step.
void keep_within_claim(const Capsule& claim, SafeSet& safe);

}  // namespace cbfnet::detail
