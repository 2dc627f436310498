#include "transport/operator_line.hpp"

#include <fmt/core.h>

#include <zmq.hpp>

#include "fleet/digests.hpp"
#include "link/wire/wire.hpp"
#include "transport/address.hpp"
#include "transport/envelope.hpp"
#include "transport/event_loop.hpp"
#include "transport/limits.hpp"
#include "transport/operator.hpp"
#include "transport/socket_calls.hpp"

namespace cbfnet::detail {
namespace {

constexpr std::int64_t kMaxAnswerBytes = 1 << 20U;
constexpr int kMaxUnread = 32;
constexpr double kAskAgainSeconds = 0.1;
/// TCP backs off, and ZeroMQ never retries a refused handshake, so a call that brings nothing is made afresh.
constexpr double kRedialSeconds = 3;

std::optional<Keyring> operator_keys(const Fleet& fleet, const std::filesystem::path& key_file) {
  std::vector<CurveKey> listed = public_keys_of(fleet);
  if (listed.empty()) return {};
  if (key_file.empty()) throw BadInput("the fleet has keys, so give the operator's: --key operator.key");
  const CurveKey secret = read_secret_key(key_file);
  listed.push_back(public_key_of(secret));
  if (key_from_hex(fleet.operator_key) != listed.back()) {
    throw BadInput(fmt::format("operator_key: does not belong to the secret key in {}", key_file.string()));
  }
  return Keyring{secret, std::move(listed)};
}

struct Call {
  zmq::socket_t socket;
  std::string frame;  ///< Empty while nothing is asked.
  double ask_at_s{};
  double redial_at_s{};
  bool connected{};  ///< It has taken a frame.
};

}  // namespace

struct OperatorLine::State {
  State(const Fleet& fleet, const std::filesystem::path& key_file, Lookup lookup)
      : parts(digest_parts(fleet)),
        keys(operator_keys(fleet, key_file)),
        addresses(addresses_of(fleet)),
        resolver(addresses, std::move(lookup)),
        // A closed socket keeps its place for a moment.
        context(1, static_cast<int>(2 * addresses.size() + 16)),
        calls(addresses.size()) {}

  PartDigests parts;
  std::optional<Keyring> keys;
  std::vector<std::optional<Address>> addresses;
  Resolver resolver;
  zmq::context_t context;
  std::vector<Call> calls;

  void dial(RobotIndex robot) {
    const std::optional<Address> address = resolver.numeric(robot);
    if (!address) return;
    zmq::socket_t& socket = calls[robot].socket = zmq::socket_t(context, zmq::socket_type::dealer);
    socket.set(zmq::sockopt::linger, 0);
    socket.set(zmq::sockopt::immediate, true);  // No request waits in a queue until it is out of date.
    socket.set(zmq::sockopt::reconnect_ivl, 50);
    socket.set(zmq::sockopt::rcvhwm, kMaxUnread);
    socket.set(zmq::sockopt::maxmsgsize, kMaxAnswerBytes);
    socket.set(zmq::sockopt::ipv6, address->is_ipv6());
    if (keys) use_keys(socket, *keys, calls.size(), robot);
    socket.connect(address->text());
    calls[robot].redial_at_s = uptime_s() + kRedialSeconds;
  }

  /// Sends what is due, and returns the events to wait for.
  short pursue(RobotIndex robot) {
    Call& call = calls[robot];
    if (call.frame.empty()) return 0;
    if (!call.socket || uptime_s() > call.redial_at_s) dial(robot);
    if (!call.socket) return 0;
    if (uptime_s() < call.ask_at_s) return ZMQ_POLLIN;
    if (!call.socket.send(zmq::buffer(call.frame), zmq::send_flags::dontwait))
      return ZMQ_POLLIN | ZMQ_POLLOUT;
    call.connected = true;
    call.ask_at_s = uptime_s() + kAskAgainSeconds;
    return ZMQ_POLLIN;
  }
};

OperatorLine::OperatorLine(const Fleet& fleet, const std::filesystem::path& key_file, Lookup lookup) {
  require_descriptors(descriptors_for(fleet.robots.size()), fleet.robots.size());
  state_ = std::make_unique<State>(fleet, key_file, std::move(lookup));
  if (std::ranges::all_of(fleet.robots, &std::string::empty, &Fleet::Robot::address))
    throw BadInput(fmt::format("robot {}: address: it has none to ask", fleet.robots[0].id));
}

OperatorLine::~OperatorLine() = default;

void OperatorLine::ask(RobotIndex robot, std::string_view request) {
  Call& call = state_->calls[robot];
  std::string frame;
  if (!request.empty()) {
    Envelope envelope{.version = kOperatorVersion, .message = request, .from_operator = true};
    if (!request.starts_with(kStopRequest)) envelope.parts = Packed<std::uint32_t>(state_->parts).bytes;
    encode(envelope, frame);
  }
  if (frame == call.frame) return;
  // A late answer to the last request would pass for one to this.
  zmq::message_t late;
  for (int k = 0; k < kMaxUnread && call.socket && call.frame.empty(); ++k) {
    if (!call.socket.recv(late, zmq::recv_flags::dontwait)) break;
  }
  call.frame = std::move(frame);
  call.ask_at_s = 0;
  call.redial_at_s = uptime_s() + kRedialSeconds;
}

std::vector<OperatorLine::Answer> OperatorLine::listen() {
  std::vector<Answer> answers;
  try {
    std::vector<zmq::pollitem_t> awaited;
    for (RobotIndex robot = 0; robot < state_->calls.size(); ++robot) {
      if (const short events = state_->pursue(robot); events != 0)
        awaited.push_back({state_->calls[robot].socket.handle(), 0, events, 0});
    }
    zmq::poll(awaited, std::chrono::milliseconds(20));
    for (RobotIndex robot = 0; robot < state_->calls.size(); ++robot) {
      Call& call = state_->calls[robot];
      zmq::message_t answer;
      if (!call.socket || !call.socket.recv(answer, zmq::recv_flags::dontwait) || call.frame.empty())
        continue;
      call.redial_at_s = uptime_s() + kRedialSeconds;
      answers.push_back({robot, answer.to_string()});
    }
  } catch (const zmq::error_t& error) {
    if (error.num() != EINTR) fail_to("call the robots", error);
  }
  return answers;
}

std::string OperatorLine::trouble_with(RobotIndex robot) const {
  const std::optional<Address>& address = state_->addresses[robot];
  if (!address) return "it has no address";
  const Call& call = state_->calls[robot];
  if (!call.socket) return fmt::format("the name {} was not found", address->host);
  if (!call.connected)
    return "no connection to " + address->text() + (state_->keys ? ", or it refuses this key" : "");
  return "no answer from " + address->text();
}

}  // namespace cbfnet::detail
