#pragma once

#include "link/view.hpp"

namespace cbfnet::detail {

/// The nominal input of a controller that is out to break the guarantee. It changes its tactic about once a
/// second, as the seed has it. `view` tells it where its peers were last heard.
void hostile_input(const View& view, std::uint64_t seed, double time_s, const Vector& state, Vector& input);

}  // namespace cbfnet::detail
