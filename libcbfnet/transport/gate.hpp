#pragma once

#include <atomic>
#include <map>
#include <mutex>
#include <thread>
#include <zmq.hpp>

#include "transport/keys.hpp"

namespace cbfnet::detail {

/// Makes a ROUTER a CURVE server that admits the fleet's keys only, and counts who was turned away. It
/// answers ZeroMQ's authentication requests (ZAP) on a thread of its own, so a handshake never waits for a
/// control step.
class Gate {
 public:
  /// Call it before the router is bound. The context and the router must outlive it.
  Gate(zmq::context_t& context, zmq::socket_t& router, const Keyring& keys);
  /// Shuts the context down, which lets closed sockets finish sending.
  ~Gate();
  Gate(const Gate&) = delete;
  Gate& operator=(const Gate&) = delete;

  /// The robot whose key opened the connection that this frame came on.
  static std::optional<RobotIndex> key_holder(zmq::message_t& frame);

  /// Connections that proved a key which is not listed, and a description of the last.
  [[nodiscard]] std::uint64_t unlisted() const { return unlisted_; }
  [[nodiscard]] std::string last_unlisted() const;
  /// Connections that proved no key at all, or took this robot for another.
  [[nodiscard]] std::uint64_t keyless() const { return keyless_; }

 private:
  void serve();
  void answer();

  zmq::context_t& context_;
  zmq::socket_t& router_;
  zmq::socket_t requests_;
  zmq::socket_t failures_;
  std::map<CurveKey, RobotIndex> owners_;
  std::atomic<std::uint64_t> unlisted_{};
  std::atomic<std::uint64_t> keyless_{};
  mutable std::mutex mutex_;
  std::string last_unlisted_;
  std::thread thread_;
};

}  // namespace cbfnet::detail
