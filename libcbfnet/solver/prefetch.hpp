#pragma once

#include <cstddef>
#include <iterator>

namespace cbfnet::detail {

inline constexpr std::size_t kCacheLine = 64;

/// Asks for memory all at once. In a large simulation a robot's data has left the cache since its last turn,
/// and would otherwise come back one miss at a time.
inline void prefetch_bytes(const void* memory, std::size_t bytes) {
  for (std::size_t offset = 0; offset < bytes; offset += kCacheLine) {
    __builtin_prefetch(static_cast<const char*>(memory) + offset, 0, 2);
    asm volatile("");  // GCC deletes a loop that only prefetches.
  }
}

/// The same for the elements of vectors, strings and the like, and a little beyond, where they will grow.
template <class... Ranges>
void prefetch(const Ranges&... ranges) {
  (prefetch_bytes(std::data(ranges), std::size(ranges) * sizeof(*std::data(ranges)) + kCacheLine / 2), ...);
}

}  // namespace cbfnet::detail
