#include "transport/dealers.hpp"

#include <cmath>

#include "transport/socket_calls.hpp"

namespace cbfnet::detail {
namespace {

constexpr int kLingerMs = 2000;
constexpr int kFirstRetryMs = 10;
constexpr int kLongestRetryMs = 100;

std::vector<std::optional<Address>> parse_all(const std::vector<std::string>& peers) {
  std::vector<std::optional<Address>> addresses(peers.size());
  for (std::size_t peer = 0; peer < peers.size(); ++peer) {
    if (!peers[peer].empty()) addresses[peer] = parse_address(peers[peer]);
  }
  return addresses;
}

void discard(zmq::socket_t& socket) {
  if (socket) socket.set(zmq::sockopt::linger, 0);
  socket.close();
}

bool is_connected(zmq::socket_t& socket) {
  int events = 0;
  std::size_t size = sizeof events;
  return socket && zmq_getsockopt(socket.handle(), ZMQ_EVENTS, &events, &size) == 0 &&
         (events & ZMQ_POLLOUT) != 0;
}

int to_ms(double seconds) { return static_cast<int>(std::min(1000 * seconds, 1e9)); }

}  // namespace

/// It takes five round trips, and the protocol stands none above half of a message's longest life.
int handshake_limit_ms(const Mesh::Settings& settings) {
  return to_ms(std::max(5.0, 2.5 * settings.worthless_after_s.value_or(0)));
}

Dealers::Dealers(zmq::context_t& context, const Mesh::Settings& settings)
    : context_(context),
      settings_(settings),
      resolver_(std::in_place, parse_all(settings.peers), settings.lookup) {}

zmq::socket_t Dealers::connect(RobotIndex peer, Dealer& dealer, bool monitored) const {
  try {
    zmq::socket_t socket(context_, zmq::socket_type::dealer);
    socket.set(zmq::sockopt::linger, kLingerMs);
    socket.set(zmq::sockopt::sndhwm, Mesh::kQueueLength);
    socket.set(zmq::sockopt::rcvhwm, 1);
    socket.set(zmq::sockopt::maxmsgsize, std::int64_t{kMaxEnvelopeBytes});
    socket.set(zmq::sockopt::reconnect_ivl, kFirstRetryMs);
    socket.set(zmq::sockopt::reconnect_ivl_max, kLongestRetryMs);
    socket.set(zmq::sockopt::ipv6, dealer.address.is_ipv6());
    if (const auto& keys = settings_.keys) {
      socket.set(zmq::sockopt::handshake_ivl, handshake_limit_ms(settings_));
      use_keys(socket, *keys, settings_.self, peer);
    }
    if (settings_.worthless_after_s) limit_patience(peer, dealer, socket);
    auto monitor = monitored ? std::make_unique<RefusalMonitor>(context_, socket) : nullptr;
    socket.connect(dealer.address.text());
    if (monitored) dealer.monitor = std::move(monitor);
    return socket;
  } catch (const zmq::error_t& error) {
    fail_to(fmt::format("connect to \"{}\"", settings_.peers[peer]), error);
  }
}

/// If it must wait for its turn, it is left with no socket, and `follow_address` tries again.
void Dealers::dial(RobotIndex peer, Dealer& dealer) {
  dealer.monitor.reset();
  discard(dealer.socket);
  if (!dealer.address.is_loopback() && !pacer_.may_dial(peer, uptime_s())) return;
  dealer.socket = connect(peer, dealer, watched_.contains(peer));
  dealer.dialled_s = uptime_s();
  dealer.give_up_s = dealer.dialled_s + 1e-3 * handshake_limit_ms(settings_);
}

void Dealers::keep_spare(RobotIndex peer, Dealer& dealer, double now_s) {
  // Datagrams need no spare, and a large fleet could not afford the handshakes.
  constexpr std::uint32_t kSentIfBlocked = 25;
  if (now_s < dealer.spare_due_s || (!settings_.multicast.group.empty() && dealer.sent < kSentIfBlocked))
    return;
  dealer.spare_due_s = now_s + 1e-3 * handshake_limit_ms(settings_);
  if (dealer.address.is_loopback() || is_connected(dealer.spare) || !pacer_.may_spare(now_s)) return;
  discard(dealer.spare);
  dealer.spare = connect(peer, dealer);
}

void Dealers::use_spares() {
  const double now_s = uptime_s();
  for (auto& [peer, dealer] : dealers_) {
    if (is_connected(dealer.socket) || !is_connected(dealer.spare)) continue;
    dealer.monitor.reset();
    std::swap(dealer.socket, dealer.spare);
    dealer.spare_due_s = now_s + 1e-3 * handshake_limit_ms(settings_);
  }
  flush();
}

/// TCP doubles its waits for as long as an outage lasts, and then delivers all that piled up. So a connection
/// that stalls is dropped with its backlog, and attempts at a new one are short.
void Dealers::limit_patience(RobotIndex peer, const Dealer& dealer, zmq::socket_t& socket) const {
  constexpr int kMostQueued = 8;
  constexpr int kKernelBytes = 16384;
  constexpr double kShortestAttemptS = 0.1;
  constexpr double kTrustRoundTripS = 60;  // The network may come back slower than it was.
  const double longest_s = settings_.worthless_after_s.value_or(0);
  const bool recent = round_trip_s_ && uptime_s() < dealer.taken_s + kTrustRoundTripS;
  const double round_trip_s = recent ? round_trip_s_(peer) : kUnlimited;
  socket.set(zmq::sockopt::immediate, true);
  socket.set(zmq::sockopt::sndhwm, kMostQueued);
  socket.set(zmq::sockopt::sndbuf, kKernelBytes);
  socket.set(zmq::sockopt::tcp_maxrt, to_ms(std::max(1.0, longest_s / 2)));
  socket.set(zmq::sockopt::connect_timeout,
             to_ms(std::min(kShortestAttemptS + 2 * round_trip_s, std::max(1.0, longest_s))));
}

void Dealers::follow_address(RobotIndex peer, Dealer& dealer) {
  const std::optional<Address> address = resolver_->numeric(peer);
  if (!address || (dealer.socket && address->host == dealer.address.host)) return;
  if (address->host != dealer.address.host) discard(dealer.spare);
  dealer.address = *address;
  dial(peer, dealer);
}

bool Dealers::put(RobotIndex peer, Dealer& dealer, const std::string& frame) {
  if (!dealer.socket) return false;
  const bool taken =
      uninterrupted([&] { return dealer.socket.send(zmq::buffer(frame), zmq::send_flags::dontwait); });
  if (!settings_.worthless_after_s) return taken;
  const double now_s = uptime_s();
  if (taken) {
    dealer.taken_s = now_s;
    pacer_.note_connected(peer, now_s);
    dealer.meter.add(frame.size(), now_s);
    read_answer(peer, dealer);
    keep_spare(peer, dealer, now_s);
    return true;
  }
  if (dealer.monitor && dealer.monitor->was_refused() && watched_.contains(peer)) {
    constexpr double kAskAgainS = 0.25;
    dealer.give_up_s = now_s + kAskAgainS;
    refused_(peer);
  }
  // ZeroMQ never retries after a refused handshake.
  const bool broke = dealer.taken_s > dealer.dialled_s;
  if (broke || now_s > dealer.give_up_s || (!dealer.monitor && watched_.contains(peer))) dial(peer, dealer);
  return false;
}

/// A peer that has been heard is seldom an incompatible peer, and a look costs a system call.
void Dealers::read_answer(RobotIndex peer, Dealer& dealer) {
  constexpr std::uint32_t kSendsBetweenLooks = 8;
  const bool heard = !round_trip_s_ || std::isfinite(round_trip_s_(peer));
  if ((++dealer.sent % kSendsBetweenLooks != 0 && heard) || answers_.size() >= settings_.peers.size()) return;
  zmq::message_t frame;
  std::string newest;
  for (std::uint32_t k = 0; k < 2 * kSendsBetweenLooks; ++k) {
    if (!uninterrupted([&] { return dealer.socket.recv(frame, zmq::recv_flags::dontwait); })) break;
    newest = frame.to_string_view();
  }
  if (!newest.empty()) answers_.emplace_back(peer, std::move(newest));
}

/// The peer may have refused this robot's key before it was added, and ZeroMQ would not try again.
void Dealers::note_heard(RobotIndex peer) {
  const auto found = dealers_.find(peer);
  if (found == dealers_.end() || std::exchange(found->second.heard, true)) return;
  constexpr double kHandshakeS = 0.5;  // One that is under way should end by then.
  if (settings_.keys && !std::isfinite(found->second.taken_s))
    found->second.give_up_s = std::min(found->second.give_up_s, uptime_s() + kHandshakeS);
}

void Dealers::follow_peers(const Mesh::Settings& before) {
  for (auto& [peer, dealer] : dealers_) {
    const bool same = before.peers[peer] == settings_.peers[peer] &&
                      (!before.keys || before.keys->robots[peer] == settings_.keys->robots[peer]);
    dealer.heard = false;
    if (same) continue;
    dealer.monitor.reset();
    discard(dealer.socket);
    dealer = {};
  }
  if (before.peers != settings_.peers) resolver_.emplace(parse_all(settings_.peers), settings_.lookup);
}

void Dealers::send_waiting(RobotIndex peer, Dealer& dealer) {
  while (!dealer.waiting.empty() && put(peer, dealer, dealer.waiting.front()))
    dealer.waiting.erase(dealer.waiting.begin());
  waiting_ = waiting_ || !dealer.waiting.empty();
}

bool Dealers::send(RobotIndex peer, const std::string& frame) {
  const bool newest_only = settings_.worthless_after_s.has_value();
  if (peer >= settings_.peers.size() || settings_.peers[peer].empty()) {
    if (newest_only) return false;
    throw std::logic_error("a message to a peer with no address");
  }
  Dealer& dealer = dealers_[peer];
  dealer.used = true;
  follow_address(peer, dealer);
  if (newest_only) dealer.waiting.clear();
  send_waiting(peer, dealer);
  if (dealer.waiting.empty() && put(peer, dealer, frame)) return true;
  if (!newest_only && (dealer.socket || std::ssize(dealer.waiting) == Mesh::kQueueLength)) return false;
  dealer.waiting.push_back(frame);
  waiting_ = true;
  return !newest_only;
}

void Dealers::flush() {
  if (!std::exchange(waiting_, false)) return;
  for (auto& [peer, dealer] : dealers_) {
    if (dealer.waiting.empty()) continue;
    follow_address(peer, dealer);
    send_waiting(peer, dealer);
  }
}

void Dealers::close_idle() {
  std::erase_if(dealers_, [](const auto& entry) { return !entry.second.used; });
  for (auto& entry : dealers_) entry.second.used = false;
}

Load Dealers::load(RobotIndex peer) const {
  const auto found = dealers_.find(peer);
  return found == dealers_.end() ? Load{} : found->second.meter.at(uptime_s());
}

}  // namespace cbfnet::detail
