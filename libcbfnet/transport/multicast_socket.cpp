#include "transport/multicast_socket.hpp"

#include <fmt/core.h>

#include <charconv>
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/multicast.hpp>
#include <boost/asio/ip/udp.hpp>

#include "link/wire/bundle.hpp"
#include "transport/event_loop.hpp"

namespace cbfnet::detail {
namespace {

namespace ip = boost::asio::ip;
using boost::system::error_code;

constexpr double kRejoinSeconds = 1;
/// About a dozen full datagrams. More would only grow old while the radio is busy.
constexpr int kDatagramSendBytes = 16384;
constexpr int kDatagramReceiveBytes = 212992;  // Linux's usual limit.

ip::udp::endpoint parse_multicast_group(std::string_view text) {
  constexpr std::string_view kScheme = "udp://";
  const std::size_t colon = text.rfind(':');
  if (text.starts_with(kScheme) && colon > kScheme.size()) {
    std::uint16_t port{};
    const char* const end = text.data() + text.size();
    const auto [stop, flaw] = std::from_chars(text.data() + colon + 1, end, port);
    error_code error;
    const ip::address_v4 group =
        ip::make_address_v4(std::string(text.substr(kScheme.size(), colon - kScheme.size())), error);
    if (flaw == std::errc{} && stop == end && port != 0 && !error && group.is_multicast())
      return {group, port};
  }
  throw BadInput(fmt::format(
      "multicast: expected udp://group:port with an IPv4 multicast group, such as 239.1.2.3, got \"{}\"",
      text));
}

}  // namespace

struct MulticastSocket::State {
  State(ip::udp::endpoint given_group, ip::address_v4 given_own)
      : group(std::move(given_group)), own(std::move(given_own)), is_given(!own.is_unspecified()) {}

  ip::udp::endpoint group;
  ip::address_v4 own;
  bool is_given;
  boost::asio::io_context context{1};
  ip::udp::socket socket{context, ip::udp::v4()};
  bool bound{};
  bool joined{};
  double tried_s{};
  std::string trouble;

  bool worked(const error_code& error, std::string_view action) {
    trouble.clear();
    if (!error) return true;
    trouble = fmt::format("cannot {} the multicast group {}:{} from {}: {}", action,
                          group.address().to_string(), group.port(),
                          own.is_unspecified() ? "the default interface" : own.to_string(), error.message());
    return false;
  }

  /// The interface may come up after the robot, or be replaced.
  void join() {
    tried_s = uptime_s();
    error_code error;
    error_code ignored;
    const ip::address_v4 address = group.address().to_v4();
    // Bound to the group's address, it hears nothing else that comes to the port.
    if (!bound) bound = !socket.bind(group, error);
    if (joined) std::ignore = socket.set_option(ip::multicast::leave_group(address, own), ignored);
    joined = bound && !socket.set_option(ip::multicast::outbound_interface(own), error) &&
             !socket.set_option(ip::multicast::join_group(address, own), error);
    worked(error, "join");
  }
};

MulticastSocket::MulticastSocket(std::string_view group, const std::string& own_host) {
  error_code not_numeric;
  try {
    state_ =
        std::make_unique<State>(parse_multicast_group(group), ip::make_address_v4(own_host, not_numeric));
    ip::udp::socket& socket = state_->socket;
    socket.non_blocking(true);
    socket.set_option(ip::udp::socket::reuse_address(true));
    socket.set_option(ip::udp::socket::send_buffer_size(kDatagramSendBytes));
    socket.set_option(ip::udp::socket::receive_buffer_size(kDatagramReceiveBytes));
    socket.set_option(ip::multicast::hops(1));
    socket.set_option(ip::multicast::enable_loopback(true));
  } catch (const boost::system::system_error& error) {
    throw MachineFailure(fmt::format("cannot open a multicast socket: {}", error.what()));
  }
  state_->join();
}

MulticastSocket::~MulticastSocket() = default;

void MulticastSocket::face(const std::string& peer_host) {
  State& state = *state_;
  error_code error;
  const ip::address_v4 peer = ip::make_address_v4(peer_host, error);
  if (state.is_given || error) return;
  // To connect a UDP socket sends nothing, and only looks up the route.
  ip::udp::socket probe(state.context);
  if (probe.connect({peer, state.group.port()}, error)) return;
  const ip::address_v4 own = probe.local_endpoint(error).address().to_v4();
  if (error || own == state.own) return;
  if (std::exchange(state.joined, false))
    std::ignore =
        state.socket.set_option(ip::multicast::leave_group(state.group.address().to_v4(), state.own), error);
  state.own = own;
  state.join();
}

bool MulticastSocket::send(std::string_view datagram) {
  State& state = *state_;
  if (!state.trouble.empty() && uptime_s() >= state.tried_s + kRejoinSeconds) state.join();
  if (!state.joined) return false;
  error_code error;
  state.socket.send_to(boost::asio::buffer(datagram.data(), datagram.size()), state.group, 0, error);
  // A full buffer is a loss like any other.
  return error != boost::asio::error::would_block && state.worked(error, "send to");
}

int MulticastSocket::receive(const std::function<void(std::string_view)>& handler) {
  std::array<char, kMaxDatagramBytes + 1> buffer;
  int count = 0;
  for (; count < kBatchDatagrams; ++count) {
    error_code error;
    const std::size_t size = state_->socket.receive(boost::asio::buffer(buffer), 0, error);
    if (error) break;
    handler({buffer.data(), size});
  }
  return count;
}

int MulticastSocket::descriptor() const { return state_->socket.native_handle(); }
const std::string& MulticastSocket::trouble() const { return state_->trouble; }

}  // namespace cbfnet::detail
