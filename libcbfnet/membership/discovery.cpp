#include "membership/discovery.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace cbfnet::detail {

double drift_of(const View& view, const Peer& peer) {
  const Announcement& seen = peer.announcement;
  const double seconds = view.greatest_age_s(peer);
  return seconds * speed_within(seen.body, seen.motion.order, peer.speed, seconds);
}

Discovery::Discovery(View& view, Membership& membership)
    : view_(view), membership_(membership), next_call_s_(view.now_s + view.timing.longest_s / 4) {
  follow_roster();
  // Robots take their turns, so that a large simulation has no slow steps.
  next_review_s_ = view.now_s + view.timing.far_s * (1 + view.self % 16) / 16;
}

void Discovery::follow_roster() {
  const FleetSettings& settings = *view_->settings;
  const bool single = settings.districts.is_single();
  for (auto& peer : view_->peers) peer->bound = false;
  for (const std::uint32_t barrier : settings.barriers_of[view_->self]) {
    for (const RobotIndex robot : settings.fleet.barriers[barrier].robots) {
      if (Peer* peer = view_->find_or_add(robot)) peer->bound = true;
    }
  }
  for (RobotIndex robot = 0; (single || settings.roster) && robot < settings.size(); ++robot) {
    if (Peer* peer = single || settings.is_off(robot) ? view_->find_or_add(robot) : nullptr)
      peer->wanted = peer->votes = peer->votes_soon = !settings.is_off(robot);
  }
  voting_.clear();
}

void Discovery::keep_in_touch_with(std::string_view id, double arrival_s) const {
  const std::vector<Fleet::Robot>& robots = view_->settings->fleet.robots;
  const auto robot =
      static_cast<RobotIndex>(std::ranges::find(robots, id, &Fleet::Robot::id) - robots.begin());
  Peer* peer = robot == robots.size() ? nullptr : view_->find_or_add(robot);
  if (peer == nullptr) return;
  peer->in_touch_until_s = std::max(peer->in_touch_until_s, arrival_s + view_->timing.longest_s / 2);
  peer->next_roster_s = kLongAgoS;
}

void Discovery::call_awaited_robots() {
  const FleetSettings& settings = *view_->settings;
  const auto is_awaited = [&](RobotIndex robot) {
    return membership_->recovery().awaits(settings, membership_->epochs(), robot);
  };
  if (view_->now_s < next_call_s_ && (called_.empty() || std::ranges::any_of(called_, is_awaited))) return;
  next_call_s_ = view_->now_s + view_->timing.longest_s / 2;
  next_review_s_ = view_->now_s;
  called_.clear();
  // A message by ZeroMQ takes as much of a full channel as ten in a datagram.
  constexpr double kFewestCalled = 4;
  const double room = std::min(1.0, (view_->timing.batches() ? 3 : 1) * (1 - view_->congestion.fullness()));
  const auto most =
      static_cast<std::size_t>(std::max(kFewestCalled, room * room * Districts::kLargestSingle));
  for (std::size_t tried = 0; tried < settings.size() && called_.size() < most; ++tried) {
    next_to_call_ = (next_to_call_ + 1) % settings.size();
    // Each begins with the robots after itself, so that none is called by all at once.
    const auto robot = static_cast<RobotIndex>((view_->self + next_to_call_) % settings.size());
    if (is_awaited(robot)) called_.push_back(robot);
  }
}

void Discovery::choose_peers() {
  const FleetSettings& settings = *view_->settings;
  const Claim* own = membership_->grants().newest();
  const auto want = [&](RobotIndex robot) {
    Peer* peer = settings.is_off(robot) ? nullptr : view_->find_or_add(robot);
    if (peer != nullptr) peer->wanted = true;
    return peer;
  };
  for (auto& peer : view_->peers) {
    peer->wanted = peer->bound || peer->keeps_planes();
    peer->votes = peer->votes_soon = false;
  }
  for (const District district : hearing_) {
    for (const RobotIndex robot : settings.districts.seats_of(district)) {
      Peer* voter = want(robot);
      if (voter == nullptr) continue;
      voter->votes = true;
      voter->votes_soon = voter->votes_soon || std::ranges::binary_search(voting_, district);
    }
  }
  // A voter stays in touch until it has a claim that is outside its districts.
  for (const Claim& claim : membership_->claims()) {
    if ((own != nullptr && are_neighbours(settings, *own, claim)) || membership_->votes_on(claim))
      want(claim.robot);
  }
  const bool recovers = !membership_->recovery().is_done();
  for (const RobotIndex robot : membership_->epochs().mates()) {
    if (recovers || membership_->owes_transfer(robot)) want(robot);
  }
  if (recovers) std::ranges::for_each(called_, want);
}

void Discovery::review() {
  const FleetSettings& settings = *view_->settings;
  if (settings.districts.is_single()) return;
  if (!membership_->recovery().is_done()) call_awaited_robots();
  thread_local std::vector<District> voting;
  voting.clear();
  const Claim* own = membership_->grants().newest();
  constexpr double kSoon = 0.25;  // Of its margin.
  if (own != nullptr) add_districts(settings, *own, kSoon, voting);
  const bool is_due = view_->now_s >= next_review_s_;
  if (!is_due && voting == voting_ &&
      std::exchange(newcomers_, membership_->newcomers()) == membership_->newcomers())
    return;

  hearing_ = voting_ = voting;
  if (own != nullptr) add_districts(settings, *own, 1, hearing_);
  choose_peers();
  if (!is_due) return;
  next_review_s_ = view_->now_s + view_->timing.far_s;
  view_->peers.drop_if([&](const Peer& peer) {
    return !peer.wanted && !settings.is_off(peer.robot) && peer.history.empty() &&
           view_->now_s > peer.in_touch_until_s;
  });
  membership_->forget_far_claims();
}

void Discovery::find_near_peers() {
  for (auto& peer : view_->peers) {
    const double distance = (peer->position() - view_->own.motion.position()).norm();
    peer->near = peer->in_use &&
                 distance - drift_of(view_, *peer) <= view_->settings->range(view_->reach, peer->reach);
    if (peer->near || (peer->in_use && peer->bound))
      peer->announcement.forecast(view_->age_s(*peer), peer->forecast);
  }
}

double Discovery::period_s(const Peer& peer) const {
  const Timing& timing = view_->timing;
  const bool votes = peer.votes_soon || (peer.is(Link::kVotesSoon) && !view_->silent(peer));
  const double longest_s = votes ? timing.voter_s : timing.far_s;
  const double shortest_s = std::min(longest_s, timing.near_s);
  if (peer.bound || peer.near || !view_->may_move || (peer.is(Link::kRecovering) && !view_->silent(peer)))
    return shortest_s;
  if (!peer.in_use || longest_s == shortest_s) return longest_s;
  // Until two neighbours are partners, every voter relays their claims, which costs more than their own
  // messages.
  const Partnership& partnership = peer.partnership;
  if (timing.batches() && partnership.is_around && !(partnership.is_named && partnership.names_this_robot))
    return shortest_s;

  const Announcement& seen = peer.announcement;
  const Announcement& own = view_->own;
  const double horizon_s = longest_s + view_->greatest_age_s(peer);
  const double closing = speed_within(own.body, own.motion.order, view_->speed, horizon_s) +
                         speed_within(seen.body, seen.motion.order, peer.speed, horizon_s);
  const double spare = (peer.position() - own.motion.position()).norm() - drift_of(view_, peer) -
                       view_->settings->range(view_->reach, peer.reach);
  return std::clamp(std::floor(spare / closing / timing.step_s) * timing.step_s, shortest_s, longest_s);
}

}  // namespace cbfnet::detail
