#pragma once

#include <fmt/core.h>

#include <atomic>
#include <cbfnet/fleet.hpp>
#include <thread>

namespace cbfnet::detail {

/// For a batch of so many fleets, with no thread that spends more time starting than working. `asked` of 0
/// means one for each core. Throws BadInput for a batch that is empty or too large.
inline std::size_t threads_for(std::size_t count, std::size_t robots, unsigned asked,
                               std::size_t fewest_robots) {
  if (count == 0 || count > kMaxRobots / robots)
    throw BadInput(fmt::format("count: a batch holds 1 to {} robots in all", kMaxRobots));
  return std::min({std::size_t{asked > 0 ? asked : std::thread::hardware_concurrency()}, count,
                   count * robots / fewest_robots});
}

/// Calls `work` for each index, and then throws the first one's exception. No thread outlives the call, so a
/// process may fork between calls.
template <class Work>
void for_each_index(std::size_t count, std::size_t threads, const Work& work) {
  std::vector<std::exception_ptr> failures(count);
  std::atomic<std::size_t> next = 0;
  const auto take_turns = [&] {
    for (std::size_t index = next++; index < count; index = next++) {
      try {
        work(index);
      } catch (...) {
        failures[index] = std::current_exception();
      }
    }
  };
  {
    std::vector<std::jthread> others;
    while (others.size() + 1 < threads) others.emplace_back(take_turns);
    take_turns();
  }
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

}  // namespace cbfnet::detail
