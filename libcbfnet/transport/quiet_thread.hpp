#pragma once

#include <csignal>
#include <functional>
#include <thread>

namespace cbfnet::detail {

/// A thread that takes no signal, so that each still interrupts the program's own waits.
inline std::thread quiet_thread(std::function<void()> work) {
  struct Blocked {
    sigset_t before{};
    Blocked() {
      sigset_t all{};
      sigfillset(&all);
      pthread_sigmask(SIG_SETMASK, &all, &before);
    }
    ~Blocked() { pthread_sigmask(SIG_SETMASK, &before, nullptr); }
  };
  const Blocked blocked;
  return std::thread(std::move(work));
}

}  // namespace cbfnet::detail
