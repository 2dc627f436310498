#pragma once

#include "transport/mesh.hpp"

namespace cbfnet::detail {

/// Free loopback ports for a fleet whose robots live in one test.
struct Ports {
  explicit Ports(std::size_t robots) {
    for (std::size_t robot = 0; robot < robots; ++robot) {
      ids.push_back("r" + std::to_string(robot));
      listeners.push_back(listen_on({}, ids.back()));
      addresses.push_back(listeners.back().address.text());
    }
  }
  Mesh mesh(EventLoop& loop, RobotIndex self, std::uint64_t fleet = 1, Log log = {}) {
    return {loop, std::move(listeners[self].socket), {self, fleet, addresses, std::move(log)}};
  }

  std::vector<std::string> ids;
  std::vector<Listener> listeners;
  std::vector<std::string> addresses;
};

}  // namespace cbfnet::detail
