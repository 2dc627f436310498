#include "transport/event_loop.hpp"

#include <algorithm>
#include <ctime>
#include <map>
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/steady_timer.hpp>

namespace cbfnet::detail {
namespace {

namespace asio = boost::asio;

struct Watch {
  Watch(asio::io_context& context, int fd, std::function<void()> callback)
      : descriptor(context, fd), on_readable(std::move(callback)) {}
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;
  ~Watch() { descriptor.release(); }

  asio::posix::stream_descriptor descriptor;
  std::function<void()> on_readable;
  bool armed{};
};

}  // namespace

double uptime_s() {
  timespec now{};
  ::clock_gettime(CLOCK_BOOTTIME, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

Deadline after(double seconds) {
  constexpr double kYearSeconds = 365.0 * 24 * 3600;
  const std::chrono::duration<double> span(std::min(seconds, kYearSeconds));
  return std::chrono::steady_clock::now() + std::chrono::duration_cast<Deadline::duration>(span);
}

struct EventLoop::State {
  asio::io_context context{1};
  asio::steady_timer timer{context};
  std::map<int, Watch> watches;
  bool fired{};

  void fire(int fd) {
    const auto found = watches.find(fd);
    if (found == watches.end()) return;
    found->second.armed = false;
    fired = true;
    // A copy, because the callback may forget its own descriptor.
    if (const auto callback = found->second.on_readable) callback();
  }
};

EventLoop::EventLoop() : state_(std::make_unique<State>()) {
  state_->context.get_executor().on_work_started();  // With nothing to watch, a wait still lasts.
}

EventLoop::~EventLoop() = default;

// NOLINTNEXTLINE(performance-unnecessary-value-param): try_emplace does move it.
void EventLoop::watch(int fd, std::function<void()> on_readable) {
  state_->watches.try_emplace(fd, state_->context, fd, std::move(on_readable));
}

void EventLoop::forget(int fd) { state_->watches.erase(fd); }

void EventLoop::wait_until(Deadline deadline) {
  for (auto& [fd, watch] : state_->watches) {
    if (std::exchange(watch.armed, true)) continue;
    watch.descriptor.async_wait(asio::posix::descriptor_base::wait_read,
                                [state = state_.get(), ready = fd](const boost::system::error_code& error) {
                                  if (!error) state->fire(ready);
                                });
  }
  // Asio rounds a wait up to whole milliseconds. Only a timer is exact.
  const Deadline now = std::chrono::steady_clock::now();
  if (deadline > now && deadline < now + std::chrono::milliseconds(100) &&
      deadline != state_->timer.expiry()) {
    state_->timer.expires_at(deadline);
    state_->timer.async_wait([](const boost::system::error_code& /*error*/) {});
  }
  for (state_->fired = false; !state_->fired;) {
    if (state_->context.run_one_until(deadline) == 0 && state_->context.poll_one() == 0) return;
  }
}

}  // namespace cbfnet::detail
