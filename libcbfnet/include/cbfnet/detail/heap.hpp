#pragma once

#include <Eigen/Core>

// A Vector may be made by the library and freed by your program, or the other way round. Eigen changes its
// allocator with flags such as -march=native and -fsanitize=address, so the library has none of its own: it
// calls these, which are compiled with your flags.
namespace cbfnet::detail {

[[gnu::visibility("hidden"), gnu::malloc]] void* eigen_allocate(std::size_t bytes);
[[gnu::visibility("hidden")]] void eigen_release(void* memory);

#ifndef CBFNET_EIGEN_SETUP

[[gnu::used]] inline void* eigen_allocate(std::size_t bytes) {
  return Eigen::internal::aligned_malloc(bytes);
}
[[gnu::used]] inline void eigen_release(void* memory) { Eigen::internal::aligned_free(memory); }

#endif

}  // namespace cbfnet::detail
