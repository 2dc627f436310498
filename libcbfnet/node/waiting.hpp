#pragma once

#include "membership/membership.hpp"

// The words for why a robot waits for its peers, with the commands that would free it.

namespace cbfnet::detail {

/// For a robot that has not recovered from its start.
std::string why_it_recovers(const View& view, const Membership& membership);
/// For one whose claims are not granted.
std::string why_not_granted(const View& view, const Membership& membership);

}  // namespace cbfnet::detail
