#include "membership/partnership.hpp"

#include <utility>

namespace cbfnet::detail {
namespace {

/// Whether only the planes let it be where it is.
bool needs_planes(const View& view, const Claim& its) {
  const FleetSettings& settings = *view.settings;
  const double radius = view.own.body.radius;
  const double furthest = std::max(furthest_from(its.region.from, view.room.cover()),
                                   furthest_from(its.region.to, view.room.cover()));
  const double apart = furthest - radius + its.region.radius - settings.bodies[its.robot].radius;
  return separation(view.announced_room(), settings.heights[view.self], Sweep::of(its.region),
                    settings.heights[its.robot])
                 .gap < radius / 20 ||
         apart + settings.buffer > settings.tether_between(view.self, its.robot);
}

bool is_let_go(const View& view, const Peer& peer, const Claim* own, const Claim* its) {
  return view.goes_alone && !peer.bound && own != nullptr && its != nullptr &&
         !are_within(*view.settings, *own, *its, view.own.body.radius / 2);
}

}  // namespace

bool review_partnership(const View& view, const Membership& membership, Peer& peer) {
  Partnership& partnership = peer.partnership;
  std::vector<Peer::Sent>& history = peer.history;
  const Claim* own = membership.grants().newest();
  const ClaimTable::Entry* its = membership.claims().find(peer.robot);
  if (own == nullptr || its == nullptr) {
    partnership.is_around = partnership.names_this_robot = false;
    partnership.claim_seen = 0;
  } else if (std::exchange(partnership.claim_seen, its->serial) != its->serial || peer.due) {
    // A little further off than a voter would tell of it, and further still before the two part.
    partnership.is_around =
        peer.bound || are_neighbours(*view.settings, *own, *its, peer.keeps_planes() ? 1.2 : 1.05);
    partnership.names_this_robot = its->partners.contains(view.self);
  }
  // After an outage of its own it waits as long again, since a partner may be inside its claim.
  const bool answers =
      peer.keeps_planes()
          ? !history.empty() &&
                view.now_s < std::max(history.front().expires_s, view.deaf_s) + view.timing.longest_s / 4
          : peer.in_use;
  const bool is_wanted = partnership.is_around && answers && !is_let_go(view, peer, own, its);
  if (is_wanted && !peer.keeps_planes()) partnership.keeps_from = view.own.number + 1;
  const bool is_released =
      partnership.named_until == 0 || membership.grants().granted() > partnership.named_until;
  if (!is_wanted && is_released) partnership.keeps_from = partnership.named_until = 0;

  partnership.has_all_planes =
      !history.empty() && history.front().published->announcement.number == peer.acked;
  partnership.is_named = is_wanted && partnership.has_all_planes && peer.acked >= partnership.keeps_from;
  partnership.may_enter =
      partnership.has_all_planes && partnership.names_this_robot &&
      (peer.keeps_planes() || (history.size() < 2 * Peer::kMaxBelieved && needs_planes(view, *its)));
  if (!peer.keeps_planes() && !partnership.may_enter) {
    history.erase(history.begin(), history.begin() + static_cast<std::ptrdiff_t>(peer.expired));
    peer.expired = 0;
  }
  return is_wanted && peer.near && peer.relied_on && !(partnership.is_named && partnership.may_enter);
}

RobotSet name_partners(View& view, const ClaimTable& others, const Claim& claim) {
  thread_local std::vector<RobotIndex> partners;
  partners.clear();
  for (auto& peer : view.peers) {
    if (!peer->partnership.is_named || is_let_go(view, *peer, &claim, others.find(peer->robot))) continue;
    partners.push_back(peer->robot);
    peer->partnership.named_until = claim.number;
  }
  return RobotSet(partners);
}

}  // namespace cbfnet::detail
