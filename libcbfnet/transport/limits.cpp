#include "transport/limits.hpp"

#include <fmt/core.h>
#include <sys/resource.h>

#include <cbfnet/types.hpp>

namespace cbfnet::detail {
namespace {

constexpr std::size_t kMaxProcesses = 1000;
/// Its own, two of ZeroMQ's, and one that checks keys. Linux counts each against the limit on processes.
constexpr std::size_t kThreadsOfAnAgent = 4;

void require(decltype(RLIMIT_NOFILE) resource, std::size_t needed, std::size_t robots, std::string_view what,
             char flag) {
  rlimit limit{};
  if (::getrlimit(resource, &limit) != 0) return;
  if (limit.rlim_max < needed) {
    throw MachineFailure(fmt::format(
        "{} robots need {} {}, and the limit is {}: raise it (`ulimit -H{}`), or use --in-process", robots,
        needed, what, limit.rlim_max, flag));
  }
  if (limit.rlim_cur >= 2 * needed) return;  // With room for what else is open or running.
  limit.rlim_cur = limit.rlim_max;
  ::setrlimit(resource, &limit);
}

}  // namespace

void require_descriptors(std::size_t needed, std::size_t robots) {
  require(RLIMIT_NOFILE, needed, robots, "open files in a process", 'n');
}

void require_processes(std::size_t robots) {
  if (robots > kMaxProcesses) {
    throw MachineFailure(
        fmt::format("{} robots are over the limit of {} processes: use --in-process", robots, kMaxProcesses));
  }
  require(RLIMIT_NPROC, kThreadsOfAnAgent * robots + 1, robots, "processes and threads", 'u');
}

}  // namespace cbfnet::detail
