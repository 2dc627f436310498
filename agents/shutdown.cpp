#include "agents/shutdown.hpp"

#include <csignal>

#include "transport/event_loop.hpp"

namespace cbfnet::detail {
namespace {

volatile std::sig_atomic_t caught_signal = 0;

}  // namespace

Shutdown::Shutdown() {
  struct sigaction action {};
  action.sa_handler = [](int signal) { caught_signal = signal; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  for (const int signal : {SIGTERM, SIGINT}) {
    struct sigaction before {};
    // A shell starts its background jobs deaf to Ctrl-C.
    if (::sigaction(signal, &action, &before) == 0 && before.sa_handler == SIG_IGN)
      std::signal(signal, SIG_IGN);
  }
}

void Shutdown::proceed(Node& node) {
  if (caught_signal == 0) return;
  node.retire();
  // One more step at least, whose command is to brake.
  if (!deadline_s_) {
    deadline_s_ = uptime_s() + node.telemetry().longest_s;
  } else if (node.has_retired() || uptime_s() > *deadline_s_) {
    std::raise(caught_signal);
  }
}

}  // namespace cbfnet::detail
