#include "transport/mesh.hpp"

#include <fmt/core.h>

#include <bitset>
#include <set>
#include <thread>
#include <zmq.hpp>

#include "fleet/roster.hpp"
#include "solver/hash.hpp"
#include "transport/datagrams.hpp"
#include "transport/dealers.hpp"
#include "transport/gate.hpp"
#include "transport/socket_calls.hpp"

namespace cbfnet::detail {
namespace {

constexpr double kLookAgainSeconds = 0.05;
constexpr double kLongestDozeSeconds = 0.025;
constexpr std::uint64_t kStepsToOneAwake = 8;
constexpr double kBetweenInspectionsSeconds = 0.01;
/// A spare connection outlasts an outage of a minute.
constexpr int kBetweenProbesSeconds = 15;
constexpr int kProbes = 5;
constexpr int kMostUnreadAnswers = 32;
constexpr int kProbesInLockstep = 8;  // It cannot stand a loss.
/// A flood must not keep the caller from its deadline.
constexpr int kBatchFrames = 256;

enum class Flaw : std::uint8_t { garbage, version, fleet, addressee, count };

/// Lets the log grow with the logarithm of a count.
struct Milestone {
  std::uint64_t next = 1;
  bool passed(std::uint64_t count) {
    if (count < next) return false;
    while (next <= count) next *= 10;
    return true;
  }
};

}  // namespace

struct Mesh::State {
  State(EventLoop& given_loop, Settings given)
      : loop(given_loop),
        settings(std::move(given)),
        // A closed socket keeps its place for a moment, so each peer may briefly need three, or six if its
        // refusals are watched.
        context(1, static_cast<int>(
                       3 * std::max(settings.peers.size(), settings.open ? 2 * kLargestRoster : 0) + 16)),
        router(context, zmq::socket_type::router),
        dealers(context, settings) {}

  EventLoop& loop;
  Settings settings;
  zmq::context_t context;
  zmq::socket_t router;
  std::optional<Gate> gate;
  Dealers dealers;
  std::optional<Datagrams> datagrams;
  std::function<std::optional<RobotIndex>(std::string_view)> sender_of;
  std::size_t listed = settings.peers.size();
  int router_fd = -1;
  std::string outgoing;
  zmq::message_t incoming;
  std::string connection;  ///< The name of the one that `incoming` came on.
  bool answerable{};       ///< What is being handed over came on `connection`.
  OperatorService answer_operator;
  int part{};  ///< The place of the next frame in its message. The ROUTER puts the connection's name first.
  std::uint64_t dropped{};
  std::bitset<static_cast<std::size_t>(Flaw::count)> reported;
  std::set<RobotIndex> other_versions;  ///< Only robots that have ids.
  std::string mismatch;
  std::uint64_t impostures{};
  double inspect_at_s{}, heard_s{};
  std::uint64_t calls_seen{}, listens{};
  Milestone shut_news, unlisted_news, keyless_news, imposture_news;

  void complain(std::string text) {
    mismatch = std::move(text);
    if (settings.log) settings.log(mismatch);
  }

  void report_refusals() {
    if (!gate) return;
    if (const double now_s = uptime_s(); settings.open && now_s > inspect_at_s) {
      // With keys, only the fleet's own robots get past a handshake.
      inspect_at_s = now_s + (settings.keys ? 20 : 1) * kBetweenInspectionsSeconds;
      gate->connections().inspect(kMaxEnvelopeBytes + 1024);  // With its handshake.
      if (const std::uint64_t count = gate->connections().shut_so_far(); shut_news.passed(count))
        complain(fmt::format(
            "closed a connection that was one too many, or sent too much at once ({} so far)", count));
    }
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
    if (!settings.keys) return true;
    const std::optional<RobotIndex> holder = gate->key_holder(incoming);
    if (holder == claimed) return true;
    if (imposture_news.passed(++impostures)) {
      complain(fmt::format(
          "dropped a message that claims to be from robots[{}], but came with {} ({} so far)", claimed,
          holder ? fmt::format("the key of robots[{}]", *holder) : "no key", impostures));
    }
    return false;
  }

  [[nodiscard]] static std::uint32_t version_for(const Envelope& envelope) {
    return envelope.from_operator ? kOperatorVersion : kEnvelopeVersion;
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

  void limit_connections() {
    constexpr std::size_t kOthers = 64;
    // A peer has a spare, and its last connection may linger beside its new one.
    if (settings.open) gate->connections().set_limit(3 * settings.peers.size() + kOthers);
  }

  /// Random bytes seldom pass for a robot's, of any version.
  [[nodiscard]] bool is_any_robots(const Envelope& envelope) const {
    constexpr std::uint32_t kLatestVersion = 255;
    return settings.open && !envelope.from_operator && envelope.message && envelope.fleet != 0 &&
           envelope.version <= kLatestVersion;
  }

  void hand_over(Envelope& envelope, const std::function<bool(Envelope&)>& handler) {
    envelope.from = settings.keys ? gate->key_holder(incoming).value_or(kUnproven) : kUnproven;
    if (envelope.version != kEnvelopeVersion) envelope.note = {};
    if (settings.keys && envelope.from >= settings.peers.size()) {
      ++dropped;
      return;
    }
    if (settings.keys) dealers.note_heard(envelope.from);
    if (datagrams && !envelope.note.empty()) {
      const auto sender =
          settings.keys || !sender_of ? proven_sender(envelope) : sender_of(*envelope.message);
      if (sender && !datagrams->multicaster().hear_note(uptime_s(), *sender, envelope.note)) return;
    }
    handler(envelope);
  }

  void open(std::string_view frame, const std::function<bool(Envelope&)>& handler) {
    std::optional<Envelope> envelope = decode_envelope(frame);
    if (settings.open)
      gate->connections().note_message(zmq_msg_get(incoming.handle(), ZMQ_SRCFD), envelope.has_value());
    if (!envelope) {
      drop(Flaw::garbage);
    } else if (is_any_robots(*envelope)) {
      hand_over(*envelope, handler);
    } else if (envelope->version != version_for(*envelope)) {
      drop(Flaw::version, *envelope);
    } else if (envelope->from_operator) {
      if (answer_operator && is_authentic(static_cast<RobotIndex>(settings.peers.size())))
        reply(answer_operator(*envelope));
    } else if (envelope->fleet != settings.fleet) {
      drop(Flaw::fleet, *envelope);
    } else if (envelope->to != settings.self || envelope->from == settings.self ||
               envelope->from >= settings.peers.size()) {
      drop(Flaw::addressee, *envelope);
    } else if (!is_authentic(envelope->from) || !handler(*envelope)) {
      ++dropped;
    }
  }

  /// False if there was nothing to read. Only then does the edge-triggered descriptor promise a wake-up.
  bool drain(const std::function<bool(Envelope&)>& handler) {
    const bool frames = drain_router(handler);
    if (settings.open) watch_for_network(frames);
    answerable = false;
    return (datagrams && datagrams->receive(handler)) || frames;
  }

  /// To wake for each message costs more than all the step's computing. Only the clocks and the delay need
  /// times of arrival, and one step in a few gives enough. They are drawn, so that no peer's period can dodge
  /// them.
  bool may_doze() { return settings.open && mix(settings.self, ++listens) % kStepsToOneAwake != 0; }

  void doze(Deadline deadline, bool watchful) {
    deadline = std::min(deadline, after(kLongestDozeSeconds));
    if (!watchful) return std::this_thread::sleep_until(deadline);
    loop.forget(router_fd);
    loop.wait_until(deadline);  // A datagram still ends it.
    loop.watch(router_fd);
  }

  /// A peer's call, or a message after a silence, is the first sign that an outage is over.
  void watch_for_network(bool heard) {
    constexpr double kSilenceS = 1;
    const std::uint64_t calls = gate->connections().added_so_far();
    const double now_s = uptime_s();
    if (calls_seen != calls || (heard && now_s > heard_s + kSilenceS)) dealers.use_spares();
    calls_seen = calls;
    if (heard) heard_s = now_s;
  }

  bool drain_router(const std::function<bool(Envelope&)>& handler) {
    answerable = true;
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
        if (settings.open) gate->connections().shut(zmq_msg_get(incoming.handle(), ZMQ_SRCFD));
      }
    }
    return true;
  }
};

Mesh::Mesh(EventLoop& loop, Descriptor listener, Settings settings) {
  const std::string own_host = ipv4_host_of(listener);
  try {
    state_ = std::make_unique<State>(loop, std::move(settings));
    zmq::socket_t& router = state_->router;
    router.set(zmq::sockopt::linger, 0);
    router.set(zmq::sockopt::rcvhwm, kQueueLength);
    router.set(zmq::sockopt::maxmsgsize, std::int64_t{kMaxEnvelopeBytes});
    router.set(zmq::sockopt::handshake_ivl, handshake_limit_ms(state_->settings));
    // A peer that loses power or gives up on a connection does not close it.
    router.set(zmq::sockopt::tcp_keepalive, 1);
    router.set(zmq::sockopt::tcp_keepalive_idle, kBetweenProbesSeconds);
    router.set(zmq::sockopt::tcp_keepalive_intvl, kBetweenProbesSeconds);
    router.set(zmq::sockopt::tcp_keepalive_cnt,
               state_->settings.worthless_after_s ? kProbes : kProbesInLockstep);
    router.set(zmq::sockopt::sndhwm, kMostUnreadAnswers);
    if (state_->settings.keys || state_->settings.open)
      state_->gate.emplace(state_->context, router, listener.get(), state_->settings.keys);
    state_->limit_connections();
    router.set(zmq::sockopt::use_fd, listener.get());
    router.bind("tcp://127.0.0.1:*");  // With a descriptor, ZeroMQ reads only the scheme.
    listener.release();
    state_->router_fd = router.get(zmq::sockopt::fd);
  } catch (const zmq::error_t& error) {
    fail_to("open a socket", error);
  }
  if (!state_->settings.multicast.group.empty())
    state_->datagrams.emplace(loop, state_->settings, state_->dealers, own_host);
  loop.watch(state_->router_fd);
}

Mesh::~Mesh() { state_->loop.forget(state_->router_fd); }

bool Mesh::send(Envelope& envelope) {
  envelope.version = kEnvelopeVersion;
  envelope.fleet = state_->settings.fleet;
  envelope.from = state_->settings.self;
  if (envelope.message && envelope.message->size() > kMaxMessageBytes) return false;
  encode(envelope, state_->outgoing);
  return state_->dealers.send(envelope.to, state_->outgoing);
}

void Mesh::send_all(std::span<const Node::Outgoing> messages) {
  const auto by_envelope = [this](RobotIndex to, std::string_view message, std::string_view note) {
    Envelope envelope{.to = to, .message = message, .note = note};
    send(envelope);
  };
  if (state_->datagrams) return state_->datagrams->send(messages, by_envelope);
  for (const auto& [to, bytes] : messages) by_envelope(to, bytes, {});
}

void Mesh::receive(Deadline deadline, const std::function<bool(Envelope&)>& handler) {
  state_->report_refusals();
  state_->dealers.flush();
  if (state_->drain(handler)) return;
  state_->loop.wait_until(state_->dealers.waiting() ? std::min(deadline, after(kLookAgainSeconds))
                                                    : deadline);
  state_->drain(handler);
}

void Mesh::listen_until(Deadline deadline, const std::function<void(const Envelope&)>& handler,
                        const std::function<bool()>& interrupted) {
  constexpr int kMaxOverdueBatches = 2;
  const auto is_on = [&] {
    return !(interrupted && interrupted()) && std::chrono::steady_clock::now() < deadline;
  };
  bool on = is_on();
  const bool dozes = on && state_->may_doze();
  const std::function<bool(Envelope&)> deliver = [&](Envelope& envelope) {
    envelope.waited = dozes;
    if (envelope.message) handler(envelope);
    return true;
  };
  while (on) {
    dozes ? state_->doze(deadline, static_cast<bool>(interrupted)) : receive(deadline, deliver);
    on = is_on();
    if (!dozes || !on) continue;
    state_->dealers.flush();
    state_->drain(deliver);
  }
  state_->report_refusals();
  state_->dealers.flush();

  for (const auto& [peer, frame] : state_->dealers.take_answers()) {
    std::optional<Envelope> envelope = decode_envelope(frame);
    if (!envelope) continue;
    envelope->from = peer;
    deliver(*envelope);
  }
  for (int batch = 0; batch < kMaxOverdueBatches && state_->drain(deliver); ++batch) {
    // Until the queue is empty.
  }
}

void Mesh::answer(std::string_view message) {
  if (!state_->answerable) return;
  encode({.fleet = state_->settings.fleet, .message = message}, state_->outgoing);
  state_->reply(state_->outgoing);
}

void Mesh::set_peers(std::vector<std::string> ids, std::vector<std::string> addresses,
                     std::vector<CurveKey> keys) {
  Settings& settings = state_->settings;
  const Settings before = settings;
  settings.ids = std::move(ids);
  settings.peers = std::move(addresses);
  if (settings.keys) {
    if (settings.keys->robots.size() > before.peers.size()) keys.push_back(settings.keys->robots.back());
    state_->gate->list(settings.keys->robots = std::move(keys));
  }
  if (state_->datagrams) state_->datagrams->multicaster().set_peers(settings.peers, settings.keys);
  state_->dealers.follow_peers(before);
  state_->limit_connections();
}

void Mesh::identify_senders(std::function<std::optional<RobotIndex>(std::string_view)> sender_of) {
  state_->sender_of = std::move(sender_of);
}

void Mesh::serve_operator(OperatorService answer) { state_->answer_operator = std::move(answer); }

void Mesh::set_round_trips(std::function<double(RobotIndex)> round_trip_s) {
  state_->dealers.set_round_trips(std::move(round_trip_s));
}

void Mesh::watch_refusals(std::set<RobotIndex> peers, std::function<void(RobotIndex)> refused) {
  if (state_->settings.keys) state_->dealers.watch_refusals(std::move(peers), std::move(refused));
}

void Mesh::close_idle() { state_->dealers.close_idle(); }

Load Mesh::load_to(RobotIndex peer) const {
  const Load enveloped = state_->dealers.load(peer);
  const Load bundled = state_->datagrams ? state_->datagrams->load(peer) : Load{};
  return {enveloped.messages + bundled.messages, enveloped.bytes + bundled.bytes};
}

bool Mesh::multicast_misses(RobotIndex peer) const {
  return state_->datagrams &&
         state_->datagrams->multicaster().path_to(peer, uptime_s()) == Multicaster::Path::blocked;
}
RobotIndex Mesh::self() const { return state_->settings.self; }
std::size_t Mesh::connections() const { return state_->dealers.size(); }
std::uint64_t Mesh::dropped() const {
  return state_->dropped + (state_->datagrams ? state_->datagrams->multicaster().drops().total() : 0);
}
std::uint64_t Mesh::refused() const {
  return state_->gate ? state_->gate->unlisted() + state_->gate->keyless() : 0;
}
const std::string& Mesh::mismatch() const { return state_->mismatch; }

}  // namespace cbfnet::detail
