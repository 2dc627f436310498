#pragma once

#include <cbfnet/outlook.hpp>

namespace cbfnet::detail {

class NodeCore;

/// As of the robot's last step.
Outlook outlook_of(const NodeCore& node);

}  // namespace cbfnet::detail
