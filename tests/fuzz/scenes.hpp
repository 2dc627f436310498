#pragma once

#include "tests/protocol/stage.hpp"

namespace cbfnet::test {

/// Real traffic of robot 0 in a crowded fleet: a handshake, a conflict, and robot 1 falling silent. A new
/// node with these options writes what robot 0 wrote, so what robot 0 received answers it too.
struct Scene {
  static constexpr Step kSteps = 20;
  detail::SettingsPtr settings;
  NodeOptions options;
  Vector state;  ///< Of robot 0. No body moves, so the conflict lasts.
  Point goal = Point::Zero();
  std::vector<Packet> received, sent;

  [[nodiscard]] Step step_of(const Packet& packet) const { return settings->steps(packet.sent_s, 0); }
};

/// Small fleets in the plane and in space, one with prediction off, one large enough for districts, and one
/// whose roster changes.
const std::vector<Scene>& scenes();

}  // namespace cbfnet::test
