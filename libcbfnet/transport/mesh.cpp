#include "transport/mesh.hpp"

#include <fmt/core.h>

#include <bitset>
#include <set>
#include <unordered_map>
#include <zmq.hpp>

#include "transport/gate.hpp"

namespace cbfnet::detail {
namespace {

constexpr int kLingerMs = 2000;
constexpr int kFirstRetryMs = 10;
constexpr int kLongestRetryMs = 200;
constexpr int kHandshakeMs = 5000;
constexpr double kStallSeconds = 2;
constexpr double kLookAgainSeconds = 0.05;
/// A flood must not keep the caller from its deadline.
constexpr int kBatchFrames = 256;

enum class Flaw : std::uint8_t { garbage, version, fleet, addressee, count };

struct Dealer {
  zmq::socket_t socket;
  bool used{};
  std::string host{};                  ///< Numeric. Empty while the peer's name has no address.
  std::vector<std::string> waiting{};  ///< What was sent in that time.
  std::optional<Deadline> stalls_at{};
};

/// Lets the log grow with the logarithm of a count.
struct Milestone {
  std::uint64_t next = 1;
  bool passed(std::uint64_t count) {
    if (count < next) return false;
    while (next <= count) next *= 10;
    return true;
  }
};

std::vector<std::string> host_names(const std::vector<std::string>& peers) {
  std::vector<std::string> names(peers.size());
  for (std::size_t peer = 0; peer < peers.size(); ++peer) {
    if (peers[peer].empty()) continue;
    if (const Address address = parse_address(peers[peer]); !address.is_numeric()) names[peer] = address.host;
  }
  return names;
}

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
        router(context, zmq::socket_type::router),
        names(host_names(settings.peers)),
        resolver(names, settings.lookup) {}

  EventLoop& loop;
  Settings settings;
  zmq::context_t context;
  zmq::socket_t router;
  std::optional<Gate> gate;
  std::vector<std::string> names;  ///< By robot; empty for a numeric address.
  Resolver resolver;
  int router_fd = -1;
  std::unordered_map<RobotIndex, Dealer> dealers;
  std::string outgoing;
  zmq::message_t incoming;
  std::string connection;  ///< The name of the one that `incoming` came on.
  std::function<std::string(std::string_view)> answer_operator;
  int part{};  ///< The place of the next frame in its message. The ROUTER puts the connection's name first.
  std::uint64_t dropped{};
  std::bitset<static_cast<std::size_t>(Flaw::count)> reported;
  std::set<RobotIndex> other_versions;  ///< Only robots that have ids.
  std::string mismatch;
  std::uint64_t impostures{};
  Milestone unlisted_news, keyless_news, imposture_news;
  bool awaits_names{};

  zmq::socket_t new_socket(RobotIndex peer) {
    zmq::socket_t socket(context, zmq::socket_type::dealer);
    socket.set(zmq::sockopt::linger, kLingerMs);
    socket.set(zmq::sockopt::sndhwm, kQueueLength);
    socket.set(zmq::sockopt::rcvhwm, 1);
    socket.set(zmq::sockopt::maxmsgsize, std::int64_t{kMaxEnvelopeBytes});
    socket.set(zmq::sockopt::reconnect_ivl, kFirstRetryMs);
    socket.set(zmq::sockopt::reconnect_ivl_max, kLongestRetryMs);
    if (const auto& keys = settings.keys) {
      socket.set(zmq::sockopt::handshake_ivl, kHandshakeMs);
      socket.set(zmq::sockopt::curve_serverkey, zmq::buffer(keys->robots[peer]));
      socket.set(zmq::sockopt::curve_publickey, zmq::buffer(keys->robots[settings.self]));
      socket.set(zmq::sockopt::curve_secretkey, zmq::buffer(keys->secret));
    }
    return socket;
  }

  void connect(RobotIndex peer, Dealer& dealer, const std::string& host) {
    if (dealer.socket) dealer.socket.set(zmq::sockopt::linger, 0);
    const Address address{host, parse_address(settings.peers[peer]).port};
    dealer.socket = new_socket(peer);
    dealer.socket.set(zmq::sockopt::ipv6, address.is_ipv6());
    dealer.socket.connect(address.text());
    dealer.host = host;
    dealer.stalls_at.reset();
    for (const std::string& frame : std::exchange(dealer.waiting, {})) put(dealer, frame);
  }

  void follow_name(RobotIndex peer, Dealer& dealer) {
    if (const std::string host = resolver.host(peer); host != dealer.host) connect(peer, dealer, host);
    awaits_names = awaits_names || dealer.host.empty();
  }

  Dealer& dealer_for(RobotIndex peer) {
    const std::string& name = names.at(peer);
    Dealer& dealer = dealers[peer];
    if (!name.empty()) {
      follow_name(peer, dealer);
    } else if (!dealer.socket) {
      connect(peer, dealer, parse_address(settings.peers[peer]).host);
    }
    if (dealer.stalls_at && *dealer.stalls_at < std::chrono::steady_clock::now())
      connect(peer, dealer, dealer.host);
    return dealer;
  }

  bool put(Dealer& dealer, const std::string& frame) const {
    if (!dealer.socket) {
      if (std::ssize(dealer.waiting) == kQueueLength) return false;
      dealer.waiting.push_back(frame);
      return true;
    }
    const bool taken =
        uninterrupted([&] { return dealer.socket.send(zmq::buffer(frame), zmq::send_flags::dontwait); });
    if (taken) dealer.stalls_at.reset();
    if (!taken && !dealer.stalls_at && settings.renews_stalled) dealer.stalls_at = after(kStallSeconds);
    return taken;
  }

  void look_for_names() {
    if (!std::exchange(awaits_names, false)) return;
    try {
      for (auto& [peer, dealer] : dealers) {
        if (!names[peer].empty()) follow_name(peer, dealer);
      }
    } catch (const zmq::error_t& error) {
      fail("connect to a peer", error);
    }
  }

  void complain(std::string text) {
    mismatch = std::move(text);
    if (settings.log) settings.log(mismatch);
  }

  void report_refusals() {
    if (!gate) return;
    if (const std::uint64_t count = gate->unlisted(); unlisted_news.passed(count)) {
      complain(fmt::format("refused a peer whose key is not listed: {} ({} so far)", gate->last_unlisted(),
                           count));
    }
    if (const std::uint64_t count = gate->keyless(); keyless_news.passed(count)) {
      complain(fmt::format(
          "refused a connection that showed no key, or has a wrong one for this robot ({} so far)", count));
    }
  }

  /// With keys, whether the frame just received came with the key of the robot that it claims to be from.
  bool is_authentic(RobotIndex claimed) {
    if (!gate) return true;
    const std::optional<RobotIndex> holder = Gate::key_holder(incoming);
    if (holder == claimed) return true;
    if (imposture_news.passed(++impostures)) {
      complain(fmt::format(
          "dropped a message that claims to be from robots[{}], but came with {} ({} so far)", claimed,
          holder ? fmt::format("the key of robots[{}]", *holder) : "no key", impostures));
    }
    return false;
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

  [[nodiscard]] std::uint32_t version_for(const Envelope& envelope) const {
    return envelope.from == settings.peers.size() ? kOperatorVersion : kEnvelopeVersion;
  }

  void drop(Flaw flaw, const Envelope& envelope = {}) {
    ++dropped;
    const bool named = flaw == Flaw::version && envelope.from < settings.ids.size();
    if (named ? !other_versions.insert(envelope.from).second : reported[static_cast<std::size_t>(flaw)])
      return;
    reported.set(static_cast<std::size_t>(flaw));
    std::string text = "dropped a frame that is not a cbfnet message";
    if (flaw == Flaw::version) {
      text = fmt::format(
          "{} speaks {} version of the wire format (envelope {}, not {}): run the same cbfnet on every robot",
          named ? "robot " + settings.ids[envelope.from] : "a peer",
          envelope.version < version_for(envelope) ? "an older" : "a newer", envelope.version,
          version_for(envelope));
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

  void reply(const std::string& text) {
    using Flags = zmq::send_flags;
    if (uninterrupted([&] { return router.send(zmq::buffer(connection), Flags::sndmore | Flags::dontwait); }))
      uninterrupted([&] { return router.send(zmq::buffer(text), Flags::dontwait); });
  }

  void open(std::string_view frame, const std::function<bool(Envelope&)>& handler) {
    std::optional<Envelope> envelope = decode_envelope(frame);
    if (!envelope) {
      drop(Flaw::garbage);
    } else if (envelope->version != version_for(*envelope)) {
      drop(Flaw::version, *envelope);
    } else if (envelope->fleet != settings.fleet) {
      drop(Flaw::fleet, *envelope);
    } else if (answer_operator && envelope->from == settings.peers.size() && envelope->to == settings.self) {
      if (is_authentic(envelope->from)) reply(answer_operator(envelope->message.value_or("")));
    } else if (envelope->to != settings.self || envelope->from == settings.self ||
               envelope->from >= settings.peers.size()) {
      drop(Flaw::addressee, *envelope);
    } else if (!is_authentic(envelope->from) || !handler(*envelope)) {
      ++dropped;
    }
  }

  /// False if there was nothing to read. Only then does the edge-triggered descriptor promise a wake-up.
  bool drain(const std::function<bool(Envelope&)>& handler) {
    for (int frames = 0; frames < kBatchFrames; ++frames) {
      if (!uninterrupted([&] { return router.recv(incoming, zmq::recv_flags::dontwait); })) return frames > 0;
      const int place = part;
      part = incoming.more() ? std::min(part + 1, 2) : 0;
      if (place == 0) connection = incoming.to_string_view();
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
    router.set(zmq::sockopt::handshake_ivl, kHandshakeMs);
    if (const auto& keys = state_->settings.keys) state_->gate.emplace(state_->context, router, *keys);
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
  envelope.version = kEnvelopeVersion;
  envelope.fleet = state_->settings.fleet;
  envelope.from = state_->settings.self;
  if (envelope.message && envelope.message->size() > kMaxMessageBytes) return false;
  encode(envelope, state_->outgoing);
  try {
    Dealer& dealer = state_->dealer_for(envelope.to);
    dealer.used = true;
    return state_->put(dealer, state_->outgoing);
  } catch (const zmq::error_t& error) {
    fail(fmt::format("connect to \"{}\"", state_->settings.peers[envelope.to]), error);
  }
}

void Mesh::receive(Deadline deadline, const std::function<bool(Envelope&)>& handler) {
  state_->report_refusals();
  state_->look_for_names();
  if (state_->drain(handler)) return;
  state_->loop.wait_until(state_->awaits_names ? std::min(deadline, after(kLookAgainSeconds)) : deadline);
  state_->drain(handler);
}

void Mesh::listen_until(Deadline deadline, const std::function<void(const Envelope&)>& handler,
                        const std::function<bool()>& interrupted) {
  constexpr int kMaxOverdueBatches = 2;
  const std::function<bool(Envelope&)> deliver = [&](const Envelope& envelope) {
    if (envelope.message) handler(envelope);
    return true;
  };
  while (!(interrupted && interrupted()) && std::chrono::steady_clock::now() < deadline)
    receive(deadline, deliver);
  state_->report_refusals();
  state_->look_for_names();
  for (int batch = 0; batch < kMaxOverdueBatches && state_->drain(deliver); ++batch) {
    // Until the queue is empty.
  }
}

void Mesh::serve_operator(std::function<std::string(std::string_view)> answer) {
  state_->answer_operator = std::move(answer);
}

void Mesh::close_idle() {
  std::erase_if(state_->dealers, [](const auto& entry) { return !entry.second.used; });
  for (auto& entry : state_->dealers) entry.second.used = false;
}

RobotIndex Mesh::self() const { return state_->settings.self; }
std::size_t Mesh::connections() const { return state_->dealers.size(); }
std::uint64_t Mesh::dropped() const { return state_->dropped; }
std::uint64_t Mesh::refused() const {
  return state_->gate ? state_->gate->unlisted() + state_->gate->keyless() : 0;
}
const std::string& Mesh::mismatch() const { return state_->mismatch; }

}  // namespace cbfnet::detail
