#include <algorithm>
#include <set>

#include "sim/launcher/process_group.hpp"
#include "sim/launcher/run.hpp"
#include "solver/hash.hpp"

namespace cbfnet::detail {

Allocated allocate_with_peers(const Snapshot& snapshot, Allocation allocation, double margin_target) {
  const std::vector<Brief> briefs = make_briefs(snapshot, allocation, margin_target);
  std::size_t most_peers = 0;
  for (const Brief& brief : briefs) most_peers = std::max(most_peers, neighbours_in(brief).size());
  ProcessGroup processes(ids_of(snapshot.robots), std::vector<std::optional<Address>>(briefs.size()),
                         most_peers);
  for (const Brief& brief : briefs) {
    Assignment assignment{brief.self, mix(0, static_cast<std::uint64_t>(::getpid())),
                          std::vector<std::string>(briefs.size()), pack(brief)};
    for (const RobotIndex neighbour : neighbours_in(brief))
      assignment.peers[neighbour] = processes.address(neighbour);
    processes.assign(Channel::Kind::brief, assignment);
  }

  // One frame from each in turn: an agent whose channel fills up would hold up its neighbours.
  std::vector<Settlement> settlements(briefs.size());
  std::set<RobotIndex> busy;
  for (const Brief& brief : briefs) busy.insert(brief.self);
  while (!busy.empty()) {
    std::erase_if(busy, [&](RobotIndex robot) {
      std::optional<Channel::Frame> frame;
      while (!(frame = processes.listen_to(robot))) processes.require_all_alive();
      if (frame->kind != Channel::Kind::settlement) return false;
      settlements[robot] = unpack_settlement(frame->body);
      return true;
    });
  }
  return assemble(snapshot, settlements, margin_target);
}

}  // namespace cbfnet::detail
