#include "link/wire/claim.hpp"

#include <protozero/varint.hpp>

namespace cbfnet::detail {

void RobotSet::add(RobotIndex robot) { protozero::add_varint_to_buffer(&varints, robot); }

bool RobotSet::contains(RobotIndex robot) const {
  const char* const end = varints.data() + varints.size();
  for (const char* next = varints.data(); next != end;) {
    if (protozero::decode_varint(&next, end) == robot) return true;
  }
  return false;
}

}  // namespace cbfnet::detail
