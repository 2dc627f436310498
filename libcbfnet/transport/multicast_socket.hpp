#pragma once

#include <functional>
#include <memory>
#include <string>

namespace cbfnet::detail {

/// A UDP socket in one IPv4 multicast group. It never blocks, and its datagrams pass no router. Every socket
/// of the group hears them, on this host too, and so does the sender. It takes four descriptors.
class MulticastSocket {
 public:
  /// A flood must not keep the caller from its deadline.
  static constexpr int kBatchDatagrams = 256;

  /// `group` is "udp://239.1.2.3:7100". It uses the interface that has the address `own_host`. If that is no
  /// one numeric IPv4 address, it uses the system's choice until `face`. Throws BadInput for a bad group, and
  /// MachineFailure if the process can open no socket. Any other failure shows in `trouble`.
  MulticastSocket(std::string_view group, const std::string& own_host);
  ~MulticastSocket();
  MulticastSocket(const MulticastSocket&) = delete;
  MulticastSocket& operator=(const MulticastSocket&) = delete;

  /// Unless it was given an interface, it takes the one by which this numeric address is reached.
  void face(const std::string& peer_host);
  /// False if the datagram is lost. After a failure it joins the group afresh, once a second at the most.
  bool send(std::string_view datagram);
  /// Hands over one batch at the most, and returns how many. One that is too long is cut to a byte more than
  /// kMaxDatagramBytes.
  int receive(const std::function<void(std::string_view)>& handler);

  /// For EventLoop::watch. It never changes.
  [[nodiscard]] int descriptor() const;
  /// Why the last join or send failed; empty if it worked.
  [[nodiscard]] const std::string& trouble() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace cbfnet::detail
