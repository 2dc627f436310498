#include "node/waiting.hpp"

#include <fmt/core.h>

#include "files/words.hpp"

namespace cbfnet::detail {
namespace {

constexpr std::size_t kMostNamed = 3;

/// The commands that free it if these robots are switched off. `place` comes first, since it is the one that
/// leaves their bodies as obstacles.
std::string commands_for(const Fleet& fleet, std::span<const RobotIndex> robots, int dimension) {
  std::string places;
  std::string ids;
  for (const RobotIndex robot : robots.first(std::min(robots.size(), kMostNamed))) {
    const std::string& id = fleet.robots[robot].id;
    const bool is_plain = std::ranges::all_of(
        id, [](unsigned char letter) { return std::isalnum(letter) != 0 || letter == '_'; });
    const std::string word = is_plain ? id : shell_word(id);
    places += fmt::format("{}`cbfnet place FLEET {} X Y{}`", places.empty() ? "" : ", ", word,
                          dimension == 3 ? " Z" : "");
    ids += ' ' + word;
  }
  if (robots.size() == 1) {
    return fmt::format(
        ". If {} stays switched off, run {} with its position; or `cbfnet remove FLEET{}` if it is off the "
        "floor",
        fleet.robots[robots[0]].id, places, ids);
  }
  const bool all_named = robots.size() <= kMostNamed;
  return fmt::format(
      ". If they stay switched off, run {}{} with their positions; or `cbfnet remove FLEET{}` if they are "
      "off the floor",
      places, all_named ? "" : " and so on,", all_named ? ids : " --silent");
}

/// "b is silent, c has not been heard", and what to do about those that are not heard.
std::string troubles(const View& view, std::span<const RobotIndex> robots, std::string_view otherwise) {
  const Fleet& fleet = view.settings->fleet;
  std::string words;
  std::vector<RobotIndex> unheard;
  for (std::size_t k = 0; k < robots.size(); ++k) {
    const Peer* peer = view.peers.find(robots[k]);
    if (peer == nullptr || !view.has_lately_heard(*peer)) unheard.push_back(robots[k]);
    if (k == kMostNamed) words += ", and more";
    if (k >= kMostNamed) continue;
    words += k == 0 ? "" : ", ";
    words += peer != nullptr ? view.trouble_with(*peer, otherwise)
                             : fleet.robots[robots[k]].id + " has not been heard";
  }
  return unheard.empty() ? words : words + commands_for(fleet, unheard, view.settings->dimension);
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
