// The allocator of this project's own programs. Nothing else is in this folder, so the linker takes this file
// only for a program that has no allocator from <cbfnet/detail/heap.hpp>.

#include <cbfnet/detail/heap.hpp>

namespace cbfnet::detail {

[[gnu::weak]] void* eigen_allocate(std::size_t bytes) { return Eigen::internal::aligned_malloc(bytes); }
[[gnu::weak]] void eigen_release(void* memory) { Eigen::internal::aligned_free(memory); }

}  // namespace cbfnet::detail
