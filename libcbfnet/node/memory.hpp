#pragma once

#include "fleet/roster.hpp"
#include "protocol/membership/resting_places.hpp"

namespace cbfnet::detail {

/// What a robot keeps from one life to the next.
struct Memory {
  std::uint64_t file{};   ///< A digest of the file that it ran with.
  std::uint64_t fleet{};  ///< `fingerprint` of the fleet whose groups these are.
  RosterPtr roster{};
  std::vector<Group> groups{};
  RestingPlaces::Balls places{};
};

/// `roster_json` is the roster's, which is too dear to write again in a step.
std::string to_json(const Memory& memory, std::string_view roster_json);
/// Takes any text. Throws BadInput.
Memory read_memory(std::string_view json);

}  // namespace cbfnet::detail
