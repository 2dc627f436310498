#pragma once

#include "filter/share.hpp"

namespace cbfnet::detail {

/// The filter does not choose steering inputs, but a barrier that reads a heading depends on them. So they
/// are chosen first: where the nominal `input` falls short of a share, steering makes up a part in proportion
/// to its effect, and all that the filtered inputs could not. Returns whether it changed them.
bool steer_for_barriers(const View& view, std::span<const Share> shares, Vector& input);

}  // namespace cbfnet::detail
