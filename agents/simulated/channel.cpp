#include "agents/simulated/channel.hpp"

#include <poll.h>
#include <sys/socket.h>

#include <array>
#include <cbfnet/types.hpp>
#include <cerrno>
#include <cmath>
#include <cstring>

namespace cbfnet::detail {
namespace {

/// The body's size in this machine's byte order, then the kind.
constexpr std::size_t kHeaderBytes = sizeof(std::uint32_t) + 1;

int wait_for(int fd, short events, double patience_s) {
  pollfd entry{fd, events, 0};
  return ::poll(&entry, 1, std::isfinite(patience_s) ? static_cast<int>(patience_s * 1000) : -1);
}

void require_fits(std::size_t size) {
  if (size > Channel::kMaxFrameBytes)
    throw MachineFailure("a message between launcher and agent is over 256 MiB");
}

}  // namespace

bool Channel::send(Kind kind, std::string_view body, double patience_s) {
  require_fits(body.size());
  const auto size = static_cast<std::uint32_t>(body.size());
  outgoing_.assign(kHeaderBytes, static_cast<char>(kind));
  std::memcpy(outgoing_.data(), &size, sizeof size);
  outgoing_.append(body);
  for (std::string_view rest = outgoing_; !rest.empty();) {
    const ssize_t sent = ::send(socket_.get(), rest.data(), rest.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
    if (sent >= 0) {
      rest.remove_prefix(static_cast<std::size_t>(sent));
    } else if (errno != EAGAIN || wait_for(socket_.get(), POLLOUT, patience_s) == 0) {
      return false;
    }
  }
  return true;
}

std::optional<Channel::Frame> Channel::buffered_frame() {
  const std::string_view rest = std::string_view(incoming_).substr(consumed_);
  if (rest.size() < kHeaderBytes) return {};
  std::uint32_t size = 0;
  std::memcpy(&size, rest.data(), sizeof size);
  require_fits(size);
  if (rest.size() < kHeaderBytes + size) return {};
  consumed_ += kHeaderBytes + size;
  return Frame{static_cast<Kind>(rest[sizeof size]), rest.substr(kHeaderBytes, size)};
}

std::optional<Channel::Frame> Channel::receive(double patience_s) {
  while (true) {
    if (auto frame = buffered_frame()) return frame;
    incoming_.erase(0, std::exchange(consumed_, 0));
    if (closed_ || wait_for(socket_.get(), POLLIN, patience_s) <= 0) return {};
    std::array<char, 16384> chunk;
    const ssize_t got = ::recv(socket_.get(), chunk.data(), chunk.size(), MSG_DONTWAIT);
    if (got > 0) incoming_.append(chunk.data(), static_cast<std::size_t>(got));
    closed_ = got == 0 || (got < 0 && errno != EAGAIN);
  }
}

}  // namespace cbfnet::detail
