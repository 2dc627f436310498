#include <cbfnet/fleet_batch.hpp>

#include "simulation/parallel.hpp"

namespace cbfnet {

FleetBatch::FleetBatch(const Fleet& fleet, std::size_t count, const Faults& faults, unsigned threads) {
  constexpr std::size_t kFewestRobotsOfAThread = 16;
  const SimulatedFleet first(fleet, faults);
  threads_ = detail::threads_for(count, fleet.robots.size(), threads, kFewestRobotsOfAThread);
  fleets_.assign(count, first);
  for (std::size_t index = 1; index < count; ++index) fleets_[index].reset(faults.seed + index);
}

FleetBatch FleetBatch::part(std::size_t first, std::size_t count) const {
  if (first > size() || count > size() - first) throw BadInput("the batch has no such fleets");
  return {std::span(fleets_).subspan(first, count), threads_};
}

void FleetBatch::for_each(const std::function<void(std::size_t, SimulatedFleet&)>& work) {
  detail::for_each_index(size(), threads_, [&](std::size_t index) { work(index, fleets_[index]); });
}

}  // namespace cbfnet
