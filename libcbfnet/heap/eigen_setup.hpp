// How this project compiles Eigen, whatever the compiler's flags. Every file gets it first, by `-include`.
// Users' files do not, so their own use of Eigen, and their other libraries', stays as it is.
#ifndef CBFNET_EIGEN_SETUP
#define CBFNET_EIGEN_SETUP

// Packets of another width add in another order, and some fuse a multiply with an add. Without them, every
// processor gives the same bits, and no memory of the user's has to be aligned.
#define EIGEN_DONT_VECTORIZE
#define EIGEN_MAX_ALIGN_BYTES 0
#define EIGEN_MAX_STATIC_ALIGN_BYTES 0
// Large products are split to fit the caches, which must not follow the machine either.
#define EIGEN_NO_CPUID
#define EIGEN_DEFAULT_L1_CACHE_SIZE 32768
#define EIGEN_DEFAULT_L2_CACHE_SIZE 262144
#define EIGEN_DEFAULT_L3_CACHE_SIZE 2097152

// GCC follows Eigen's unrolled loops past the end of a short vector, and warns of what cannot happen.
#pragma GCC diagnostic push
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#pragma GCC diagnostic ignored "-Warray-bounds"
#endif
#include <Eigen/Core>
#pragma GCC diagnostic pop
#include <cbfnet/detail/heap.hpp>

// Every Vector and Matrix gets its memory through these three.
namespace Eigen::internal {

template <>
[[gnu::always_inline]] inline void* conditional_aligned_malloc<true>(std::size_t size) {
  return cbfnet::detail::eigen_allocate(size);
}

template <>
[[gnu::always_inline]] inline void conditional_aligned_free<true>(void* ptr) {
  if (ptr != nullptr) cbfnet::detail::eigen_release(ptr);
}

template <>
[[gnu::always_inline]] inline void* conditional_aligned_realloc<true>(void* ptr, std::size_t new_size,
                                                                      std::size_t old_size) {
  void* moved = cbfnet::detail::eigen_allocate(new_size);
  if (ptr != nullptr && moved != nullptr) std::memcpy(moved, ptr, std::min(old_size, new_size));
  conditional_aligned_free<true>(ptr);
  return moved;
}

}  // namespace Eigen::internal

#endif
