#include "protocol/peers.hpp"

namespace cbfnet::detail {

Peer* Peers::find_or_add(RobotIndex robot) {
  if (Peer* found = find(robot)) return found;
  if (full()) return nullptr;
  if (spare_.empty()) {
    for (Peer& peer : *blocks_.emplace_back(std::make_unique<Block>())) spare_.push_back(&peer);
  }
  Peer* added = spare_.back();
  spare_.pop_back();
  *added = {};
  added->robot = added->description.robot = robot;
  const auto place = static_cast<std::ptrdiff_t>(place_of(robot));
  robots_.insert(robots_.begin() + place, robot);
  peers_.insert(peers_.begin() + place, added);
  return added;
}

}  // namespace cbfnet::detail
