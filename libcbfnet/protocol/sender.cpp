#include "protocol/sender.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <map>

#include "protocol/membership/resting_places.hpp"
#include "protocol/wire/brief.hpp"
#include "solver/hash.hpp"

namespace cbfnet::detail {

/// News that is much fresher than the delay buys little, so a slow network gets fewer messages and not more.
double Sender::quick_period_s(const Peer& peer) const {
  const Timing& timing = view_.timing;
  return std::max(timing.slot_s, std::min(peer.delay_s, timing.near_s) / 2);
}

bool Sender::is_due(const Peer& peer, Occasion occasion) const {
  // A removed robot may be switched on with a roster in which this one is removed, or missing.
  const bool called =
      view_.settings->is_removed(peer.robot) && view_.now_s >= peer.sent_s + view_.timing.far_s;
  const bool needed = called || peer.wanted || view_.now_s <= peer.in_touch_until_s ||
                      !peer.queries.empty() || !peer.owed.empty();
  if (!needed || peer.believed.size() >= Peer::kMaxBelieved) return false;
  const double since_s = view_.now_s - peer.sent_s + view_.timing.step_s / 2;
  if (since_s < view_.timing.slot_s) return false;
  // The second half of the list is spread over a lifetime, so that the peer never goes long without a
  // message.
  constexpr std::size_t kHalf = Peer::kMaxBelieved / 2;
  if (peer.believed.size() >= kHalf && since_s * kHalf < peer.believed.back().expires_s - peer.sent_s)
    return false;
  if (since_s >= peer.period_s || peer.owes_reply || peer.believed.empty()) return true;
  if (occasion == Occasion::too_soon) return false;
  const bool urgent = peer.urgent_query || (peer.in_use && (peer.pressing || peer.is(Link::kHurry)));
  if (occasion == Occasion::beat) {
    const double before_next_beat_s = since_s + view_.timing.beat_s - view_.timing.step_s;
    return urgent || before_next_beat_s >= std::min(peer.period_s, discovery_.period_s(peer));
  }
  if (urgent) return since_s >= quick_period_s(peer);
  return !view_.timing.batches() && peer.period_s > view_.timing.near_s &&
         since_s >= discovery_.period_s(peer);
}

/// It must last until a later one is acknowledged, though some messages are lost and the peer ends it early.
double Sender::lifetime_s(const Peer& peer) const {
  const Timing& timing = view_.timing;
  if (peer.heard_s == kLongAgoS) return timing.longest_s / 2;
  const double period_s = std::max(peer.period_s, peer.its_period_s);
  const double early_s =
      2 * peer.clock.error(view_.now_s) + view_.settings->own_step_s[peer.robot] + timing.step_s;
  return std::min(timing.longest_s,
                  2 * (peer.peak_delay_s + period_s) + view_.patience_s(peer, period_s) + early_s);
}

void Sender::choose_recipients() {
  std::shared_ptr<Published> published;
  const Occasion occasion = pacer_.review(view_);
  for (const auto& entry : view_.peers) {
    Peer& peer = *entry;
    peer.due = is_due(peer, occasion);
    peer.pressing = false;
    if (!peer.due) continue;
    if (published == nullptr) {
      ++view_.own.number;
      if (occasion != Occasion::too_soon) pacer_.note_writing(view_.now_s);
      published = std::make_shared<Published>(view_.own, view_.room);
    }
    peer.period_s = discovery_.period_s(peer);
    double expires_s = view_.now_s + lifetime_s(peer);
    if (view_.timing.batches()) expires_s = brief_expiry_s(expires_s);
    peer.believed.push_back(
        {published, peer.believed.empty() ? expires_s : std::max(expires_s, peer.believed.back().expires_s)});
    peer.sent_s = view_.now_s;
    // Robots that start together would otherwise all write in the same steps.
    if (peer.owes_reply && peer.in_use && !view_.timing.batches())
      peer.sent_s -= peer.period_s * RandomSource(mix(view_.self, peer.robot)).uniform();
  }
}

Stamp Sender::stamp() const {
  const FleetSettings& settings = *view_.settings;
  return {settings.fingerprint,
          view_.self,
          view_.incarnation,
          view_.now_s,
          view_.now_s + lease_.asks_for_s(),
          view_.order,
          static_cast<std::uint64_t>(view_.turn),
          settings.roster_version(),
          succession_.digest()};
}

std::uint32_t Sender::own_flags() const {
  return (view_.leased ? Link::kLeased : 0) | (view_.grants ? Link::kGrants : 0) |
         (view_.remembers ? Link::kRemembers : 0) | (view_.retiring ? Link::kRetiring : 0);
}

Card Sender::card() const {
  const FleetSettings& settings = *view_.settings;
  return {settings.fleet.robots[view_.self].id, static_cast<std::uint32_t>(settings.size()),
          Packed<std::uint32_t>(settings.parts)};
}

/// A roster can be long, so a peer that may be off gets it only now and then.
void Sender::write_membership(Peer& peer, Writer& writer) const {
  const FleetSettings& settings = *view_.settings;
  if (!peer.in_use) writer.card(card());
  const bool lacks_roster = settings.roster && (!peer.in_use || peer.its_roster < settings.roster->version);
  if (lacks_roster && view_.now_s < peer.next_roster_s) return;
  if (lacks_roster) {
    writer.roster(settings.roster_json);
    peer.next_roster_s = view_.now_s + (peer.in_use ? view_.timing.voter_s : view_.timing.longest_s / 2);
  }
  succession_.write(peer, writer);
}

void Sender::write_answer(std::uint64_t its_roster, std::string& bytes) const {
  Announcement own = view_.own;
  own.number = std::max<std::uint64_t>(own.number, 1);
  std::string announcement;
  encode_announcement(own, view_.settings->dimension, true, announcement);
  Writer writer(bytes);
  writer.stamp(stamp());
  writer.link({.flags = own_flags() | Link::kAnswer});
  writer.announcement(announcement);
  writer.card(card());
  if (its_roster < view_.settings->roster_version()) writer.roster(view_.settings->roster_json);
}

Link Sender::link_to(Peer& peer) const {
  assert(peer.believed.back().published->announcement.number == view_.own.number);
  Link link{peer.robot, 0, peer.count_out++ % Link::kCountModulus, peer.believed.back().expires_s,
            static_cast<float>(peer.period_s)};
  link.flags = own_flags() | (peer.pressing || peer.urgent_query ? Link::kHurry : 0) |
               (peer.wanted ? Link::kKeepInTouch : 0) | (peer.guide ? Link::kSendSightings : 0) |
               (peer.has_traits ? Link::kHoldsTraits : 0);
  if (peer.echoed != 0) link.echo = {peer.echoed, peer.its_sent_s, peer.clock.least_offset(view_.now_s)};
  if (peer.in_use) {
    link.acked = peer.announcement.number;
    link.clock_error_s = static_cast<float>(peer.seen_error_s);
  }
  if (view_.now_s >= peer.frozen_until_s) link.granted_until_s = peer.its_granted_until_s;
  return link;
}

void Sender::write_report(Peer& subject, std::string& bytes) const {
  thread_local std::string relayed;
  FailureReport report = lease_.report_on(subject);
  const bool announced = subject.known == Peer::Known::announced;
  if (announced || is_laid_to_rest(subject)) {
    Announcement announcement = subject.announcement;
    if (announced) announcement.time_s = std::max(kLongAgoS, subject.seen_s - subject.seen_error_s);
    encode_announcement(announcement, view_.settings->dimension, true, relayed);
    report.announcement = relayed;
  }
  Writer(bytes).report(report);
}

/// When many links are down, an answer to each question would fill the channel and keep them down. So all who
/// ask get the same few reports, whose subjects take turns. To an asker, the rest are lost messages.
void Sender::write_shared_reports(std::span<Peer* const> recipients, std::string& bytes) {
  constexpr std::size_t kEnoughBytes = 400;  // Two reports that relay an announcement.
  thread_local std::vector<RobotIndex> subjects;
  subjects.clear();
  for (const Peer* peer : recipients) subjects.insert(subjects.end(), peer->owed.begin(), peer->owed.end());
  std::ranges::sort(subjects);
  subjects.erase(std::ranges::unique(subjects).begin(), subjects.end());
  std::ranges::rotate(subjects, std::ranges::upper_bound(subjects, last_subject_));
  subjects.resize(std::min(subjects.size(), kLargestWholeQuorumGroup));
  for (const RobotIndex robot : subjects) {
    if (bytes.size() >= kEnoughBytes) break;
    Peer& subject = *view_.peers.find(robot);
    // A report on a robot that is heard promises nothing, so it is less pressing.
    if (!view_.silent(subject)) {
      if (view_.now_s < relayed_s_ + view_.timing.far_s) continue;
      relayed_s_ = view_.now_s;
    }
    write_report(subject, bytes);
    last_subject_ = robot;
  }
}

void Sender::write(Outbox& outbox) {
  thread_local std::vector<Peer*> recipients;
  thread_local std::string head;
  thread_local std::array<std::string, 2> announcements;  // Without and with the traits.
  thread_local std::string reports;
  thread_local std::string offer;
  recipients.clear();
  for (const auto& peer : view_.peers) {
    if (peer->due) recipients.push_back(peer.get());
  }
  if (recipients.empty()) return;
  head.clear();
  Writer(head).stamp(stamp());
  for (std::string& announcement : announcements) announcement.clear();
  const bool batches = view_.timing.batches();
  if (batches) {
    // A bundle holds once what neighbouring messages begin with.
    std::ranges::sort(recipients, {}, [](const Peer* peer) {
      return std::tuple(!peer->holds_traits, !peer->owed.empty(), peer->robot);
    });
    reports.clear();
    write_shared_reports(recipients, reports);
  }
  std::map<RobotIndex, std::string> written;  // Reports, by subject.
  for (Peer* const recipient : recipients) {
    Peer& peer = *recipient;
    std::string& announcement = announcements[peer.holds_traits ? 0 : 1];
    if (announcement.empty())
      encode_announcement(view_.own, view_.settings->dimension, !peer.holds_traits, announcement);
    offer.clear();
    intent_.write_offer_to(peer, offer);

    const std::size_t begin = outbox.bytes.size();
    outbox.bytes += head;
    // A handshake compares times exactly, so it uses the full link.
    const bool brief = batches && peer.in_use && peer.confirmed && peer.echoed != 0;
    Writer writer(outbox.bytes, brief ? std::optional(view_.now_s) : std::nullopt);
    writer.announcement(announcement);
    if (batches && !peer.owed.empty()) outbox.bytes += reports;
    writer.link(link_to(peer));
    writer.offer(offer);
    writer.queries(peer.queries);
    if (!batches) {
      for (const RobotIndex robot : peer.owed) {
        const auto [report, is_new] = written.try_emplace(robot);
        if (is_new) write_report(*view_.peers.find(robot), report->second);
        outbox.bytes += report->second;
      }
    }
    discovery_.write_sightings(peer, writer);
    write_membership(peer, writer);
    outbox.post(peer.robot, begin);
    peer.queries.clear();
    peer.owed.clear();
    peer.owes_reply = peer.urgent_query = false;
  }
}

}  // namespace cbfnet::detail
