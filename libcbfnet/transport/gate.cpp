#include "transport/gate.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cstring>

#include "transport/quiet_thread.hpp"

namespace cbfnet::detail {
namespace {

constexpr const char* kFailuresEndpoint = "inproc://cbfnet.failed-handshakes";

std::vector<zmq::message_t> receive_all(zmq::socket_t& socket) {
  std::vector<zmq::message_t> frames;
  while (frames.empty() || frames.back().more()) std::ignore = socket.recv(frames.emplace_back());
  return frames;
}

}  // namespace

Gate::Gate(zmq::context_t& context, zmq::socket_t& router, const Keyring& keys)
    : context_(context),
      router_(router),
      requests_(context, zmq::socket_type::rep),
      failures_(context, zmq::socket_type::pair) {
  for (RobotIndex robot = 0; robot < keys.robots.size(); ++robot) owners_[keys.robots[robot]] = robot;
  // With no handler bound, CURVE would admit any key.
  requests_.set(zmq::sockopt::linger, 0);
  requests_.bind("inproc://zeromq.zap.01");
  router.set(zmq::sockopt::zap_domain, "cbfnet");
  router.set(zmq::sockopt::curve_server, true);
  router.set(zmq::sockopt::curve_secretkey, zmq::buffer(keys.secret));
  // A peer with no key fails before the handler is asked.
  constexpr int kEvents = ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL | ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL;
  if (zmq_socket_monitor(router.handle(), kFailuresEndpoint, kEvents) != 0) throw zmq::error_t();
  failures_.connect(kFailuresEndpoint);
  thread_ = quiet_thread([this] { serve(); });
}

Gate::~Gate() {
  zmq_socket_monitor(router_.handle(), nullptr, 0);
  context_.shutdown();
  thread_.join();
}

std::optional<RobotIndex> Gate::key_holder(zmq::message_t& frame) {
  const char* const user = zmq_msg_gets(frame.handle(), "User-Id");
  RobotIndex robot{};
  if (user == nullptr || std::from_chars(user, user + std::strlen(user), robot).ec != std::errc{})
    return std::nullopt;
  return robot;
}

std::string Gate::last_unlisted() const {
  const std::scoped_lock lock(mutex_);
  return last_unlisted_;
}

void Gate::serve() {
  std::array<zmq::pollitem_t, 2> items{
      {{requests_.handle(), 0, ZMQ_POLLIN, 0}, {failures_.handle(), 0, ZMQ_POLLIN, 0}}};
  while (true) {
    try {
      zmq::poll(items.data(), items.size());
      if (items[0].revents != 0) answer();
      if (items[1].revents != 0 && !receive_all(failures_).empty()) ++keyless_;
    } catch (const zmq::error_t& error) {
      // The handler stays bound even if it ends, so nobody more gets in.
      if (error.num() != EINTR) return;
    }
  }
}

// ZeroMQ RFC 27. A request is: version, id, domain, address, routing id, mechanism, key.
void Gate::answer() {
  std::vector<zmq::message_t> request = receive_all(requests_);
  request.resize(7);
  CurveKey key{};
  const bool has_key = request[5].to_string_view() == "CURVE" && request[6].size() == key.size();
  if (has_key) std::memcpy(key.data(), request[6].data(), key.size());
  const auto owner = has_key ? owners_.find(key) : owners_.end();
  const bool listed = owner != owners_.end();
  if (!listed) {
    const std::scoped_lock lock(mutex_);
    last_unlisted_ = fmt::format("{}, from {}", to_hex(key), request[3].to_string_view());
    ++unlisted_;
  }
  const std::array<std::string, 6> reply{"1.0",
                                         request[1].to_string(),
                                         listed ? "200" : "400",
                                         listed ? "OK" : "unlisted key",
                                         listed ? std::to_string(owner->second) : "",
                                         ""};
  for (const std::string& frame : reply) {
    requests_.send(zmq::buffer(frame),
                   &frame == &reply.back() ? zmq::send_flags::none : zmq::send_flags::sndmore);
  }
}

}  // namespace cbfnet::detail
