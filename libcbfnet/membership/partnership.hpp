#pragma once

#include "membership/membership.hpp"

namespace cbfnet::detail {

/// Robots that hear each other divide the space between them by planes, and so need not keep out of each
/// other's claims. A robot promises that by naming the peer in its claims, and is released when a claim
/// without the name is granted. If the peer falls silent while this robot is inside its claim, the old planes
/// are kept, as the way out. Call it once a step. It also drops the history that is no longer needed. Returns
/// whether the two wait for each other's word.
bool review_partnership(const View& view, const Membership& membership, Peer& peer);

/// The partners that a new claim is to name.
RobotSet name_partners(View& view, const ClaimTable& others, const Claim& claim);

}  // namespace cbfnet::detail
