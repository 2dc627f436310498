#pragma once

#include "safety/safe_set.hpp"
#include "safety/stopping_model.hpp"

namespace cbfnet::detail {

/// What the shield did with an input.
struct Verdict {
  bool changed{};
  bool brakes{};    ///< The input is the failsafe stop.
  bool wedged{};    ///< The stopping room already touches something, and that held the robot back.
  bool by_claim{};  ///< The input, or one tried in its place, would have left a claim.
  std::optional<Sweep> swept{};  ///< By the input that passed, if its stop was rolled out.
};

/// Whether all that the body could sweep after this input is in the safe set. It notes the outcome in the
/// verdict.
bool lets_pass(const SafeSet& safe, const StoppingModel& stopping, const Vector& input, Verdict& verdict);

/// The last word on every input. One passes only if all that the body could then sweep is in the safe set,
/// and otherwise it is moved towards the failsafe stop until it does. That stop needs no check, since it
/// sweeps nothing new. docs/explanation/guarantee.md has the proof.
Verdict enforce(const SafeSet& safe, const StoppingModel& stopping, Vector& input);

}  // namespace cbfnet::detail
