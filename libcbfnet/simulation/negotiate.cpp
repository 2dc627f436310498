#include <cbfnet/allocation.hpp>

#include "filter/allocator.hpp"
#include "solver/interruption.hpp"

namespace cbfnet {

Allocated negotiate(const Snapshot& snapshot, Allocation allocation, double margin_target) {
  std::vector<detail::Allocator> robots;
  for (detail::Brief& brief : detail::make_briefs(snapshot, allocation, margin_target))
    robots.emplace_back(std::move(brief));
  detail::Outbox outbox;
  for (bool busy = true; busy;) {  // Each robot limits its own rounds.
    busy = false;
    outbox.clear();
    for (detail::Allocator& robot : robots) {
      if (robot.done()) continue;
      detail::check_interruption();
      robot.exchange(outbox);
      busy = true;
    }
    for (const detail::Outbox::Addressed& message : outbox.messages) {
      detail::check_interruption();
      robots[message.to].receive(outbox.message(message));
    }
  }
  std::vector<detail::Settlement> settlements;
  settlements.reserve(robots.size());
  for (detail::Allocator& robot : robots) settlements.push_back(robot.settle());
  return detail::assemble(snapshot, settlements, margin_target);
}

}  // namespace cbfnet
