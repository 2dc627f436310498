#pragma once

#include "agents/step_record.hpp"
#include "filter/allocator.hpp"
#include "simulation/floor.hpp"

// The bodies of a Channel's frames. Both ends are the same build on the same machine, so this is no public
// format. Numbers keep every bit. A reader throws MachineFailure for bytes that it cannot read.

namespace cbfnet::detail {

/// What the launcher tells an agent, once.
struct Assignment {
  RobotIndex self{};
  std::uint64_t fleet{};           ///< The digest for the agent's envelopes.
  std::vector<std::string> peers;  ///< Addresses by robot; empty for one that it need not know.
  std::string task;
  bool real_time{};
  Step first_step{};
  Vector state{};  ///< Of its own body, at that step.
  /// In hexadecimal. Both are empty for a fleet with no keys.
  std::string secret_key{};
  std::vector<std::string> public_keys{};
  std::string memory{};  ///< What its last life stored.
  std::uint32_t stops_passed{};
};

/// What the launcher tells an agent during a run. Each order replaces the last.
struct Order {
  Step until{};      ///< It must not begin this step yet.
  double epoch_s{};  ///< Of step 0 in real time, on the monotonic clock.
  /// Robots that died unforeseen, and the step from which lockstep goes on without them.
  std::vector<RobotIndex> gone;
  Step regroup_step{};
  /// Only after a pause: the step at which it resumes, the state of its own body then, and the stops passed.
  Step step{};
  Vector state;
  std::uint32_t stops_passed{};
  std::vector<FloorChange> floor;  ///< All so far.
};

std::string pack(const Order& order);
std::string pack(const Assignment& assignment);
std::string pack(const Brief& brief);
std::string pack(const Settlement& settlement);
std::string pack(const StepRecord& record);

Assignment unpack_assignment(std::string_view bytes);
Order unpack_order(std::string_view bytes);
Brief unpack_brief(std::string_view bytes);
Settlement unpack_settlement(std::string_view bytes);
/// Reuses the record's memory.
void unpack_record(std::string_view bytes, StepRecord& record);

}  // namespace cbfnet::detail
