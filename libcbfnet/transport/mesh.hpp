#pragma once

#include <cbfnet/node.hpp>
#include <set>

#include "transport/address.hpp"
#include "transport/envelope.hpp"
#include "transport/event_loop.hpp"
#include "transport/keys.hpp"
#include "transport/load_meter.hpp"
#include "transport/resolver.hpp"

namespace cbfnet::detail {

/// Takes one line for the user.
using Log = std::function<void(std::string_view)>;

/// Answers a request.
using OperatorService = std::function<std::string(const Envelope&)>;

/// In `Envelope::from`, where no key proves the sender.
inline constexpr RobotIndex kUnproven = UINT32_MAX;
inline std::optional<RobotIndex> proven_sender(const Envelope& envelope) {
  return envelope.from == kUnproven ? std::nullopt : std::optional(envelope.from);
}

/// One robot's sockets: a ROUTER that only receives, and for each peer that it writes to a DEALER that only
/// sends. Nothing in it blocks on a peer. Envelopes for a peer that is not there yet wait in a bounded queue.
class Mesh {
 public:
  /// The most envelopes that wait for one peer, or from one.
  static constexpr int kQueueLength = 128;
  /// The clocks call `close_idle` once in this many steps.
  static constexpr int kIdleSteps = 500;

  struct Settings {
    RobotIndex self{};
    std::uint64_t fleet{};           ///< Envelopes with another digest are dropped.
    std::vector<std::string> peers;  ///< Addresses by robot; empty for one that it never writes to.
    Log log{};  ///< Hears of each kind of dropped frame once, and of each robot's version.
    /// With keys every connection is encrypted, and an envelope counts only if its sender's key brought it.
    /// The log hears of the 1st, 10th, 100th, ... refusal of each kind.
    std::optional<Keyring> keys{};
    /// The longest life of a message, for a clock that can stand loss. Only the newest envelope then waits
    /// for a peer, and a connection that stalls is made afresh.
    std::optional<double> worthless_after_s{};
    Lookup lookup = system_lookup;
    std::vector<std::string> ids{};  ///< By robot, for the log. It may be empty.
    /// Peers may have other files, so it hands over every message, and leaves it to the Node to tell whose it
    /// is. It also bounds the connections.
    bool open{};
    /// For an open mesh.
    struct {
      std::string group;  ///< Empty for none.
      double slowest_step_s{};
    } multicast{};
  };

  /// Takes over a listening socket. Throws MachineFailure.
  Mesh(EventLoop& loop, Descriptor listener, Settings settings);
  /// Waits up to two seconds for the queues to empty.
  ~Mesh();
  Mesh(const Mesh&) = delete;
  Mesh& operator=(const Mesh&) = delete;

  /// Fills in `version`, `fleet` and `from`. False if the envelope is too large, the peer's queue is full,
  /// or it waits as the newest, which the next will replace.
  bool send(Envelope& envelope);
  /// One step's messages, by multicast where that serves. One that cannot leave is lost like any other.
  void send_all(std::span<const Node::Outgoing> messages);
  /// Hands over a bounded batch of envelopes, all from peers of this fleet. If none has come, it first waits
  /// for one event of the loop, or the deadline. The handler returns false for one that counts as dropped.
  void receive(Deadline deadline, const std::function<bool(Envelope&)>& handler);
  /// Hands over the envelopes that hold messages, until the deadline or until `interrupted`, which is asked
  /// after each event. After a stall old messages stand before the fresh ones, so it then reads a bounded
  /// number more.
  void listen_until(Deadline deadline, const std::function<void(const Envelope&)>& handler,
                    const std::function<bool()>& interrupted = {});

  /// From a handler: sends a message back the way that the envelope came.
  void answer(std::string_view message);
  /// For an open mesh. Robots keep their places, and an address that is empty or a key of zeros is none.
  void set_peers(std::vector<std::string> ids, std::vector<std::string> addresses,
                 std::vector<CurveKey> keys);
  /// For multicast with no keys: tells from a message whose it is.
  void identify_senders(std::function<std::optional<RobotIndex>(std::string_view)> sender_of);

  /// The operator's key follows the robots' in the keyring. Its requests are answered during `receive`.
  void serve_operator(OperatorService answer);
  /// In seconds, by peer; infinite where unknown. A broken connection is retried as often as that allows.
  void set_round_trips(std::function<double(RobotIndex)> round_trip_s);
  /// For an open mesh with keys. While it writes to one of these peers, and that runs but refuses this
  /// robot's key, it calls `refused` a few times a second. It replaces the last list.
  void watch_refusals(std::set<RobotIndex> peers, std::function<void(RobotIndex)> refused);
  /// Closes the connection to every peer that was sent nothing since the last call.
  void close_idle();

  [[nodiscard]] RobotIndex self() const;
  [[nodiscard]] std::size_t connections() const;
  /// Of envelopes. It is measured only with `worthless_after_s`.
  [[nodiscard]] Load load_to(RobotIndex peer) const;
  [[nodiscard]] bool multicast_misses(RobotIndex peer) const;
  /// Frames and datagrams dropped so far.
  [[nodiscard]] std::uint64_t dropped() const;
  /// Connections turned away for want of a listed key.
  [[nodiscard]] std::uint64_t refused() const;
  /// If a well-formed envelope was dropped, a sentence on what is set up wrongly; otherwise empty.
  [[nodiscard]] const std::string& mismatch() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace cbfnet::detail
