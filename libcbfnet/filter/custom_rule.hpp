#pragma once

#include "link/view.hpp"

namespace cbfnet::detail {

/// Asks the fleet's own rule. If that fails, the view gets the fault, and the answer is a half.
double first_part(const View& view, Key key, const Announcement& first, const Announcement& second);

}  // namespace cbfnet::detail
