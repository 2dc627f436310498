#pragma once

#include <map>

#include "transport/dealers.hpp"
#include "transport/multicast_socket.hpp"
#include "transport/multicaster.hpp"

namespace cbfnet::detail {

/// The multicast half of a Mesh: a Multicaster on its socket, and what the log hears of them.
class Datagrams {
 public:
  /// These must outlive it. `own_host` is the address that the robot listens on.
  Datagrams(EventLoop& loop, const Mesh::Settings& settings, const Dealers& dealers,
            const std::string& own_host);
  ~Datagrams() { loop_.forget(socket_.descriptor()); }
  Datagrams(const Datagrams&) = delete;
  Datagrams& operator=(const Datagrams&) = delete;

  void send(std::span<const Node::Outgoing> messages, const Multicaster::EnvelopeSink& by_envelope);
  /// Hands over a bounded batch. False if nothing had come.
  bool receive(const std::function<bool(Envelope&)>& handler);

  [[nodiscard]] Multicaster& multicaster() { return multicaster_; }
  /// The message's part of the datagrams to that peer, before what it shares with others is left out.
  [[nodiscard]] Load load(RobotIndex peer) const;

 private:
  struct Way {
    LoadMeter meter;
    bool blocked{};  ///< As the log last heard.
  };

  void face_peers(double now_s);

  EventLoop& loop_;
  const Mesh::Settings& settings_;
  const Dealers& dealers_;
  double faced_s_ = -kUnlimited;
  MulticastSocket socket_;
  Multicaster multicaster_;
  std::map<RobotIndex, Way> ways_;
  std::string logged_trouble_;
};

}  // namespace cbfnet::detail
