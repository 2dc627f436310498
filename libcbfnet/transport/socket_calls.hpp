#pragma once

#include <fmt/core.h>

#include <zmq.hpp>

#include "transport/keys.hpp"

// What the robots' sockets and the operator's have in common.
namespace cbfnet::detail {

[[noreturn]] inline void fail_to(std::string_view action, const zmq::error_t& error) {
  const char* const advice = error.num() == EMFILE ? "; raise the limit with `ulimit -n`" : "";
  throw MachineFailure(fmt::format("cannot {}: {}{}", action, error.what(), advice));
}

/// Whether the call sent or received a frame. A signal is no reason to lose one.
template <class Call>
bool uninterrupted(const Call& call) {
  while (true) {
    try {
      return call().has_value();
    } catch (const zmq::error_t& error) {
      if (error.num() != EINTR) fail_to("use a socket", error);
    }
  }
}

/// Makes the socket a CURVE client. `self` and `peer` are places in the keyring.
inline void use_keys(zmq::socket_t& socket, const Keyring& keys, std::size_t self, std::size_t peer) {
  socket.set(zmq::sockopt::curve_serverkey, zmq::buffer(keys.robots[peer]));
  socket.set(zmq::sockopt::curve_publickey, zmq::buffer(keys.robots[self]));
  socket.set(zmq::sockopt::curve_secretkey, zmq::buffer(keys.secret));
}

}  // namespace cbfnet::detail
