#pragma once

#include <cstddef>
#include <cstdint>
#include <iterator>

namespace cbfnet::detail {

inline constexpr std::size_t kCacheLine = 64;

/// Asks for memory all at once. In a large simulation a robot's data has left the cache since its last turn,
/// and would otherwise come back one miss at a time.
inline void prefetch_bytes(const void* memory, std::size_t bytes) {
  const std::size_t span = bytes + reinterpret_cast<std::uintptr_t>(memory) % kCacheLine;
  for (std::size_t offset = 0; offset < span; offset += kCacheLine) {
    __builtin_prefetch(static_cast<const char*>(memory) + offset, 0, 2);
    asm volatile("");  // GCC deletes a loop that only prefetches.
  }
}

/// The same for the elements of vectors, strings and the like. An empty one gets its first line.
template <class... Ranges>
void prefetch(const Ranges&... ranges) {
  (prefetch_bytes(static_cast<const void*>(std::data(ranges)),
                  std::size(ranges) * sizeof(*std::data(ranges)) + 1),
   ...);
}

}  // namespace cbfnet::detail
