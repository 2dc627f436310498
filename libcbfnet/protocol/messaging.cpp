#include "protocol/messaging.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace cbfnet::detail {

Messaging::Messaging(View& view, Lease& lease, Discovery& discovery, StepFilter& filter)
    : view_(view), lease_(lease), discovery_(discovery), filter_(filter), incarnation_(view.step) {}

void Messaging::open() {
  open_ = true;
  chores_ = false;

  messages_sent_ = bytes_sent_ = 0;
  expected_.clear();
  if (traits_ != view_.own.traits) std::tie(traits_, traits_since_) = std::tie(view_.own.traits, view_.step);
  encode_description(view_.own, view_.settings->dimension, description_);
  encode_description(view_.own, view_.settings->dimension, brief_description_, traits_since_);
  if (early_.empty()) return;
  early_bytes_ = 0;
  early_bytes_of_.clear();
  for (const Early& early : std::exchange(early_, {})) receive(early.sender, early.bytes, early.clock_s);
}

bool Messaging::repeats(const Peer& peer) const {
  return view_.step < std::max(repeat_until_, peer.repeat_until);
}

/// Only recent word counts: a peer may drop a peer that it has not written to for a while.
bool Messaging::holds_traits(const Peer& peer) const {
  return peer.holds_traits &&
         peer.heard_me >= std::max(traits_since_, view_.step - view_.timing.longest_period);
}

void Messaging::send(int exchange, double clock_s, Outbox& outbox) {
  const FleetSettings& settings = *view_.settings;
  const int claim_exchange = settings.fleet.max_rounds + 1;
  Negotiation& negotiation = filter_.negotiation();
  if (exchange > 0 && exchange <= claim_exchange) filter_.think(exchange - 1);
  if (exchange == claim_exchange) filter_.claim();
  if (exchange > 0 && !chores_ && negotiation.partners().empty()) return;
  if (exchange > 0 && exchange < claim_exchange) negotiation.choose_offers(view_.step < repeat_until_);

  thread_local std::string stamp;
  stamp.clear();
  const auto write_to = [&](Peer& peer) {
    if (stamp.empty()) {
      Writer(stamp).stamp({settings.fingerprint, view_.self, incarnation_, view_.step,
                           static_cast<std::uint32_t>(exchange), clock_s, lease_.asks_for(), order});
    }
    write(peer, exchange, stamp, outbox);
  };
  const auto has_news = [&](const Negotiation::Partner& partner, const Peer& peer) {
    if (exchange < claim_exchange) return partner.tell;
    return settings.fleet.allocation != Allocation::uniform && (exchange == claim_exchange || repeats(peer));
  };

  if (exchange > 0 && !chores_) {
    for (const Negotiation::Partner& partner : negotiation.partners()) {
      Peer& peer = *view_.peers.find(partner.robot);
      if (has_news(partner, peer)) write_to(peer);
    }
    return;
  }
  chores_ = false;
  for (Peer* entry : view_.peers) {
    Peer& peer = *entry;
    // On a lossy link a description is repeated, and its arrival confirmed, while there is time to use it.
    const bool insists = (peer.near || peer.bound) && repeats(peer) && exchange < claim_exchange &&
                         peer.heard_me < view_.step && !view_.overdue(peer);
    chores_ = chores_ || insists;
    bool due = !peer.owed.empty() || !peer.queries.empty();
    if (exchange == 0) {
      if (peer.near || peer.due_step == view_.step) expected_.push_back(&peer);
      const bool needed = peer.wanted || view_.step <= peer.in_touch_until;
      due = due || (needed && (view_.step >= peer.next_send || (peer.near && !view_.fenced(peer))));
    } else {
      const Negotiation::Partner* partner = negotiation.partner(peer.robot);
      due = due || insists || peer.owes_ack || (partner != nullptr && has_news(*partner, peer));
    }
    if (due) write_to(peer);
  }
}

int Messaging::next_exchange(int done) const {
  const Negotiation& negotiation = filter_.negotiation();
  const int claim_exchange = view_.settings->fleet.max_rounds + 1;
  const int none = view_.settings->exchanges();
  if (done == 0 || chores_) return done + 1;
  if (negotiation.partners().empty()) return none;
  if (done >= claim_exchange) return view_.step < any_repeat_until_ ? done + 1 : none;
  // The round after the pool's last growth may still offer more, to settle a dispute.
  return negotiation.grew() || view_.step < repeat_until_ ? done + 1 : claim_exchange;
}

void Messaging::write(Peer& peer, int exchange, std::string_view stamp, Outbox& outbox) {
  const Step step = view_.step;
  const bool first = peer.described_step < step;
  if (first) {
    peer.described_step = step;
    peer.next_send = step + discovery_.period(peer);
  }
  Link link{peer.robot, 0, peer.count_out++ % Link::kCountModulus};
  link.flags = (step < repeat_until_ ? Link::kRepeat : 0) | (peer.wanted ? Link::kKeepInTouch : 0) |
               (peer.guide ? Link::kSendSightings : 0) | (peer.description.traits ? Link::kHoldsTraits : 0);
  if (peer.heard_step > kLongAgo) link.heard_ago = step - peer.heard_step;
  if (peer.votes && peer.acked_until > step && step >= peer.frozen_until)
    link.acked_for = peer.acked_until - step;
  if (peer.least_lag_s() != Peer::kNoLag) link.lag_s = peer.least_lag_s();
  link.next_in = static_cast<std::uint32_t>(std::max<Step>(1, peer.next_send - step));
  peer.owes_ack = false;

  const std::size_t begin = outbox.bytes.size();
  outbox.bytes += stamp;
  Writer writer(outbox.bytes);
  writer.link(link);
  if (first || (repeats(peer) && peer.heard_me < step))
    writer.description(holds_traits(peer) ? brief_description_ : description_);
  if (first) discovery_.write_sightings(peer, writer);
  if (!peer.queries.empty()) writer.queries(peer.queries);
  peer.queries.clear();
  if (!peer.owed.empty()) write_reports(peer, writer);
  if (const Negotiation::Partner* partner =
          exchange > 0 ? filter_.negotiation().partner(peer.robot) : nullptr) {
    if (exchange > view_.settings->fleet.max_rounds) {
      filter_.write_claims(peer.robot, writer);
    } else if (partner->tell) {
      filter_.negotiation().write_offer(*partner, writer);
    }
  }
  outbox.post(peer.robot, begin);
  ++messages_sent_;
  bytes_sent_ += outbox.messages.back().size;
}

void Messaging::write_reports(Peer& peer, Writer& writer) {
  thread_local std::string relayed;
  for (const RobotIndex robot : peer.owed) {
    Peer& subject = *view_.peers.find(robot);
    Message::FailureReport report = lease_.report_on(subject);
    if (subject.known == Peer::Known::described) {
      encode_description(subject.description, view_.settings->dimension, relayed);
      report.description = relayed;
    }
    writer.report(report);
  }
  peer.owed.clear();
}

void Messaging::receive(RobotIndex sender, std::string_view bytes, double clock_s) {
  thread_local Message message;
  thread_local CheckedDescription described;
  const FleetSettings& settings = *view_.settings;
  const auto reject = [](std::uint64_t& count) { ++count; };

  const Reading reading = read_message(bytes, message);
  const Stamp& stamp = message.stamp;
  if (reading == Reading::malformed) return reject(rejections_.malformed);
  if (reading == Reading::other_version || stamp.fleet != settings.fingerprint || stamp.sender != sender ||
      sender >= settings.size() || sender == view_.self || message.link.recipient != view_.self) {
    return reject(rejections_.foreign);
  }
  // The clock tells how late it is even when the robot has stalled and its step has not moved on.
  const Step now = std::max(view_.step, static_cast<Step>(std::floor(clock_s * settings.fleet.rate)) - 1);
  // Only a message that is believed makes its sender a peer.
  thread_local Peer stranger;
  Peer* peer = view_.peers.find(sender);
  if (peer == nullptr) peer = &(stranger = {});
  prefetch_bytes(peer, sizeof(Peer));
  if (!check_clock(*peer, message, clock_s)) return reject(rejections_.mistimed);
  if (stamp.step < now - view_.timing.longest_lease || stamp.incarnation < peer->incarnation)
    return reject(rejections_.stale);
  if (stamp.step > view_.step || !open_) {
    if (stamp.step > now + 2 || !keep_early(sender, bytes, clock_s)) reject(rejections_.mistimed);
    return;
  }
  if (!check_contents(*peer, message, described)) return reject(rejections_.malformed);
  if (peer == &stranger) {
    peer = view_.peers.find_or_add(sender);
    if (peer == nullptr) return reject(rejections_.stale);
    peer->lag_s = stranger.lag_s;
    peer->its_lag_s = stranger.its_lag_s;
  }
  if (!note_arrival(*peer, message)) return reject(rejections_.replayed);
  if (!message.description.empty() && !described.lacks_traits) {
    // A repeat means that the sender has not heard that the first one arrived.
    peer->owes_ack = stamp.step == view_.step && stamp.exchange > 0 && peer->near;
    chores_ = chores_ || peer->owes_ack;
    if (stamp.step > peer->heard_step) {
      peer->heard_step = stamp.step;
      peer->due_step = stamp.step + std::min<Step>(message.link.next_in, view_.timing.longest_period);
    }
    store(*peer, described);
  }
  believe(*peer, message);
}

/// One sender gets only a part of the room, so that its flood does not crowd out the rest.
bool Messaging::keep_early(RobotIndex sender, std::string_view bytes, double clock_s) {
  std::size_t& its_bytes = early_bytes_of_[sender];
  if (its_bytes + bytes.size() > kMaxMessageBytes || early_bytes_ + bytes.size() > kMaxEarlyBytes)
    return false;
  early_.push_back({sender, std::string(bytes), clock_s});
  its_bytes += bytes.size();
  early_bytes_ += bytes.size();
  return true;
}

/// A message cannot arrive before it is sent, so a negative lag, either way, proves that a clock is off.
bool Messaging::check_clock(Peer& peer, const Message& message, double clock_s) const {
  const double lag_s = std::clamp(clock_s - message.stamp.clock_s, -1e9, 1e9);
  peer.lag_s[0] = std::min(peer.lag_s[0], static_cast<float>(lag_s));
  peer.its_lag_s = message.link.lag_s.value_or(Peer::kNoLag);
  peer.distrusted = std::min<double>(lag_s, peer.its_lag_s) < -view_.timing.clock_tolerance_s;
  return !peer.distrusted;
}

bool Messaging::check_contents(const Peer& peer, const Message& message, CheckedDescription& described) {
  const FleetSettings& settings = *view_.settings;
  const Stamp& stamp = message.stamp;
  if (stamp.exchange >= static_cast<std::uint32_t>(settings.exchanges()) || stamp.incarnation > stamp.step ||
      message.link.heard_ago.value_or(0) < 0)
    return false;
  if (message.queries.size() > kLargestWholeQuorumGroup || message.reports.size() > kLargestWholeQuorumGroup)
    return false;
  for (const Message::FailureReport& report : message.reports) {
    if (report.description.empty()) continue;
    const Peer* subject = view_.peers.find(report.robot);
    if (!check_description(report.description, settings.dimension,
                           subject == nullptr ? nullptr : &subject->description, described) ||
        described.robot != report.robot || described.step > stamp.step) {
      return false;
    }
  }
  if (!message.description.empty() &&
      (!check_description(message.description, settings.dimension, &peer.description, described) ||
       described.robot != stamp.sender || described.step != stamp.step)) {
    return false;
  }
  const bool offers = stamp.step == view_.step && (!message.constraints.empty() || !message.members.empty());
  return (!offers || filter_.negotiation().check(message)) &&
         (message.sightings.size() == 0 || discovery_.check_sightings(message.sightings));
}

/// Returns false for a message that has come before. A gap in the link's count means that one was lost.
bool Messaging::note_arrival(Peer& peer, const Message& message) {
  const Stamp& stamp = message.stamp;
  const std::int64_t tick = stamp.step * view_.settings->exchanges() + stamp.exchange;
  const std::int64_t ahead = tick - peer.newest_tick;
  if (ahead <= 0) {
    const std::uint64_t bit = ahead > -64 ? std::uint64_t{1} << static_cast<unsigned>(-ahead) : 0;
    if (bit == 0 || (peer.seen_ticks & bit) != 0) return false;
    peer.seen_ticks |= bit;
    return true;
  }
  // A count of zero may be a peer that has dropped this peer and taken it up again.
  const bool continues = stamp.incarnation == peer.incarnation && message.link.count != 0;
  const std::uint32_t lost = continues ? (message.link.count - peer.count_in - 1) % Link::kCountModulus : 0;
  if (lost > 0) {
    repeat_until_ = view_.step + view_.timing.memory;
    any_repeat_until_ = std::max(any_repeat_until_, repeat_until_);
  }
  for (std::uint32_t k = 0; k <= lost; ++k) peer.loss += 0.01F * ((k < lost ? 1.0F : 0.0F) - peer.loss);
  peer.count_in = message.link.count;
  peer.seen_ticks = (ahead < 64 ? peer.seen_ticks << static_cast<unsigned>(ahead) : 0) | 1U;
  peer.newest_tick = tick;
  peer.incarnation = stamp.incarnation;
  peer.wants_sightings = (message.link.flags & Link::kSendSightings) != 0;
  peer.holds_traits = (message.link.flags & Link::kHoldsTraits) != 0;
  return true;
}

void Messaging::store(Peer& peer, const CheckedDescription& described) {
  if (peer.known == Peer::Known::described && described.step <= peer.description.step) return;
  store_description(described, view_.settings->dimension, peer.description);
  peer.known = Peer::Known::described;
  peer.speed = effective_speed(peer.description.body.agility, peer.description.motion);
  peer.reach = view_.settings->reach(peer.robot, peer.speed);
  peer.wanted = peer.wanted || discovery_.is_around(peer);
  if (described.step == view_.step) filter_.meet(peer);
}

void Messaging::believe(Peer& peer, const Message& message) {
  const Stamp& stamp = message.stamp;
  const Link& link = message.link;
  const Timing& timing = view_.timing;
  order = std::max(order, stamp.order);
  if (link.heard_ago) peer.heard_me = std::max(peer.heard_me, stamp.step - *link.heard_ago);
  if ((link.flags & Link::kRepeat) != 0) {
    peer.repeat_until = view_.step + timing.longest_lease;
    any_repeat_until_ = std::max(any_repeat_until_, peer.repeat_until);
  }
  if ((link.flags & Link::kKeepInTouch) != 0)
    peer.in_touch_until = view_.step + 2 * timing.longest_period + timing.late;
  lease_.hear(peer, message);

  for (std::size_t k = 0; k < message.queries.size(); ++k) {
    const Peer* subject = view_.peers.find(message.queries[k]);
    if (subject == nullptr || !subject->votes || std::ranges::count(peer.owed, subject->robot) > 0) continue;
    peer.owed.push_back(subject->robot);
    chores_ = true;
  }
  for (const Message::FailureReport& report : message.reports) {
    Peer* subject = view_.peers.find(report.robot);
    if (subject == nullptr) continue;
    lease_.hear_report(peer.robot, report);
    CheckedDescription relayed;
    if (check_description(report.description, view_.settings->dimension, &subject->description, relayed) &&
        !relayed.lacks_traits)
      store(*subject, relayed);
  }
  if (message.sightings.size() > 0) discovery_.hear_sightings(message.sightings);

  // Offers and claims hold for their own step alone.
  if (stamp.step != view_.step) return;
  if (!message.constraints.empty() || message.witness.size() > 0) {
    filter_.negotiation().hear(message);
  }
  for (const Message::Claim& claim : message.claims) filter_.claims().hear(peer.robot, claim);
}

}  // namespace cbfnet::detail
