#include "agents/simulated/settle.hpp"

#include <algorithm>
#include <map>

namespace cbfnet::detail {

Settlement settle_with_peers(Brief brief, Mesh& mesh, const std::function<void()>& on_exchange) {
  Allocator allocator(std::move(brief));
  const std::vector<RobotIndex> neighbours = allocator.neighbours();
  std::map<std::pair<Tick, RobotIndex>, std::string> messages;
  Outbox outbox;
  for (Tick tick = 0; !allocator.done(); ++tick) {
    outbox.clear();
    allocator.exchange(outbox);
    for (const Outbox::Addressed& message : outbox.messages) {
      Envelope envelope{.to = message.to, .tick = tick, .message = outbox.message(message)};
      if (!mesh.send(envelope))
        throw MachineFailure("a message to a neighbour is over 1 MiB, or its queue is full");
    }
    // A neighbour waits for this robot too, so it is at most one exchange ahead.
    const auto keep = [&](const Envelope& envelope) {
      return envelope.message && (envelope.tick == tick || envelope.tick == tick + 1) &&
             std::ranges::count(neighbours, envelope.from) > 0 &&
             messages.try_emplace({envelope.tick, envelope.from}, *envelope.message).second;
    };
    for (const RobotIndex neighbour : neighbours) {
      while (!messages.contains({tick, neighbour})) mesh.receive(after(kUnlimited), keep);
      allocator.receive(messages.extract({tick, neighbour}).mapped());
    }
    on_exchange();
  }
  return allocator.settle();
}

}  // namespace cbfnet::detail
