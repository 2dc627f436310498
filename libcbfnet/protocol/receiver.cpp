#include "protocol/receiver.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "link/wire/brief.hpp"

namespace cbfnet::detail {
namespace {

/// Half of what a double counts exactly, so that a peer's count cannot stop this robot's.
constexpr std::uint64_t kLargestTurn = std::uint64_t{1} << 40U;

OfferReader::Limits offer_limits(const FleetSettings& settings) {
  const bool subsets = settings.fleet.allocation == Allocation::nonnegative;
  return {settings.size(), kMaxOffered, subsets ? kMaxNonnegativeMembers : kMaxBarrierRobots, kMaxInputs};
}

}  // namespace

Receiver::Receiver(View& view, Membership& membership, Rejections& rejections)
    : view_(view),
      membership_(membership),
      rejections_(rejections),
      offer_reader_(offer_limits(*view.settings)),
      starting_until_s_(view.now_s + view.timing.longest_s * (1 + PeerClock::kDrift)) {}

void Receiver::follow_roster() { offer_reader_ = OfferReader(offer_limits(*view_->settings)); }

/// A brief link names a life by one byte only. But a peer that has once acknowledged this life in full can
/// turn only to a later one, and there is none while this one runs.
bool Receiver::echoes_this_life(const Message& message) const {
  const Link& link = message.link;
  if (!link.is_brief) return link.echo && link.echo->incarnation == view_->incarnation;
  const Peer* peer = view_->peers.find(message.stamp.sender);
  return peer != nullptr && peer->incarnation == message.stamp.incarnation && peer->acked != 0 &&
         link.echo.value_or(Echo{}).incarnation == brief_incarnation(view_->incarnation);
}

void Receiver::receive(const Message& message, double arrival_s) {
  const auto reject = [](std::uint64_t& count) { ++count; };
  const Stamp& stamp = message.stamp;
  const Link& link = message.link;
  const bool echoes = echoes_this_life(message);
  if (!check_contents(view_->peers.find(stamp.sender), message)) return reject(rejections_->malformed);
  if (echoes && (link.echo->sent_s > view_->now_s || link.acked > view_->own.number))
    return reject(rejections_->mistimed);
  // An order outranks older ones by itself, so it needs no proof of freshness.
  view_->order.hear(stamp.order);
  Peer* const found = view_->find_or_add(stamp.sender);
  if (found == nullptr) return reject(rejections_->stale);
  Peer& peer = *found;

  // Under another roster a number may mean another robot. The later one is on its way.
  const bool same_roster = stamp.roster == view_->settings->roster_version();
  peer.its_roster = stamp.roster;
  if (stamp.incarnation != peer.incarnation) {
    // Only a life that has heard this robot since the current one was taken can be a later one.
    if (!echoes || link.echo->sent_s <= peer.current_since_s || !same_roster) {
      if (echoes && peer.incarnation != 0) return reject(rejections_->stale);
      return greet(peer, message, arrival_s);
    }
    take_incarnation(peer, stamp.incarnation, arrival_s);
  }
  if (!is_newest(peer, announcement_.number)) return;
  peer.its_sent_s = stamp.sent_s;
  peer.flags = link.flags;
  peer.holds_traits = echoes && peer.is(Link::kHoldsTraits);
  if (echoes) peer.echoed_me_s = std::max(peer.echoed_me_s, link.echo->sent_s);
  peer.owes_vote = peer.owes_vote || peer.is(Link::kVoteNow);
  if (message.claim) peer.life = message.claim->life;
  peer.queries.resize(same_roster ? message.queries.size() : 0);
  if (same_roster) message.queries.copy_to(peer.queries.data());
  membership_->hear(message, echoes);

  // Claims need no clock, but an announcement's forecast does.
  const double most_offset_s =
      echoes ? PeerClock::kDrift * std::abs(arrival_s - link.echo->sent_s) - link.echo->least_offset_s
             : kUnlimited;
  if (!peer.clock.hear(stamp.sent_s, arrival_s, most_offset_s)) {
    peer.its_expires_s = kLongAgoS;
    return reject(rejections_->mistimed);
  }
  if (!peer.clock.known()) return;
  measure_link(peer, message, arrival_s);
  view_->turn = std::max(view_->turn, static_cast<double>(stamp.turn % kLargestTurn));
  if (peer.is(Link::kKeepInTouch)) peer.in_touch_until_s = peer.silent_from_s + view_->timing.far_s;
  if (announcement_.traits != nullptr && !peer.is(Link::kProbe)) adopt(peer, message, arrival_s, echoes);
}

bool Receiver::check_contents(const Peer* peer, const Message& message) {
  static const TraitsPtr none;
  const FleetSettings& settings = *view_->settings;
  const Stamp& stamp = message.stamp;
  const bool knows = peer != nullptr && peer->has_traits && peer->incarnation == stamp.incarnation;
  Announcement& said = announcement_;
  if (stamp.incarnation == 0 || stamp.sent_s < 0 || !membership_->makes_sense(message) ||
      !read_announcement(message.announcement, settings.fleet_dimension,
                         knows ? peer->announcement.traits : none, said) ||
      said.robot != stamp.sender)
    return false;
  const bool fits_the_robot =
      said.traits == nullptr ||
      (said.motion.order == settings.model(said.robot).traits().order &&
       (said.margins.empty() || said.margins.size() == settings.barriers_of[said.robot].size()));
  // Only a handshake before the start announces a state ahead of its time.
  return fits_the_robot && std::abs(said.time_s - stamp.sent_s) <= 2 * view_->timing.longest_s &&
         offer_reader_.read(message.offer, offered_);
}

/// A message from an unproven life is only echoed. One that has restarted proves itself by its next echo.
void Receiver::greet(Peer& peer, const Message& message, double arrival_s) const {
  peer.in_touch_until_s = std::max(peer.in_touch_until_s, arrival_s + view_->timing.longest_s / 2);
  if (peer.incarnation != 0) return;
  if (peer.echoed != message.stamp.incarnation) {
    peer.echoed = message.stamp.incarnation;
    peer.clock = {};
    peer.its_sent_s = kLongAgoS;
    peer.owes_reply = true;
  }
  peer.clock.hear(message.stamp.sent_s, arrival_s);
  peer.its_sent_s = std::max(peer.its_sent_s, message.stamp.sent_s);
}

/// What this robot has sent or promised still stands: the new life may already use it.
void Receiver::take_incarnation(Peer& peer, std::uint64_t incarnation, double arrival_s) const {
  if (peer.echoed != incarnation) peer.clock = {};
  peer.incarnation = peer.echoed = incarnation;
  peer.current_since_s = std::max(view_->now_s, arrival_s);
  peer.has_traits = peer.holds_traits = false;
  peer.newest = peer.seen_numbers = peer.acked = 0;
  peer.life.reset();
  peer.heard_s = peer.its_expires_s = kLongAgoS;
  peer.owes_reply = true;
  membership_->note_restart_of(peer.robot);
}

/// A message that another has overtaken is of no use, but it is no fault either.
bool Receiver::is_newest(Peer& peer, std::uint64_t number) {
  constexpr std::uint64_t kWindow = 64;
  if (number > peer.newest) {
    const std::uint64_t ahead = number - peer.newest;
    peer.seen_numbers = (ahead < kWindow ? peer.seen_numbers << ahead : 0) | 1U;
    peer.newest = number;
    return true;
  }
  const std::uint64_t behind = peer.newest - number;
  if (behind >= kWindow) {
    ++rejections_->stale;
  } else if ((peer.seen_numbers >> behind & 1U) != 0) {
    ++rejections_->replayed;
  } else {
    peer.seen_numbers |= std::uint64_t{1} << behind;
  }
  return false;
}

void Receiver::measure_link(Peer& peer, const Message& message, double arrival_s) const {
  constexpr double kDelayWeight = 0.1;
  constexpr double kLossWeight = 0.02;
  constexpr double kPeakMemoryS = 2;
  constexpr std::uint32_t kLongestRun = 6;  // More losses in a row are an outage, and say little of the link.
  const Link& link = message.link;
  const double longest_s = view_->timing.longest_s;
  const bool first = peer.heard_s == kLongAgoS;
  const auto delay_until = [&](double time_s) {
    return std::clamp(time_s - peer.clock.estimate(message.stamp.sent_s), 0.0, longest_s);
  };
  // One that waited changes the estimate only if that cannot be true of it.
  const double earliest_s = view_->messages_waited ? arrival_s - view_->timing.step_s : arrival_s;
  const double delay_s = std::clamp(peer.delay_s, delay_until(earliest_s), delay_until(arrival_s));
  view_->congestion.hear(delay_s);
  peer.delay_s += (first ? 1 : kDelayWeight) * (delay_s - peer.delay_s);
  const double kept = std::clamp(1 - (arrival_s - peer.heard_s) / kPeakMemoryS, 0.0, 1.0);
  peer.peak_delay_s = std::max(delay_s, peer.delay_s + kept * (peer.peak_delay_s - peer.delay_s));

  // A count of zero may be a robot that has dropped this peer and taken it up again.
  const std::uint32_t lost =
      first || link.count == 0 ? 0 : (link.count - peer.count_in - 1) % Link::kCountModulus;
  for (std::uint32_t k = 0; k <= lost && lost <= kLongestRun; ++k)
    peer.loss += kLossWeight * ((k < lost ? 1 : 0) - peer.loss);
  peer.count_in = link.count;

  peer.heard_s = arrival_s;
  peer.its_period_s = std::min<double>(link.period_s, longest_s);
  peer.silent_from_s =
      arrival_s + std::min(longest_s, peer.its_period_s + view_->patience_s(peer, peer.its_period_s));
}

/// An acknowledgement counts only with the announcement that it came with: the stopping room in that holds
/// all that the peer did under the earlier ones.
void Receiver::adopt(Peer& peer, const Message& message, double arrival_s, bool echoes) {
  const FleetSettings& settings = *view_->settings;
  const Link& link = message.link;
  const Announcement& said = peer.announcement = announcement_;
  peer.has_traits = true;
  peer.its_expires_s = std::min(link.expires_s, message.stamp.sent_s + view_->timing.longest_s);
  peer.seen_s = peer.clock.estimate(said.time_s);
  peer.seen_error_s = peer.clock.error(arrival_s);
  peer.offered.swap(offered_);
  peer.speed = effective_speed(said.body.agility, said.motion);
  peer.reach = settings.reach(peer.robot, peer.speed);
  peer.room = said.room
                  ? *said.room
                  : Sweep::of(stopping_room(said.body, said.motion, 0, settings.own_step_s[peer.robot]));
  if (said.room) peer.room.shape = settings.shapes[peer.robot];

  peer.acked = echoes ? link.acked : 0;
  if (peer.acked == 0) return;
  peer.confirmed = true;
  peer.its_clock_error_s = link.clock_error_s;
  const std::size_t released = std::erase_if(
      peer.history, [&](const Peer::Sent& sent) { return sent.published->announcement.number < link.acked; });
  peer.expired -= std::min(peer.expired, released);
}

void Receiver::review(Peer& peer) const {
  const double now_s = view_->now_s;
  const double until_s = now_s + view_->timing.step_s;
  peer.in_use = peer.its_expires_s != kLongAgoS && peer.clock.earliest(peer.its_expires_s, now_s) > until_s;
  if (peer.in_use) {
    peer.seen_s = peer.clock.estimate(peer.announcement.time_s);
    peer.seen_error_s = peer.clock.error(now_s);
  } else {
    peer.its_expires_s = kLongAgoS;
  }

  // Lifetimes end in the order of sending.
  assert(std::ranges::is_sorted(peer.history, {}, &Peer::Sent::expires_s));
  while (peer.expired < peer.history.size() && peer.history[peer.expired].expires_s <= now_s) ++peer.expired;
  const std::span<const Peer::Sent> believed = peer.believed();
  if (!peer.in_use || believed.empty() || believed.front().published->announcement.number != peer.acked) {
    peer.relied_on = false;
    return;
  }
  // The peer may end an announcement early, by twice its clock error and one command of its own.
  const double expires_s = believed.front().expires_s;
  const double error_s =
      peer.its_clock_error_s + 2 * PeerClock::kDrift * std::abs(expires_s - peer.echoed_me_s);
  peer.relied_on = expires_s - 2 * error_s - view_->settings->own_step_s[peer.robot] > until_s;
}

void Receiver::review() {
  view_->peak_delay_s = 0;
  bool all_confirmed = view_->settings->districts.is_single();
  for (auto& peer : view_->peers) {
    review(*peer);
    if (!view_->silent(*peer)) view_->peak_delay_s = std::max(view_->peak_delay_s, peer->peak_delay_s);
    all_confirmed = all_confirmed && (peer->confirmed || view_->settings->is_off(peer->robot));
  }
  view_->starting = view_->starting && !all_confirmed && view_->now_s < starting_until_s_;
}

}  // namespace cbfnet::detail
