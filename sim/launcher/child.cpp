#include "sim/launcher/child.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cbfnet/types.hpp>
#include <csignal>
#include <system_error>
#include <utility>

namespace cbfnet::detail {
namespace {

constexpr int kCannotRun = 127;

/// Between fork and exec only async-signal-safe calls are allowed.
[[noreturn]] void become(char* const* argv, std::span<const int> inherited, pid_t parent) {
  ::setpgid(0, 0);
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (::getppid() != parent) ::_exit(kCannotRun);  // The parent died before the line above.
  for (const int fd : inherited) ::fcntl(fd, F_SETFD, 0);
  ::execv(argv[0], argv);
  ::_exit(kCannotRun);
}

}  // namespace

Child::Child(std::vector<std::string> arguments, std::span<const int> inherited) {
  std::vector<char*> argv(arguments.size() + 1);
  for (std::size_t at = 0; at < arguments.size(); ++at) argv[at] = arguments[at].data();
  const pid_t parent = ::getpid();
  pid_ = ::fork();
  if (pid_ == 0) become(argv.data(), inherited, parent);
  if (pid_ < 0) {
    throw MachineFailure(
        fmt::format("cannot start {}: {}; check `ulimit -u` and free memory, or use --in-process",
                    arguments[0], std::generic_category().message(errno)));
  }
}

Child::Child(Child&& other) noexcept : pid_(other.pid_), status_(std::exchange(other.status_, 0)) {}

Child::~Child() {
  signal(SIGKILL);
  wait();
}

int Child::wait() {
  for (int status = 0; !status_;) {
    if (::waitpid(pid_, &status, 0) >= 0 || errno != EINTR) status_ = status;
  }
  return *status_;
}

void Child::signal(int number) const {
  if (!status_) ::kill(pid_, number);
}

std::optional<int> Child::ended() {
  int status = 0;
  // With SIGCHLD ignored, an ended child is simply gone, and the call fails.
  if (!status_ && ::waitpid(pid_, &status, WNOHANG) != 0) status_ = status;
  return status_;
}

bool Child::stopped() const {
  siginfo_t info{};
  return !status_ && ::waitid(P_PID, static_cast<id_t>(pid_), &info, WSTOPPED | WNOHANG | WNOWAIT) == 0 &&
         info.si_pid == pid_;
}

std::string describe_end(int wait_status) {
  if (WIFSIGNALED(wait_status)) return fmt::format("was killed by signal {}", WTERMSIG(wait_status));
  if (WEXITSTATUS(wait_status) == kCannotRun) return "could not be run";
  return fmt::format("exited with status {}", WEXITSTATUS(wait_status));
}

}  // namespace cbfnet::detail
