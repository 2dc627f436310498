#include "node/waiting.hpp"

#include <fmt/core.h>

#include "files/words.hpp"

namespace cbfnet::detail {
namespace {

constexpr std::size_t kMostNamed = 3;

/// `place` comes first, since it is the one that leaves the robot's body an obstacle.
std::string commands_for(const View& view, RobotIndex robot) {
  const std::string& id = view.settings->fleet.robots[robot].id;
  const bool is_plain = std::ranges::all_of(
      id, [](unsigned char letter) { return std::isalnum(letter) != 0 || letter == '_'; });
  return fmt::format(
      ". If {0} stays switched off, run `cbfnet place FLEET {1} X Y` with its position; or `cbfnet remove "
      "FLEET {1}` "
      "if it is off the floor",
      id, is_plain ? id : shell_word(id));
}

/// "b is silent, c has not been heard", and what to do about the first that is not heard.
std::string troubles(const View& view, std::span<const RobotIndex> robots, std::string_view otherwise) {
  std::string words;
  std::string advice;
  for (const RobotIndex robot : robots.first(std::min(robots.size(), kMostNamed))) {
    const Peer* peer = view.peers.find(robot);
    words += words.empty() ? "" : ", ";
    words += peer != nullptr ? view.trouble_with(*peer, otherwise)
                             : view.settings->fleet.robots[robot].id + " has not been heard";
    if (advice.empty() && (peer == nullptr || !view.has_lately_heard(*peer)))
      advice = commands_for(view, robot);
  }
  return words + (robots.size() > kMostNamed ? ", and more" : "") + advice;
}

/// If some are not heard at all, the rest are not to blame.
void keep_the_unheard(const View& view, std::vector<RobotIndex>& robots) {
  const auto is_unheard = [&](RobotIndex robot) {
    const Peer* peer = view.peers.find(robot);
    return peer == nullptr || peer->heard_s == kLongAgoS || view.silent(*peer);
  };
  if (std::ranges::any_of(robots, is_unheard)) std::erase_if(robots, std::not_fn(is_unheard));
}

}  // namespace

std::string why_it_recovers(const View& view, const Membership& membership) {
  std::vector<RobotIndex> awaited;
  for (RobotIndex robot = 0; robot < view.settings->size(); ++robot) {
    if (membership.recovery().awaits(*view.settings, membership.epochs(), robot)) awaited.push_back(robot);
  }
  keep_the_unheard(view, awaited);
  if (awaited.empty()) return "it has just started";
  return "it waits to learn where every robot is: " + troubles(view, awaited, "is still starting");
}

std::string why_not_granted(const View& view, const Membership& membership) {
  const Grants& grants = membership.grants();
  std::vector<RobotIndex> missing;
  for (const auto& peer : view.peers) {
    if (peer->votes_soon && (view.silent(*peer) || grants.vote_of(peer->robot) <= grants.elected()))
      missing.push_back(peer->robot);
  }
  keep_the_unheard(view, missing);
  return "no majority: " +
         (missing.empty() ? "the votes are late" : troubles(view, missing, "has not voted"));
}

}  // namespace cbfnet::detail
