#include <fmt/core.h>

#include <atomic>
#include <cbfnet/fleet_batch.hpp>
#include <thread>

namespace cbfnet {

FleetBatch::FleetBatch(const Fleet& fleet, std::size_t count, const Faults& faults, unsigned threads) {
  // With fewer, a thread spends more time starting than working.
  constexpr std::size_t kFewestRobotsOfAThread = 16;
  const SimulatedFleet first(fleet, faults);
  if (count == 0 || count > kMaxRobots / fleet.robots.size())
    throw BadInput(fmt::format("count: a batch holds 1 to {} robots in all", kMaxRobots));
  fleets_.reserve(count);
  while (fleets_.size() < count) {
    const std::uint64_t seed = faults.seed + fleets_.size();
    fleets_.emplace_back(first).reset(seed);
  }
  threads_ = std::min({std::size_t{threads > 0 ? threads : std::thread::hardware_concurrency()}, count,
                       count * fleet.robots.size() / kFewestRobotsOfAThread});
}

FleetBatch FleetBatch::part(std::size_t first, std::size_t count) const {
  if (first > size() || count > size() - first) throw BadInput("the batch has no such fleets");
  return {std::span(fleets_).subspan(first, count), threads_};
}

/// No thread outlives the call, so a process may fork between calls.
void FleetBatch::for_each(const std::function<void(std::size_t, SimulatedFleet&)>& work) {
  std::vector<std::exception_ptr> failures(size());
  std::atomic<std::size_t> next = 0;
  const auto take_turns = [&] {
    for (std::size_t index = next++; index < size(); index = next++) {
      try {
        work(index, fleets_[index]);
      } catch (...) {
        failures[index] = std::current_exception();
      }
    }
  };
  {
    std::vector<std::jthread> others;
    while (others.size() + 1 < threads_) others.emplace_back(take_turns);
    take_turns();
  }
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

}  // namespace cbfnet
