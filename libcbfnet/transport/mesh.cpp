#include "transport/mesh.hpp"

#include <fmt/core.h>

#include <bitset>
#include <unordered_map>
#include <zmq.hpp>

namespace cbfnet::detail {
namespace {

constexpr int kLingerMs = 2000;
constexpr int kFirstRetryMs = 10;
constexpr int kLongestRetryMs = 200;
/// A flood must not keep the caller from its deadline.
constexpr int kBatchFrames = 256;

enum class Flaw : std::uint8_t { garbage, version, fleet, addressee, count };

struct Dealer {
  zmq::socket_t socket;
  bool used{};
};

[[noreturn]] void fail(std::string_view action, const zmq::error_t& error) {
  const char* const advice = error.num() == EMFILE ? "; raise the limit with `ulimit -n`" : "";
  throw MachineFailure(fmt::format("cannot {}: {}{}", action, error.what(), advice));
}

}  // namespace

struct Mesh::State {
  State(EventLoop& given_loop, Settings given)
      : loop(given_loop),
        settings(std::move(given)),
        // A closed socket keeps its place for a moment, so each peer may briefly need two.
        context(1, static_cast<int>(2 * settings.peers.size() + 16)),
        router(context, zmq::socket_type::router) {}

  EventLoop& loop;
  Settings settings;
  zmq::context_t context;
  zmq::socket_t router;
  int router_fd = -1;
  std::unordered_map<RobotIndex, Dealer> dealers;
  std::string outgoing;
  zmq::message_t incoming;
  int part{};  ///< The place of the next frame in its message. The ROUTER puts the connection's name first.
  std::uint64_t dropped{};
  std::bitset<static_cast<std::size_t>(Flaw::count)> reported;
  std::string mismatch;

  Dealer& dealer_for(RobotIndex peer) {
    if (const auto found = dealers.find(peer); found != dealers.end()) return found->second;
    const std::string& address = settings.peers.at(peer);
    zmq::socket_t socket(context, zmq::socket_type::dealer);
    socket.set(zmq::sockopt::linger, kLingerMs);
    socket.set(zmq::sockopt::sndhwm, kQueueLength);
    socket.set(zmq::sockopt::rcvhwm, 1);
    socket.set(zmq::sockopt::maxmsgsize, std::int64_t{kMaxEnvelopeBytes});
    socket.set(zmq::sockopt::reconnect_ivl, kFirstRetryMs);
    socket.set(zmq::sockopt::reconnect_ivl_max, kLongestRetryMs);
    socket.set(zmq::sockopt::ipv6, address.find('[') != std::string::npos);
    socket.connect(address);
    return dealers.emplace(peer, Dealer{std::move(socket)}).first->second;
  }

  /// A signal is no reason to lose a frame.
  template <class Call>
  static bool uninterrupted(const Call& call) {
    while (true) {
      try {
        return call().has_value();
      } catch (const zmq::error_t& error) {
        if (error.num() != EINTR) fail("use a socket", error);
      }
    }
  }

  void drop(Flaw flaw, const Envelope& envelope = {}) {
    ++dropped;
    if (reported[static_cast<std::size_t>(flaw)]) return;
    reported.set(static_cast<std::size_t>(flaw));
    std::string text = "dropped a frame that is not a cbfnet message";
    if (flaw == Flaw::version) {
      text = fmt::format(
          "a peer speaks version {} of the wire format, not {}: run the same cbfnet on every robot",
          envelope.version, kEnvelopeVersion);
    } else if (flaw == Flaw::fleet) {
      text = "a peer belongs to another fleet, or has other settings: give every robot the same scenario";
    } else if (flaw == Flaw::addressee) {
      text = fmt::format(
          "a message from robots[{}] to robots[{}] came here: give every robot the same addresses",
          envelope.from, envelope.to);
    }
    if (flaw != Flaw::garbage) mismatch = text;
    if (settings.log) settings.log(text);
  }

  void open(std::string_view frame, const std::function<bool(Envelope&)>& handler) {
    std::optional<Envelope> envelope = decode_envelope(frame);
    if (!envelope) {
      drop(Flaw::garbage);
    } else if (envelope->version != kEnvelopeVersion) {
      drop(Flaw::version, *envelope);
    } else if (envelope->fleet != settings.fleet) {
      drop(Flaw::fleet, *envelope);
    } else if (envelope->to != settings.self || envelope->from == settings.self ||
               envelope->from >= settings.peers.size()) {
      drop(Flaw::addressee, *envelope);
    } else if (!handler(*envelope)) {
      ++dropped;
    }
  }

  /// False if there was nothing to read. Only then does the edge-triggered descriptor promise a wake-up.
  bool drain(const std::function<bool(Envelope&)>& handler) {
    for (int frames = 0; frames < kBatchFrames; ++frames) {
      if (!uninterrupted([&] { return router.recv(incoming, zmq::recv_flags::dontwait); })) return frames > 0;
      const int place = part;
      part = incoming.more() ? std::min(part + 1, 2) : 0;
      if (incoming.more()) continue;
      if (place == 1) {
        open(incoming.to_string_view(), handler);
      } else {
        drop(Flaw::garbage);
      }
    }
    return true;
  }
};

Mesh::Mesh(EventLoop& loop, Descriptor listener, Settings settings) {
  try {
    state_ = std::make_unique<State>(loop, std::move(settings));
    zmq::socket_t& router = state_->router;
    router.set(zmq::sockopt::linger, 0);
    router.set(zmq::sockopt::rcvhwm, kQueueLength);
    router.set(zmq::sockopt::maxmsgsize, std::int64_t{kMaxEnvelopeBytes});
    router.set(zmq::sockopt::use_fd, listener.get());
    router.bind("tcp://127.0.0.1:*");  // With a descriptor, ZeroMQ reads only the scheme.
    listener.release();
    state_->router_fd = router.get(zmq::sockopt::fd);
  } catch (const zmq::error_t& error) {
    fail("open a socket", error);
  }
  loop.watch(state_->router_fd);
}

Mesh::~Mesh() { state_->loop.forget(state_->router_fd); }

bool Mesh::send(Envelope& envelope) {
  envelope.fleet = state_->settings.fleet;
  envelope.from = state_->settings.self;
  if (envelope.letter && envelope.letter->size() > kMaxMessageBytes) return false;
  encode(envelope, state_->outgoing);
  try {
    Dealer& dealer = state_->dealer_for(envelope.to);
    dealer.used = true;
    return State::uninterrupted(
        [&] { return dealer.socket.send(zmq::buffer(state_->outgoing), zmq::send_flags::dontwait); });
  } catch (const zmq::error_t& error) {
    fail(fmt::format("connect to \"{}\"", state_->settings.peers[envelope.to]), error);
  }
}

void Mesh::receive(Deadline deadline, const std::function<bool(Envelope&)>& handler) {
  if (state_->drain(handler)) return;
  state_->loop.wait_until(deadline);
  state_->drain(handler);
}

void Mesh::close_idle() {
  std::erase_if(state_->dealers, [](const auto& entry) { return !entry.second.used; });
  for (auto& entry : state_->dealers) entry.second.used = false;
}

RobotIndex Mesh::self() const { return state_->settings.self; }
std::size_t Mesh::connections() const { return state_->dealers.size(); }
std::uint64_t Mesh::dropped() const { return state_->dropped; }
const std::string& Mesh::mismatch() const { return state_->mismatch; }

}  // namespace cbfnet::detail
