#include "node/reason.hpp"

#include <fmt/core.h>

#include "barrier/forms.hpp"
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
  return unheard.empty()
             ? words
             : words + commands_for(fleet, unheard, fleet.robots[unheard[0]].model->traits().dimension);
}

/// If some are not heard at all, the rest are not to blame.
void keep_the_unheard(const View& view, std::vector<RobotIndex>& robots) {
  const auto is_unheard = [&](RobotIndex robot) {
    const Peer* peer = view.peers.find(robot);
    return peer == nullptr || peer->heard_s == kLongAgoS || view.silent(*peer);
  };
  if (std::ranges::any_of(robots, is_unheard)) std::erase_if(robots, std::not_fn(is_unheard));
}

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

}  // namespace

std::string words_for(const Reason& reason, const View& view, const Membership* membership) {
  using enum Reason::Cause;
  const std::string& id = view.settings->fleet.robots[reason.robot].id;
  const Peer* peer = view.peers.find(reason.robot);
  switch (reason.cause) {
    case none:
      return {};
    case bad_time:
      return "the time is not a number, went back, or is before the measurement";
    case operator_stop:
      return "stopped by the operator";
    case removed:
      return "it has been removed from the fleet: run `cbfnet add`";
    case retiring:
      return "it is shutting down";
    case incompatible_peer:
    case measurement:
    case caller:
    case bad_path:
    case worse_body:
      return reason.detail;
    case starting:
      return "it has just started";
    case recovering:
      return why_it_recovers(view, *membership);
    case no_majority:
      return why_not_granted(view, *membership);
    case too_many_peers:
      return "too many robots are near";
    case too_many_bodies:
      return "too many tracked bodies";
    case bad_body:
      return "a tracked body is not a number";
    case no_scan:
      return "its scans have stopped coming";
    case inside_wall:
      return "its position is inside " + reason.detail;
    case unheard_near:
      return (peer != nullptr ? view.trouble_with(*peer, "is unsure where it is") : id + " is silent") +
             " and may be near";
    case nominal_length:
      return "the nominal input has the wrong length";
    case bad_nominal:
      return "the nominal input is not a number";
    case bad_goal:
      return "the goal is not a number";
    case wedged:
      return "it is nearer to another body than the errors of its measurements allow: move it clear";
    case solver_failed:
      return "a constraint is not a number, or no answer passed its check";
    case entangled:
      return "it started too near to " + id + " for both to be sure of stopping apart";
    case unreliable_peer:
      return view.trouble_with(*peer);
    case slow_peer:
      return id + " answers too late for shares, so only stopping room keeps them apart";
    case share_overruled:
      return "to stay clear, it cannot keep to its share of " + name_of(*view.settings, reason.constraint);
    case outrun:
      return name_of(*view.settings, reason.constraint) + " is closing too fast for its barrier to hold";
    case pool_failed:
      return "the pool's answer failed its check";
  }
  return {};
}

}  // namespace cbfnet::detail
