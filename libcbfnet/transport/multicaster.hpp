#pragma once

#include <optional>
#include <set>
#include <vector>

#include "link/wire/bundle.hpp"

namespace cbfnet::detail {

/// Chooses for each message between a datagram, ZeroMQ and both, encrypts a datagram, and proves who sent it.
/// It does no I/O, and reads no clock. docs/results/wifi.md explains it.
///
/// Peers are the caller's own indices, below kMaxRobots. Each costs about 200 bytes, and nothing is queued.
class Multicaster {
 public:
  static constexpr std::size_t kNoteBytes = 105;
  /// One access point can carry ZeroMQ between all robots of a fleet with this many peers each.
  static constexpr std::size_t kFewPeers = 11;

  /// Sends a message by ZeroMQ. The note must travel with it, as secret and as authentic.
  using EnvelopeSink = std::function<void(RobotIndex to, std::string_view message, std::string_view note)>;

  struct Delivery {
    RobotIndex from{};
    std::string_view message;
  };

  enum class Path : std::uint8_t {
    trying,     ///< Nothing is known lately, so both ways are used.
    multicast,  ///< The peer hears the datagrams.
    blocked,    ///< For some seconds ZeroMQ has reached the peer, and no datagram has.
  };

  /// What was dropped since the start.
  struct Drops {
    std::uint64_t malformed{};  ///< Datagrams and notes.
    std::uint64_t forged{};     ///< Datagrams that name this robot, and prove no current life of a peer.
    std::uint64_t replayed{};   ///< Datagrams that are no newer than an earlier one.

    [[nodiscard]] std::uint64_t total() const { return malformed + forged + replayed; }
  };

  /// One for each life of a robot. `slowest_step_s` is the fleet's longest step. Throws MachineFailure if
  /// libsodium cannot start.
  explicit Multicaster(double slowest_step_s);

  /// One step's messages, at most one for each peer. A robot that has written to more than kFewPeers drops
  /// some of those that would go by ZeroMQ to a peer whose path is `trying`.
  void send(double now_s, std::span<const Node::Outgoing> messages, const DatagramSink& by_datagram,
            const EnvelopeSink& by_envelope);
  /// Takes the note of an envelope that is proved to be from that peer. False if its message is to be
  /// dropped, as a second copy or an overtaken one. A message with no note is kept.
  [[nodiscard]] bool hear_note(double now_s, RobotIndex from, std::string_view bytes);
  /// Takes any bytes. Gives the new message for this robot, if there is one, valid until the next call.
  [[nodiscard]] std::optional<Delivery> hear_datagram(double now_s, std::string_view datagram);
  /// Voids a peer's ticket, and soon changes the key that it could read datagrams with. Call it when the
  /// peer's key is withdrawn, or its index goes to another robot.
  void forget(RobotIndex peer);

  [[nodiscard]] Path path_to(RobotIndex peer, double now_s) const;
  [[nodiscard]] const Drops& drops() const { return drops_; }

 private:
  /// The key that a robot encrypts with, and the one that it will next.
  using Keys = std::array<std::array<unsigned char, 32>, 2>;
  using Ticket = std::array<unsigned char, 16>;

  /// With one life of a peer.
  struct Session {
    std::uint64_t id{};          ///< 0 until a note has come.
    Ticket issued{};             ///< It writes to this robot with this.
    std::optional<Ticket> held;  ///< This robot writes to it with this.
    Keys keys{};                 ///< The peer's.
    bool lacks_next_key{};       ///< Of this robot.
    std::uint64_t newest_note{}, newest_datagram{};
    double note_in_s = -kUnlimited, datagram_in_s = -kUnlimited;
    double note_out_s = -kUnlimited, datagram_out_s = -kUnlimited;
    double said_s = -kUnlimited;  ///< When it last said what it hears.
    bool hears_datagrams{};
    double deaf_since_s = kUnlimited;  ///< Since then it has said that it hears only notes.
  };

  Session& session_with(RobotIndex peer);
  [[nodiscard]] bool lately(double then_s, double now_s) const { return now_s - then_s < lately_s_; }
  [[nodiscard]] std::uint8_t flags_for(const Session& session, double now_s) const;
  std::optional<RobotIndex> choose_call(double now_s, std::span<const Node::Outgoing> messages);
  void hear_flags(Session& session, std::uint32_t flags, double now_s) const;
  std::optional<Delivery> accept(double now_s, std::string_view datagram, std::uint64_t sender,
                                 std::size_t place);
  void review_keys(double now_s);

  double lately_s_;
  BundleHeader own_;
  Keys keys_{};
  std::optional<double> next_key_since_s_;  ///< When it first sent that.
  std::vector<Session> sessions_;
  std::set<RobotIndex> written_to_;  ///< It stops growing beyond kFewPeers.
  RobotIndex called_{};
  double called_s_ = -kUnlimited;
  std::string delivered_;
  Drops drops_;
};

}  // namespace cbfnet::detail
