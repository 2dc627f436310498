#pragma once

#include "estimation/pose_guard.hpp"
#include "fleet/roster.hpp"
#include "link/order.hpp"

namespace cbfnet::detail {

/// What keeps a robot still until the operator resumes it.
struct Holds {
  OperatorOrder order{};
  std::optional<PoseGuard::LastingAlarm> alarm{};

  bool operator==(const Holds&) const = default;
};

/// The memory is sound, but of a format that this release does not know.
class LaterMemory : public BadInput {
 public:
  using BadInput::BadInput;
};

/// What a robot keeps from one life to the next.
struct Memory {
  std::uint64_t file{};  ///< A digest of the file that it ran with.
  RosterPtr roster{};
  Holds holds{};
};

/// `roster_json` is the roster's, which is too dear to write again in a step.
std::string to_json(const Memory& memory, std::string_view roster_json);
/// Takes any text. Throws BadInput, which may be a LaterMemory.
Memory read_memory(std::string_view json);

}  // namespace cbfnet::detail
