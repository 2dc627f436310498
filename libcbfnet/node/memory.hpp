#pragma once

#include "fleet/roster.hpp"

namespace cbfnet::detail {

/// What a robot keeps from one life to the next.
struct Memory {
  std::uint64_t file{};  ///< A digest of the file that it ran with.
  RosterPtr roster{};
};

/// `roster_json` is the roster's, which is too dear to write again in a step.
std::string to_json(const Memory& memory, std::string_view roster_json);
/// Takes any text. Throws BadInput.
Memory read_memory(std::string_view json);

}  // namespace cbfnet::detail
