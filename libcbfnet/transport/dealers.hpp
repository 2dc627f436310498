#pragma once

#include <unordered_map>
#include <zmq.hpp>

#include "transport/dial_pacer.hpp"
#include "transport/mesh.hpp"
#include "transport/refusal_monitor.hpp"

namespace cbfnet::detail {

/// For the greeting and the keys.
int handshake_limit_ms(const Mesh::Settings& settings);

/// The sending half of a Mesh: a DEALER for each peer that the robot writes to. Throws MachineFailure.
class Dealers {
 public:
  /// Both must outlive it.
  Dealers(zmq::context_t& context, const Mesh::Settings& settings);

  /// See `Mesh::send`.
  bool send(RobotIndex peer, const std::string& frame);
  /// Sends what waits for a name or a connection, where that has come.
  void flush();
  void close_idle();
  /// After the settings' peers have changed from `before`.
  void follow_peers(const Mesh::Settings& before);
  /// The network seems to be back, so each broken connection makes way for its spare.
  void use_spares();
  /// Something has come from that peer.
  void note_heard(RobotIndex peer);
  /// What peers have sent back, which they do only to an incompatible peer.
  [[nodiscard]] std::vector<std::pair<RobotIndex, std::string>> take_answers() {
    return std::exchange(answers_, {});
  }
  void set_round_trips(std::function<double(RobotIndex)> round_trip_s) {
    round_trip_s_ = std::move(round_trip_s);
  }

  /// See `Mesh::watch_refusals`.
  void watch_refusals(std::set<RobotIndex> peers, std::function<void(RobotIndex)> refused) {
    watched_ = std::move(peers);
    refused_ = std::move(refused);
  }

  /// The peer's address, once its name has been looked up.
  [[nodiscard]] std::optional<Address> numeric(RobotIndex peer) const { return resolver_->numeric(peer); }
  /// Whether `flush` may have work.
  [[nodiscard]] bool waiting() const { return waiting_; }
  [[nodiscard]] std::size_t size() const { return dealers_.size(); }
  [[nodiscard]] Load load(RobotIndex peer) const;

 private:
  struct Dealer {
    zmq::socket_t socket;
    /// Connected and idle, so that an outage leaves it with no back-off to wait out, and no handshake to
    /// make.
    zmq::socket_t spare;
    std::unique_ptr<RefusalMonitor> monitor{};  ///< Of `socket`, so it must be reset before that closes.
    bool used{};
    Address address{};  ///< The numeric one that `socket` calls.
    std::vector<std::string> waiting{};
    double dialled_s{};
    double give_up_s{};            ///< On a connection that has taken nothing by then.
    double spare_due_s{};          ///< When to look at the spare again.
    double taken_s = -kUnlimited;  ///< When a socket last took a frame.
    LoadMeter meter{};
    std::uint32_t sent{};
    bool heard{};
  };

  [[nodiscard]] zmq::socket_t connect(RobotIndex peer, Dealer& dealer, bool monitored = false) const;
  void dial(RobotIndex peer, Dealer& dealer);
  void keep_spare(RobotIndex peer, Dealer& dealer, double now_s);
  void limit_patience(RobotIndex peer, const Dealer& dealer, zmq::socket_t& socket) const;
  void follow_address(RobotIndex peer, Dealer& dealer);
  bool put(RobotIndex peer, Dealer& dealer, const std::string& frame);
  void read_answer(RobotIndex peer, Dealer& dealer);
  void send_waiting(RobotIndex peer, Dealer& dealer);

  zmq::context_t& context_;
  const Mesh::Settings& settings_;
  std::optional<Resolver> resolver_;
  std::vector<std::pair<RobotIndex, std::string>> answers_;
  std::function<double(RobotIndex)> round_trip_s_;
  std::set<RobotIndex> watched_;
  std::function<void(RobotIndex)> refused_;
  std::unordered_map<RobotIndex, Dealer> dealers_;
  bool waiting_{};
  DialPacer pacer_{settings_.worthless_after_s ? settings_.peers.size() : 0, uptime_s()};
};

}  // namespace cbfnet::detail
