#include "protocol/sender.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "link/wire/brief.hpp"
#include "solver/hash.hpp"

namespace cbfnet::detail {

/// News that is much fresher than the delay buys little, so a slow network gets fewer messages and not more.
double Sender::quick_period_s(const Peer& peer) const {
  const Timing& timing = view_->timing;
  return std::max(timing.slot_s, std::min(peer.delay_s, timing.near_s) / 2);
}

void Sender::hurry(std::span<const RobotIndex> robots) {
  for (const RobotIndex robot : robots) {
    if (Peer* peer = view_->peers.find(robot)) peer->urgent = true;
  }
}

void Sender::hurry_votes() {
  if (view_->now_s >= hurried_s_ + view_->timing.voter_s) hurried_s_ = view_->now_s;
}

/// The first message to each voter since then.
bool Sender::hurries(const Peer& peer) const { return peer.votes_soon && peer.written_s <= hurried_s_; }

bool Sender::is_due(const Peer& peer, Occasion occasion) const {
  // A robot that was off may be switched on with a roster in which this one is removed, or missing.
  const bool called =
      view_->settings->is_off(peer.robot) && view_->now_s >= peer.sent_s + view_->timing.far_s;
  const std::span<const Peer::Sent> believed = peer.believed();
  if (!(called || peer.wanted || view_->now_s <= peer.in_touch_until_s) ||
      believed.size() >= Peer::kMaxBelieved)
    return false;
  const double since_s = view_->now_s - peer.sent_s + view_->timing.step_s / 2;
  // A handshake is short, and ends sooner if it does not back off.
  if (since_s < view_->timing.slot_s - (peer.owes_reply ? view_->timing.backoff_s : 0)) return false;
  // The second half of the list is spread over a lifetime, so that the peer never goes long without a
  // message.
  constexpr std::size_t kHalf = Peer::kMaxBelieved / 2;
  if (believed.size() >= kHalf && since_s * kHalf < believed.back().expires_s - peer.sent_s) return false;
  if (since_s >= peer.period_s || peer.owes_reply || peer.history.empty()) return true;
  const bool urgent =
      peer.in_use && (peer.urgent || peer.is(Link::kHurry) || peer.owes_vote || hurries(peer));
  if (occasion == Occasion::beat) {
    const double before_next_beat_s = since_s + view_->timing.beat_s - view_->timing.step_s;
    return urgent || before_next_beat_s >= std::min(peer.period_s, discovery_->period_s(peer));
  }
  if (urgent) return since_s >= quick_period_s(peer);
  return !view_->timing.batches() && peer.period_s > view_->timing.near_s &&
         since_s >= discovery_->period_s(peer);
}

/// Each announcement that a peer may hold binds this robot to one more plane. So a peer that does not answer
/// is only probed, for as long as its planes are kept, and so is every partner of a robot in a dead spot.
bool Sender::must_probe(const Peer& peer) const {
  const bool answers = view_->now_s < peer.echoed_me_s + 2 * (peer.peak_delay_s + view_->timing.backoff_s) +
                                          view_->timing.longest_s / 2;
  return peer.history.size() >= 2 * Peer::kMaxBelieved || (peer.expired > 0 && !answers) ||
         (view_->is_deaf && !peer.history.empty() && (peer.keeps_planes() || peer.partnership.may_enter));
}

/// It must last until a later one is acknowledged, though some messages are lost and the peer ends it early.
double Sender::lifetime_s(const Peer& peer) const {
  const Timing& timing = view_->timing;
  if (peer.heard_s == kLongAgoS) return timing.longest_s / 2;
  const double period_s = std::max(peer.period_s, peer.its_period_s);
  const double early_s =
      2 * peer.clock.error(view_->now_s) + view_->settings->own_step_s[peer.robot] + timing.step_s;
  return std::min(timing.longest_s,
                  2 * (peer.peak_delay_s + period_s) + view_->patience_s(peer, period_s) + early_s);
}

void Sender::choose_recipients() {
  std::shared_ptr<Published> published;
  const Occasion occasion = pacer_.review(view_);
  for (auto& entry : view_->peers) {
    Peer& peer = *entry;
    peer.due = occasion != Occasion::too_soon && is_due(peer, occasion);
    peer.urgent = false;
    if (!peer.due) continue;
    if (published == nullptr) {
      ++view_->own.number;
      pacer_.note_writing(view_->now_s);
      published = std::make_shared<Published>(view_->own, view_->announced_room());
    }
    peer.period_s = discovery_->period_s(peer);
    double expires_s = view_->now_s + lifetime_s(peer);
    if (view_->timing.batches())
      expires_s = brief_expiry_s(std::min(expires_s + kBriefUnitS, view_->now_s + view_->timing.longest_s));
    peer.is_probed = must_probe(peer);
    if (!peer.history.empty()) expires_s = std::max(expires_s, peer.history.back().expires_s);
    if (!peer.is_probed) peer.history.push_back({published, expires_s, peer.room.from, peer.room.to});
    peer.sent_s = view_->now_s;
    // Robots that start together would otherwise all write in the same steps.
    if (peer.owes_reply && peer.in_use && !view_->timing.batches())
      peer.sent_s -= peer.period_s * RandomSource(mix(view_->self, peer.robot)).uniform();
  }
}

Stamp Sender::stamp() const {
  const FleetSettings& settings = *view_->settings;
  return {settings.fingerprint,
          view_->self,
          view_->incarnation,
          view_->now_s,
          view_->order,
          static_cast<std::uint64_t>(view_->turn),
          settings.roster_version(),
          membership_->recovery().is_done() ? 0 : membership_->recovery().life()};
}

std::uint32_t Sender::own_flags() const {
  return (view_->may_move ? Link::kMayMove : 0) |
         (membership_->recovery().is_done() ? 0 : Link::kRecovering) |
         (view_->retiring ? Link::kRetiring : 0) |
         (view_->now_s < view_->deaf_s + 2 * view_->timing.longest_s ? Link::kWasDeaf : 0);
}

Hello Sender::hello() const {
  const FleetSettings& settings = *view_->settings;
  return {settings.fleet.robots[view_->self].id, static_cast<std::uint32_t>(settings.size()),
          Packed<std::uint32_t>(settings.parts)};
}

/// A roster can be long, so a peer that may be off gets it only now and then.
void Sender::write_roster(Peer& peer, Writer& writer) const {
  const FleetSettings& settings = *view_->settings;
  const bool lacks_roster = settings.roster && (!peer.in_use || peer.its_roster < settings.roster->version);
  if (!lacks_roster || view_->now_s < peer.next_roster_s) return;
  writer.roster(settings.roster_json);
  peer.next_roster_s = view_->now_s + (peer.in_use ? view_->timing.voter_s : view_->timing.longest_s / 2);
}

void Sender::write_answer(std::uint64_t its_roster, std::string& bytes) const {
  Announcement own = view_->own;
  own.number = std::max<std::uint64_t>(own.number, 1);
  std::string announcement;
  encode_announcement(own, view_->settings->fleet_dimension, true, announcement);
  Writer writer(bytes);
  writer.stamp(stamp());
  writer.link({.flags = own_flags() | Link::kAnswer}, view_->now_s);
  writer.announcement(announcement);
  writer.hello(hello());
  if (its_roster < view_->settings->roster_version()) writer.roster(view_->settings->roster_json);
}

Link Sender::link_to(Peer& peer) const {
  Link link{peer.robot, 0, peer.count_out++ % Link::kCountModulus, peer.history.back().expires_s,
            static_cast<float>(peer.period_s)};
  link.flags = own_flags() | (peer.urgent ? Link::kHurry : 0) | (peer.wanted ? Link::kKeepInTouch : 0) |
               (peer.votes ? Link::kAsksForVotes : 0) | (peer.votes_soon ? Link::kVotesSoon : 0) |
               (peer.has_traits ? Link::kHoldsTraits : 0) | (peer.is_probed ? Link::kProbe : 0) |
               (hurries(peer) ? Link::kVoteNow : 0) |
               (view_->timing.batches() && peer.acked != 0 ? Link::kTakesBrief : 0);
  if (peer.echoed != 0) link.echo = {peer.echoed, peer.its_sent_s, peer.clock.least_offset(view_->now_s)};
  if (peer.has_traits) {
    link.acked = peer.announcement.number;
    link.clock_error_s = static_cast<float>(peer.seen_error_s);
  }
  return link;
}

void Sender::write(Outbox& outbox) {
  thread_local std::vector<Peer*> recipients;
  thread_local std::string head;
  thread_local std::array<std::string, 2> announcements;  // Without and with the traits.
  thread_local std::string offer;
  thread_local std::string of_membership;
  recipients.clear();
  for (auto& peer : view_->peers) {
    if (peer->due) recipients.push_back(peer.get());
  }
  if (recipients.empty()) return;
  head.clear();
  Writer common(head);
  common.stamp(stamp());
  membership_->write_common(common);
  for (std::string& announcement : announcements) announcement.clear();
  const bool batches = view_->timing.batches();
  // A bundle holds once what neighbouring messages begin with.
  if (batches) {
    std::ranges::sort(recipients, {}, [](const Peer* peer) {
      return std::tuple(!peer->holds_traits, !peer->in_use, peer->period_s, peer->votes, peer->votes_soon,
                        peer->robot);
    });
  }
  for (Peer* const recipient : recipients) {
    Peer& peer = *recipient;
    std::string& announcement = announcements[peer.holds_traits ? 0 : 1];
    if (announcement.empty())
      encode_announcement(view_->own, view_->settings->fleet_dimension, !peer.holds_traits, announcement);
    offer.clear();
    intent_->write_offer_to(peer, offer);

    const std::size_t begin = outbox.bytes.size();
    outbox.bytes += head;
    Link link = link_to(peer);
    of_membership.clear();
    Writer membership(of_membership);
    membership_->write_to(peer, membership, link);
    link.is_brief = batches && peer.in_use && peer.holds_traits && peer.is(Link::kTakesBrief);
    Writer writer(outbox.bytes);
    writer.announcement(announcement);
    if (!peer.in_use) writer.hello(hello());
    writer.link(link, view_->now_s);
    outbox.bytes += of_membership;
    writer.offer(offer);
    write_roster(peer, writer);
    outbox.post(peer.robot, begin);
    peer.written_s = view_->now_s;
    peer.owes_reply = peer.owes_vote = false;
  }
}

}  // namespace cbfnet::detail
