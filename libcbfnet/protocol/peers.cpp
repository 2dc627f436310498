#include "protocol/peers.hpp"

namespace cbfnet::detail {

Contact* Contacts::find_or_add(RobotIndex robot) {
  if (Contact* found = find(robot)) return found;
  if (full()) return nullptr;
  if (spare_.empty()) {
    for (Contact& contact : *blocks_.emplace_back(std::make_unique<Block>())) spare_.push_back(&contact);
  }
  Contact* added = spare_.back();
  spare_.pop_back();
  *added = {};
  added->robot = added->description.robot = robot;
  const auto place = static_cast<std::ptrdiff_t>(place_of(robot));
  robots_.insert(robots_.begin() + place, robot);
  contacts_.insert(contacts_.begin() + place, added);
  return added;
}

}  // namespace cbfnet::detail
