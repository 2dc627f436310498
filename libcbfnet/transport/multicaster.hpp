#pragma once

#include <functional>
#include <map>
#include <vector>

#include "transport/dial_pacer.hpp"
#include "transport/seal.hpp"

namespace cbfnet::detail {

/// Chooses for each message between a datagram, ZeroMQ and both, and keeps the sessions by which datagrams
/// are sealed and proved fresh. It does no I/O, and reads no clock. docs/results/wifi.md explains it.
class Multicaster {
 public:
  static constexpr std::size_t kNoteBytes = 21;

  using DatagramSink = std::function<void(std::string_view datagram)>;
  /// Sends a message by ZeroMQ. The note must travel with it, and be as authentic.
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

  /// What was dropped since the start. A datagram for other robots is not counted.
  struct Drops {
    std::uint64_t malformed{};  ///< Datagrams and notes.
    std::uint64_t forged{};     ///< Datagrams that their session's key does not open.
    std::uint64_t replayed{};   ///< Datagrams that are no newer than an earlier one.

    [[nodiscard]] std::uint64_t total() const { return malformed + forged + replayed; }
  };

  /// One for each life of a robot. `slowest_step_s` is the fleet's longest step. Throws MachineFailure if
  /// libsodium cannot start.
  Multicaster(RobotIndex self, double slowest_step_s, std::span<const std::string> addresses,
              const std::optional<Keyring>& keys);

  /// Robots keep their places. If one has lost its key, it can read no later datagram.
  void set_peers(std::span<const std::string> addresses, const std::optional<Keyring>& keys);

  /// One step's messages, at most one for each peer. A fleet of more than kFewRobots drops most of those that
  /// would go by ZeroMQ to a peer whose path is `trying`.
  void send(double now_s, std::span<const Node::Outgoing> messages, const DatagramSink& by_datagram,
            const EnvelopeSink& by_envelope);
  /// Takes the note of an envelope that is proved to be from that peer. False if its message is to be
  /// dropped, as a second copy or an overtaken one. A message with no note is kept.
  [[nodiscard]] bool hear_note(double now_s, RobotIndex from, std::string_view bytes);
  /// Takes any bytes. Gives the new message for this robot, if there is one, valid until the next call.
  [[nodiscard]] std::optional<Delivery> hear_datagram(double now_s, std::string_view datagram);

  [[nodiscard]] Path path_to(RobotIndex peer, double now_s) const;
  [[nodiscard]] const Drops& drops() const { return drops_; }

 private:
  /// What has come from one session of a peer.
  struct Session {
    std::uint32_t newest_note{}, newest_datagram{};
  };

  struct Contact {
    std::string name;
    std::optional<std::optional<PairSecret>> secret;  ///< Once it has been worked out.
    /// An earlier one is kept, so that its datagrams cannot be replayed.
    std::map<std::uint64_t, Session> sessions;
    std::uint64_t session{};  ///< The one that is written to; 0 if none is known.
    SecretBytes key{};
    std::uint64_t key_of{};            ///< The last one that proved a datagram.
    std::uint64_t key_holder{};        ///< The one that holds this robot's key.
    double overheard_s = -kUnlimited;  ///< When a datagram last bore its label.
    double note_in_s = -kUnlimited, datagram_in_s = -kUnlimited;
    double note_out_s = -kUnlimited, datagram_out_s = -kUnlimited;
    double said_s = -kUnlimited;  ///< When it last said what it hears.
    double written_s = -kUnlimited;
    double unanswered_since_s = kUnlimited;  ///< Since then it has been written to, and has said nothing.
    bool hears_datagrams{};
    double deaf_since_s = kUnlimited;  ///< Since then it has said that it hears only notes.
  };

  void begin_session();
  const PairSecret* secret_with(Contact& contact) const;
  Session& session_of(Contact& contact, std::uint64_t session);
  [[nodiscard]] bool lately(double then_s, double now_s) const { return now_s - then_s < lately_s_; }
  [[nodiscard]] std::uint8_t flags_for(const Contact& contact, double now_s) const;
  std::optional<RobotIndex> choose_call(double now_s, std::span<const Node::Outgoing> messages);
  void hear_flags(Contact& contact, std::uint64_t session, std::uint8_t flags, double now_s) const;
  bool accept(double now_s, const Sealed& sealed, Contact& contact);

  RobotIndex self_;
  double lately_s_;
  std::optional<CurveKey> secret_key_;
  DatagramHeader own_;
  SecretBytes key_{};
  std::vector<Contact> contacts_;
  std::multimap<std::uint32_t, RobotIndex> by_label_;
  RobotIndex called_{};
  double called_s_ = -kUnlimited;
  std::string delivered_;
  Drops drops_;
};

}  // namespace cbfnet::detail
