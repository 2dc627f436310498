#pragma once

#include <ns3/socket.h>

#include <deque>
#include <map>
#include <set>

#include "sim/ns3/cell.hpp"
#include "transport/dial_pacer.hpp"

namespace cbfnet::detail {

/// What ZeroMQ with keys puts on the air: a TCP connection from each robot to each peer that it writes to,
/// the handshakes of ZMTP and CURVE, and a frame for each envelope. TCP carries as many blank bytes, and an
/// envelope is handed over when the last of its own has come. Stalls are treated as `Dealers` treats them.
class Streams {
 public:
  struct Letter {
    RobotIndex from{};
    RobotIndex to{};
    std::string message, note;
    double sent_s{};
  };

  /// Gives ns-3's TCP the timers of Linux. Call it before a Cell is made.
  static void configure_tcp();

  /// Without multicast, each link also opens a spare connection, which here carries nothing.
  Streams(const Cell& cell, const Fleet& fleet, std::function<void(const Letter&)> deliver);

  void send(Letter letter);
  /// At each of that robot's steps.
  void flush(RobotIndex robot);
  /// Opened so far.
  [[nodiscard]] std::uint64_t connections() const { return opened_; }

 private:
  struct End {
    ns3::Ptr<ns3::Socket> socket;
    std::uint64_t received{};
    std::size_t turns{};  ///< Taken in the handshake.
  };
  struct Connection {
    RobotIndex from{}, to{};
    End dealer, router;
    double dialled_s{};
    double used_s{};
    bool open{};
    bool broken{};
    std::uint64_t written{};
    /// Each with the count of bytes at which it ends. The send buffer bounds it.
    std::deque<std::pair<std::uint64_t, Letter>> on_the_way;
    std::optional<Letter> newest;  ///< It waits for the handshake.
  };
  using ConnectionPtr = std::shared_ptr<Connection>;

  ConnectionPtr dial(RobotIndex from, RobotIndex to);
  void accept(const ns3::Ptr<ns3::Socket>& socket, const ns3::Address& caller);
  void read_as_router(Connection& connection) const;
  void read_as_dealer(Connection& connection);
  static bool write(Connection& connection, const Letter& letter);

  const Cell& cell_;
  std::function<void(const Letter&)> deliver_;
  std::map<std::pair<RobotIndex, RobotIndex>, ConnectionPtr> current_;
  /// By the caller's address and port, which are reused in the end.
  std::map<ns3::Address, ConnectionPtr> by_caller_;
  bool keeps_spares_;
  std::vector<DialPacer> pacers_;
  /// The newest for each link that waits for its turn to be dialled.
  std::map<std::pair<RobotIndex, RobotIndex>, Letter> held_;
  std::set<std::pair<RobotIndex, RobotIndex>> with_spare_;
  std::uint64_t opened_{};
};

}  // namespace cbfnet::detail
