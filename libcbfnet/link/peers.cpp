#include "link/peers.hpp"

#include <cassert>

namespace cbfnet::detail {

Peer& Peers::add(RobotIndex robot) {
  assert(find(robot) == nullptr && !full());
  const auto place = std::ranges::lower_bound(robots_, robot) - robots_.begin();
  robots_.insert(robots_.begin() + place, robot);
  Peer& peer = **peers_.insert(peers_.begin() + place, std::make_unique<Peer>());
  peer.robot = peer.announcement.robot = robot;
  return peer;
}

}  // namespace cbfnet::detail
