#include "link/wire/claim.hpp"

#include <climits>
#include <protozero/varint.hpp>

namespace cbfnet::detail {

RobotSet::RobotSet(std::span<const RobotIndex> robots)
    : is_bits(!robots.empty() && robots.back() / CHAR_BIT < robots.size()) {
  if (is_bits) bytes.resize(robots.back() / CHAR_BIT + 1);
  for (const RobotIndex robot : robots) {
    if (is_bits) {
      bytes[robot / CHAR_BIT] = static_cast<char>(bytes[robot / CHAR_BIT] | 1 << robot % CHAR_BIT);
    } else {
      protozero::add_varint_to_buffer(&bytes, robot);
    }
  }
}

bool RobotSet::contains(RobotIndex robot) const {
  if (is_bits)
    return robot / CHAR_BIT < bytes.size() && (bytes[robot / CHAR_BIT] >> robot % CHAR_BIT & 1) != 0;
  const char* const end = bytes.data() + bytes.size();
  for (const char* next = bytes.data(); next != end;) {
    if (protozero::decode_varint(&next, end) == robot) return true;
  }
  return false;
}

}  // namespace cbfnet::detail
