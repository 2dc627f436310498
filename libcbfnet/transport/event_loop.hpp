#pragma once

#include <chrono>
#include <functional>
#include <memory>

namespace cbfnet::detail {

using Deadline = std::chrono::steady_clock::time_point;

/// The moment `seconds` from now, and at most a year away.
Deadline after(double seconds);

/// The machine's monotonic clock, which all its processes share. It counts a suspend too, through which an
/// announcement must not last.
double uptime_s();
/// The system's clock, in seconds since 1970. No robot's decision depends on it.
inline double wall_clock_s() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

/// A Boost.Asio loop that runs on its caller's thread, and only while the caller waits.
class EventLoop {
 public:
  EventLoop();
  ~EventLoop();
  EventLoop(const EventLoop&) = delete;
  EventLoop& operator=(const EventLoop&) = delete;

  /// Ends a wait, and calls `on_readable` if given, whenever the descriptor can be read. The loop does not
  /// own the descriptor: `forget` it before closing it.
  void watch(int fd, std::function<void()> on_readable = {});
  void forget(int fd);
  /// Returns after one event, or at the deadline. What a callback throws comes out here.
  void wait_until(Deadline deadline);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace cbfnet::detail
