#include "protocol/receiver.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "protocol/membership/resting_places.hpp"

namespace cbfnet::detail {
namespace {

/// Half of what a double counts exactly, so that a peer's count cannot stop this robot's.
constexpr std::uint64_t kLargestTurn = std::uint64_t{1} << 40U;

OfferReader::Limits offer_limits(const FleetSettings& settings) {
  const bool subsets = settings.fleet.allocation == Allocation::nonnegative;
  return {settings.size(), kMaxOffered, subsets ? kMaxNonnegativeMembers : kMaxBarrierRobots, kMaxInputs};
}

}  // namespace

Receiver::Receiver(View& view, Succession& succession, Lease& lease, Discovery& discovery,
                   Rejections& rejections)
    : view_(view),
      succession_(succession),
      lease_(lease),
      discovery_(discovery),
      rejections_(rejections),
      offer_reader_(offer_limits(*view.settings)),
      standing_until_s_(view.now_s + view.timing.longest_s * (1 + PeerClock::kDrift)) {}

void Receiver::follow_roster() { offer_reader_ = OfferReader(offer_limits(*view_.settings)); }

void Receiver::receive(const Message& message, double arrival_s) {
  const auto reject = [](std::uint64_t& count) { ++count; };
  const Stamp& stamp = message.stamp;
  const Link& link = message.link;
  const bool echoes = link.echo && link.echo->incarnation == view_.incarnation;
  if (!check_contents(view_.peers.find(stamp.sender), message)) return reject(rejections_.malformed);
  if (echoes && (link.echo->sent_s > view_.now_s || link.acked > view_.own.number))
    return reject(rejections_.mistimed);
  // An order outranks older ones by itself, so it needs no proof of freshness.
  view_.order.hear(stamp.order);
  Peer* const found = view_.find_or_add(stamp.sender);
  if (found == nullptr) return reject(rejections_.stale);
  Peer& peer = *found;

  // Under another roster a number may mean another robot. The later one is on its way.
  const bool same_roster = stamp.roster == view_.settings->roster_version();
  peer.its_roster = stamp.roster;
  if (stamp.incarnation != peer.incarnation) {
    if (same_roster) succession_.hear(peer, message, arrival_s, false);
    // Only a life that has heard this robot since the current one was taken can be a later one.
    if (!echoes || link.echo->sent_s <= peer.current_since_s || !same_roster) {
      if (echoes && peer.incarnation != 0) return reject(rejections_.stale);
      return greet(peer, message, arrival_s);
    }
    take_incarnation(peer, stamp.incarnation, arrival_s);
  }
  if (!is_newest(peer, announcement_.number)) return;
  const double most_offset_s =
      echoes ? PeerClock::kDrift * std::abs(arrival_s - link.echo->sent_s) - link.echo->least_offset_s
             : kUnlimited;
  peer.its_sent_s = stamp.sent_s;
  if (announcement_.traits != nullptr && announcement_.claim)
    peer.hear_claim({announcement_.claimed(), peer.incarnation, announcement_.number, arrival_s});
  if (!peer.clock.hear(stamp.sent_s, arrival_s, most_offset_s)) {
    // This robot's clock may have stood still, and its lease then only seems to last.
    peer.direct = false;
    peer.lease_until_s = kLongAgoS;
    return reject(rejections_.mistimed);
  }
  if (!peer.clock.known()) return;

  measure_link(peer, message, arrival_s);
  view_.turn = std::max(view_.turn, static_cast<double>(stamp.turn % kLargestTurn));
  if (same_roster) succession_.hear(peer, message, arrival_s, true);
  peer.flags = link.flags;
  if (peer.is(Link::kGrants)) peer.voted_s = arrival_s;
  peer.holds_traits = echoes && (link.flags & Link::kHoldsTraits) != 0;
  if ((link.flags & Link::kKeepInTouch) != 0) peer.in_touch_until_s = peer.silent_from_s + view_.timing.far_s;
  peer.acked = 0;
  if (echoes) hear_answer(peer, message, arrival_s);
  if (announcement_.traits != nullptr) {
    peer.direct = peer.has_traits = true;
    peer.its_expires_s = std::min(link.expires_s, stamp.sent_s + view_.timing.longest_s);
    peer.seen_s = peer.clock.estimate(announcement_.time_s);
    peer.seen_error_s = peer.clock.error(arrival_s);
    peer.offered.swap(offered_);
    store(peer, announcement_);
  }
  if (same_roster) hear_of_others(peer, message, arrival_s);
}

bool Receiver::read(std::string_view bytes, RobotIndex robot, const TraitsPtr& known,
                    Announcement& out) const {
  const FleetSettings& settings = *view_.settings;
  if (robot >= settings.size() || !read_announcement(bytes, settings.dimension, known, out) ||
      out.robot != robot)
    return false;
  return out.traits == nullptr ||
         (out.motion.order == settings.model(robot).traits().order &&
          (out.margins.empty() || out.margins.size() == settings.barriers_of[robot].size()));
}

bool Receiver::check_contents(const Peer* peer, const Message& message) {
  const Stamp& stamp = message.stamp;
  if (stamp.incarnation == 0 || stamp.sent_s < 0 || message.queries.size() > kLargestWholeQuorumGroup ||
      message.reports.size() > kLargestWholeQuorumGroup || !Succession::makes_sense(message.groups) ||
      message.ready.size() > kLargestRoster) {
    return false;
  }
  if (relayed_.size() < message.reports.size()) relayed_.resize(message.reports.size());
  for (std::size_t k = 0; k < message.reports.size(); ++k) {
    const FailureReport& report = message.reports[k];
    if (!report.announcement.empty() &&
        !(read(report.announcement, report.robot, nullptr, relayed_[k]) && relayed_[k].traits != nullptr))
      return false;
  }
  static const TraitsPtr none;
  const bool knows = peer != nullptr && peer->has_traits && peer->incarnation == stamp.incarnation;
  // Only a handshake before the start announces a state ahead of its time.
  return read(message.announcement, stamp.sender, knows ? peer->announcement.traits : none, announcement_) &&
         std::abs(announcement_.time_s - stamp.sent_s) <= 2 * view_.timing.longest_s &&
         offer_reader_.read(message.offer, offered_) && discovery_.check_sightings(message.sightings);
}

/// A message from an unproven life is only echoed. One that has restarted proves itself by its next echo.
void Receiver::greet(Peer& peer, const Message& message, double arrival_s) const {
  peer.in_touch_until_s = std::max(peer.in_touch_until_s, arrival_s + view_.timing.longest_s / 2);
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
  peer.current_since_s = std::max(view_.now_s, arrival_s);
  peer.direct = peer.has_traits = peer.holds_traits = false;
  peer.newest = peer.seen_numbers = peer.acked = peer.shown_revision = 0;
  peer.its_granted_until_s.reset();
  peer.heard_s = kLongAgoS;
  peer.owes_reply = true;
  lease_.drop_reports_of(peer.robot);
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
    ++rejections_.stale;
  } else if ((peer.seen_numbers >> behind & 1U) != 0) {
    ++rejections_.replayed;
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
  const double longest_s = view_.timing.longest_s;
  const bool first = peer.heard_s == kLongAgoS;
  const auto delay_until = [&](double time_s) {
    return std::clamp(time_s - peer.clock.estimate(message.stamp.sent_s), 0.0, longest_s);
  };
  // One that waited changes the estimate only if that cannot be true of it.
  const double earliest_s = view_.messages_waited ? arrival_s - view_.timing.step_s : arrival_s;
  const double delay_s = std::clamp(peer.delay_s, delay_until(earliest_s), delay_until(arrival_s));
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
      arrival_s + std::min(longest_s, peer.its_period_s + view_.patience_s(peer, peer.its_period_s));
}

void Receiver::hear_answer(Peer& peer, const Message& message, double arrival_s) const {
  const Link& link = message.link;
  peer.echoed_me_s = std::max(peer.echoed_me_s, link.echo->sent_s);
  // A peer that holds this robot's traits has read the claim in the message that it echoes.
  if (peer.holds_traits) peer.acked_s = std::max(peer.acked_s, link.echo->sent_s);
  lease_.hear(peer, message, arrival_s);
  if (link.acked == 0) return;
  peer.acked = link.acked;
  peer.confirmed = true;
  peer.its_clock_error_s = link.clock_error_s;
  std::erase_if(peer.believed,
                [&](const Peer::Sent& sent) { return sent.published->announcement.number < link.acked; });
}

void Receiver::hear_of_others(Peer& peer, const Message& message, double arrival_s) {
  for (std::size_t k = 0; k < message.queries.size(); ++k) {
    const Peer* subject = view_.peers.find(message.queries[k]);
    if (subject != nullptr && subject->votes && peer.owed.size() < kLargestWholeQuorumGroup &&
        std::ranges::count(peer.owed, subject->robot) == 0)
      peer.owed.push_back(subject->robot);
  }
  for (std::size_t k = 0; k < message.reports.size(); ++k) {
    const FailureReport& report = message.reports[k];
    Peer* subject = view_.peers.find(report.robot);
    if (subject == nullptr || subject == &peer) continue;
    lease_.hear_report(peer, report, arrival_s);
    // An announcement that came directly stays for its lifetime, since its sender may be relying on that.
    const bool lasts =
        subject->direct && subject->clock.earliest(subject->its_expires_s, arrival_s) > view_.now_s;
    if (lasts || report.announcement.empty()) continue;
    const Announcement& relayed = relayed_[k];
    if (relayed.time_s <= kLongAgoS) {
      if (subject->known == Peer::Known::guessed && !is_laid_to_rest(*subject))
        lay_to_rest(view_, *subject, {relayed.motion.position(), relayed.body.radius});
      continue;
    }
    const double seen_s = std::min(peer.clock.earliest(relayed.time_s, arrival_s), arrival_s);
    if (subject->known == Peer::Known::announced && seen_s <= subject->seen_s - subject->seen_error_s)
      continue;
    subject->direct = subject->has_traits = false;
    subject->seen_s = seen_s;
    subject->seen_error_s = 0;
    store(*subject, relayed);
  }
  discovery_.hear_sightings(message.sightings, peer.clock.earliest(message.stamp.sent_s, arrival_s));
}

void Receiver::store(Peer& peer, const Announcement& announcement) const {
  peer.announcement = announcement;
  peer.known = Peer::Known::announced;
  peer.speed = effective_speed(announcement.body.agility, announcement.motion);
  peer.reach = view_.settings->reach(peer.robot, peer.speed);
  if (announcement.room) {
    peer.room = *announcement.room;
    peer.room.shape = view_.settings->shapes[peer.robot];
  } else {
    peer.room = Sweep::of(
        stopping_room(announcement.body, announcement.motion, 0, view_.settings->own_step_s[peer.robot]));
  }
  peer.wanted = peer.wanted || discovery_.is_around(peer);
}

void Receiver::review(Peer& peer) const {
  const double now_s = view_.now_s;
  const double until_s = now_s + view_.timing.step_s;
  if (peer.direct) {
    peer.seen_s = peer.clock.estimate(peer.announcement.time_s);
    peer.seen_error_s = peer.clock.error(now_s);
  }
  peer.in_use = peer.direct && peer.clock.earliest(peer.its_expires_s, now_s) > until_s;
  peer.direct = peer.in_use;  // From here on its time is fixed, so that a fence does not grow with the drift.

  // Lifetimes end in the order of sending.
  std::vector<Peer::Sent>& believed = peer.believed;
  assert(std::ranges::is_sorted(believed, {}, &Peer::Sent::expires_s));
  believed.erase(believed.begin(), std::ranges::upper_bound(believed, now_s, {}, &Peer::Sent::expires_s));
  // The peer may end an announcement early, by twice its clock error and one command of its own.
  if (!peer.in_use || believed.empty() || believed.front().published->announcement.number != peer.acked) {
    peer.relied_on = false;
    return;
  }
  const double expires_s = believed.front().expires_s;
  const double error_s =
      peer.its_clock_error_s + 2 * PeerClock::kDrift * std::abs(expires_s - peer.echoed_me_s);
  peer.relied_on = expires_s - 2 * error_s - view_.settings->own_step_s[peer.robot] > until_s;
}

void Receiver::forget_times() const {
  for (const auto& peer : view_.peers) {
    peer->clock = {};
    peer->direct = false;
    peer->lease_until_s = kLongAgoS;
    peer->seen_error_s += view_.timing.longest_s;
  }
}

void Receiver::review() {
  view_.peak_delay_s = 0;
  bool all_confirmed = view_.settings->size() <= kLargestFullMesh;
  for (const auto& peer : view_.peers) {
    review(*peer);
    if (!view_.silent(*peer)) view_.peak_delay_s = std::max(view_.peak_delay_s, peer->peak_delay_s);
    all_confirmed = all_confirmed && (peer->confirmed || view_.settings->is_removed(peer->robot));
  }
  view_.standing = view_.standing && !all_confirmed && view_.now_s < standing_until_s_;
}

}  // namespace cbfnet::detail
