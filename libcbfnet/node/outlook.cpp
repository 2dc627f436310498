#include "barrier/forms.hpp"
#include "node/core.hpp"

namespace cbfnet {

Outlook Node::outlook() const {
  using namespace detail;
  const NodeCore& node = core();
  const View& view = node.view();
  const Fleet& fleet = view.settings->fleet;
  Outlook outlook{.stopped = view.order.stopped()};
  if (!node.has_started()) return outlook;

  const auto add_robot = [&](RobotIndex robot, const Sweep& room, bool heard) {
    const Capsule cover = room.cover();
    outlook.robots.push_back({fleet.robots[robot].id, cover.from, cover.to, cover.radius, heard});
  };
  add_robot(view.self, view.room, true);
  for (const auto& peer : view.peers) {
    if (peer->announcement.traits != nullptr) add_robot(peer->robot, peer->room, peer->in_use);
  }
  for (const auto& [key, share, live, met] : node.held()) {
    std::vector<std::string> ids;
    for (const RobotIndex robot : key.kind() == Key::Kind::listed ? fleet.barriers[key.first()].robots
                                                                  : std::vector{key.first(), key.second()})
      ids.push_back(fleet.robots[robot].id);
    outlook.shares.push_back({name_of(*view.settings, key), std::move(ids), share, live, met});
  }
  return outlook;
}

}  // namespace cbfnet
