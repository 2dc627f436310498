#pragma once

#include <atomic>
#include <string>
#include <zmq.hpp>

namespace cbfnet::detail {

/// Tells whether the server that a CURVE client calls has refused its key. Throws zmq::error_t.
class RefusalMonitor {
 public:
  /// Call it before the client connects. The client must stay open for as long as the monitor lives.
  RefusalMonitor(zmq::context_t& context, zmq::socket_t& client)
      : client_(client.handle()), events_(context, zmq::socket_type::pair) {
    static std::atomic<std::uint64_t> count;
    const std::string endpoint = "inproc://cbfnet.refusals." + std::to_string(++count);
    if (zmq_socket_monitor(client_, endpoint.c_str(), ZMQ_EVENT_HANDSHAKE_FAILED_AUTH) != 0)
      throw zmq::error_t();
    events_.connect(endpoint);
  }
  /// An event that nobody can receive would block ZeroMQ's thread, so the events end first.
  ~RefusalMonitor() { zmq_socket_monitor(client_, nullptr, 0); }
  RefusalMonitor(const RefusalMonitor&) = delete;
  RefusalMonitor& operator=(const RefusalMonitor&) = delete;

  /// Since the last call.
  bool was_refused() {
    bool refused = false;
    while (zmq_recv(events_.handle(), nullptr, 0, ZMQ_DONTWAIT) >= 0) refused = true;
    return refused;
  }

 private:
  void* client_;
  zmq::socket_t events_;
};

}  // namespace cbfnet::detail
