#include "protocol/messaging.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace cbfnet::detail {

Post::Post(Outlook& outlook, Lease& lease, Discovery& discovery, StepFilter& filter)
    : outlook_(outlook), lease_(lease), discovery_(discovery), filter_(filter), incarnation_(outlook.step) {}

void Post::open() {
  open_ = true;
  chores_ = false;

  messages_sent_ = bytes_sent_ = 0;
  expected_.clear();
  if (traits_ != outlook_.own.traits)
    std::tie(traits_, traits_since_) = std::tie(outlook_.own.traits, outlook_.step);
  encode_description(outlook_.own, outlook_.rules->dimension, description_);
  encode_description(outlook_.own, outlook_.rules->dimension, brief_description_, traits_since_);
  if (early_.empty()) return;
  early_bytes_ = 0;
  early_bytes_of_.clear();
  for (const Early& early : std::exchange(early_, {})) receive(early.sender, early.bytes, early.clock_s);
}

bool Post::repeats(const Contact& contact) const {
  return outlook_.step < std::max(repeat_until_, contact.repeat_until);
}

/// Only recent word counts: a peer may drop a contact that it has not written to for a while.
bool Post::holds_traits(const Contact& contact) const {
  return contact.holds_traits &&
         contact.heard_me >= std::max(traits_since_, outlook_.step - outlook_.timing.longest_period);
}

void Post::send(int exchange, double clock_s, Outbox& outbox) {
  const Rules& rules = *outlook_.rules;
  const int claim_exchange = rules.fleet.max_rounds + 1;
  Negotiation& negotiation = filter_.negotiation();
  if (exchange > 0 && exchange <= claim_exchange) filter_.think(exchange - 1);
  if (exchange == claim_exchange) filter_.claim();
  if (exchange > 0 && !chores_ && negotiation.partners().empty()) return;
  if (exchange > 0 && exchange < claim_exchange) negotiation.choose_offers(outlook_.step < repeat_until_);

  thread_local std::string stamp;
  stamp.clear();
  const auto write_to = [&](Contact& contact) {
    if (stamp.empty()) {
      Writer(stamp).stamp({rules.fingerprint, outlook_.self, incarnation_, outlook_.step,
                           static_cast<std::uint32_t>(exchange), clock_s, lease_.asks_for(), order});
    }
    write(contact, exchange, stamp, outbox);
  };
  const auto has_news = [&](const Negotiation::Partner& partner, const Contact& contact) {
    if (exchange < claim_exchange) return partner.tell;
    return rules.fleet.allocation != Allocation::uniform && (exchange == claim_exchange || repeats(contact));
  };

  if (exchange > 0 && !chores_) {
    for (const Negotiation::Partner& partner : negotiation.partners()) {
      Contact& contact = *outlook_.contacts.find(partner.robot);
      if (has_news(partner, contact)) write_to(contact);
    }
    return;
  }
  chores_ = false;
  for (Contact* entry : outlook_.contacts) {
    Contact& contact = *entry;
    // On a lossy link a description is repeated, and its arrival confirmed, while there is time to use it.
    const bool insists = (contact.near || contact.bound) && repeats(contact) && exchange < claim_exchange &&
                         contact.heard_me < outlook_.step && !outlook_.overdue(contact);
    chores_ = chores_ || insists;
    bool due = !contact.owed.empty() || !contact.queries.empty();
    if (exchange == 0) {
      if (contact.near || contact.due_step == outlook_.step) expected_.push_back(&contact);
      const bool needed = contact.wanted || outlook_.step <= contact.in_touch_until;
      due = due ||
            (needed && (outlook_.step >= contact.next_send || (contact.near && !outlook_.fenced(contact))));
    } else {
      const Negotiation::Partner* partner = negotiation.partner(contact.robot);
      due = due || insists || contact.owes_ack || (partner != nullptr && has_news(*partner, contact));
    }
    if (due) write_to(contact);
  }
}

int Post::next_exchange(int done) const {
  const Negotiation& negotiation = filter_.negotiation();
  const int claim_exchange = outlook_.rules->fleet.max_rounds + 1;
  const int none = outlook_.rules->exchanges();
  if (done == 0 || chores_) return done + 1;
  if (negotiation.partners().empty()) return none;
  if (done >= claim_exchange) return outlook_.step < any_repeat_until_ ? done + 1 : none;
  // The round after the pool's last growth may still offer more, to settle a dispute.
  return negotiation.grew() || outlook_.step < repeat_until_ ? done + 1 : claim_exchange;
}

void Post::write(Contact& contact, int exchange, std::string_view stamp, Outbox& outbox) {
  const Step step = outlook_.step;
  const bool first = contact.described_step < step;
  if (first) {
    contact.described_step = step;
    contact.next_send = step + discovery_.period(contact);
  }
  Link link{contact.robot, 0, contact.count_out++ % Link::kCountModulus};
  link.flags = (step < repeat_until_ ? Link::kRepeat : 0) | (contact.wanted ? Link::kKeepInTouch : 0) |
               (contact.guide ? Link::kSendSightings : 0) |
               (contact.description.traits ? Link::kHoldsTraits : 0);
  if (contact.heard_step > kLongAgo) link.heard_ago = step - contact.heard_step;
  if (contact.in_committee && contact.acked_until > step && step >= contact.frozen_until)
    link.acked_for = contact.acked_until - step;
  if (contact.least_lag_s() != Contact::kNoLag) link.lag_s = contact.least_lag_s();
  link.next_in = static_cast<std::uint32_t>(std::max<Step>(1, contact.next_send - step));
  contact.owes_ack = false;

  const std::size_t begin = outbox.bytes.size();
  outbox.bytes += stamp;
  Writer writer(outbox.bytes);
  writer.link(link);
  if (first || (repeats(contact) && contact.heard_me < step))
    writer.description(holds_traits(contact) ? brief_description_ : description_);
  if (first) discovery_.write_sightings(contact, writer);
  if (!contact.queries.empty()) writer.queries(contact.queries);
  contact.queries.clear();
  if (!contact.owed.empty()) write_testimonies(contact, writer);
  if (const Negotiation::Partner* partner =
          exchange > 0 ? filter_.negotiation().partner(contact.robot) : nullptr) {
    if (exchange > outlook_.rules->fleet.max_rounds) {
      filter_.write_claims(contact.robot, writer);
    } else if (partner->tell) {
      filter_.negotiation().write_offer(*partner, writer);
    }
  }
  outbox.post(contact.robot, begin);
  ++messages_sent_;
  bytes_sent_ += outbox.letters.back().size;
}

void Post::write_testimonies(Contact& contact, Writer& writer) {
  thread_local std::string relayed;
  for (const RobotIndex robot : contact.owed) {
    Contact& subject = *outlook_.contacts.find(robot);
    Message::Testimony testimony = lease_.testify(subject);
    if (subject.known == Contact::Known::described) {
      encode_description(subject.description, outlook_.rules->dimension, relayed);
      testimony.description = relayed;
    }
    writer.testimony(testimony);
  }
  contact.owed.clear();
}

void Post::receive(RobotIndex sender, std::string_view bytes, double clock_s) {
  thread_local Message message;
  thread_local CheckedDescription described;
  const Rules& rules = *outlook_.rules;
  const auto reject = [](std::uint64_t& count) { ++count; };

  const Reading reading = read_message(bytes, message);
  const Stamp& stamp = message.stamp;
  if (reading == Reading::malformed) return reject(rejections_.malformed);
  if (reading == Reading::other_version || stamp.fleet != rules.fingerprint || stamp.sender != sender ||
      sender >= rules.size() || sender == outlook_.self || message.link.recipient != outlook_.self) {
    return reject(rejections_.foreign);
  }
  // The clock tells how late it is even when the robot has stalled and its step has not moved on.
  const Step now = std::max(outlook_.step, static_cast<Step>(std::floor(clock_s * rules.fleet.rate)) - 1);
  // Only a message that is believed makes its sender a contact.
  thread_local Contact stranger;
  Contact* contact = outlook_.contacts.find(sender);
  if (contact == nullptr) contact = &(stranger = {});
  prefetch_bytes(contact, sizeof(Contact));
  if (!check_clock(*contact, message, clock_s)) return reject(rejections_.mistimed);
  if (stamp.step < now - outlook_.timing.longest_lease || stamp.incarnation < contact->incarnation)
    return reject(rejections_.stale);
  if (stamp.step > outlook_.step || !open_) {
    if (stamp.step > now + 2 || !keep_early(sender, bytes, clock_s)) reject(rejections_.mistimed);
    return;
  }
  if (!check_contents(*contact, message, described)) return reject(rejections_.malformed);
  if (contact == &stranger) {
    contact = outlook_.contacts.find_or_add(sender);
    if (contact == nullptr) return reject(rejections_.stale);
    contact->lag_s = stranger.lag_s;
    contact->its_lag_s = stranger.its_lag_s;
  }
  if (!note_arrival(*contact, message)) return reject(rejections_.replayed);
  if (!message.description.empty() && !described.lacks_traits) {
    // A repeat means that the sender has not heard that the first one arrived.
    contact->owes_ack = stamp.step == outlook_.step && stamp.exchange > 0 && contact->near;
    chores_ = chores_ || contact->owes_ack;
    if (stamp.step > contact->heard_step) {
      contact->heard_step = stamp.step;
      contact->due_step = stamp.step + std::min<Step>(message.link.next_in, outlook_.timing.longest_period);
    }
    store(*contact, described);
  }
  believe(*contact, message);
}

/// One sender gets only a part of the room, so that its flood does not crowd out the rest.
bool Post::keep_early(RobotIndex sender, std::string_view bytes, double clock_s) {
  std::size_t& its_bytes = early_bytes_of_[sender];
  if (its_bytes + bytes.size() > kMaxMessageBytes || early_bytes_ + bytes.size() > kMaxEarlyBytes)
    return false;
  early_.push_back({sender, std::string(bytes), clock_s});
  its_bytes += bytes.size();
  early_bytes_ += bytes.size();
  return true;
}

/// A message cannot arrive before it is sent, so a negative lag, either way, proves that a clock is off.
bool Post::check_clock(Contact& contact, const Message& message, double clock_s) const {
  const double lag_s = std::clamp(clock_s - message.stamp.clock_s, -1e9, 1e9);
  contact.lag_s[0] = std::min(contact.lag_s[0], static_cast<float>(lag_s));
  contact.its_lag_s = message.link.lag_s.value_or(Contact::kNoLag);
  contact.distrusted = std::min<double>(lag_s, contact.its_lag_s) < -outlook_.timing.clock_tolerance_s;
  return !contact.distrusted;
}

bool Post::check_contents(const Contact& contact, const Message& message, CheckedDescription& described) {
  const Rules& rules = *outlook_.rules;
  const Stamp& stamp = message.stamp;
  if (stamp.exchange >= static_cast<std::uint32_t>(rules.exchanges()) || stamp.incarnation > stamp.step ||
      message.link.heard_ago.value_or(0) < 0)
    return false;
  if (message.queries.size() > kLargestWholeCommittee || message.testimonies.size() > kLargestWholeCommittee)
    return false;
  for (const Message::Testimony& testimony : message.testimonies) {
    if (testimony.description.empty()) continue;
    const Contact* subject = outlook_.contacts.find(testimony.robot);
    if (!check_description(testimony.description, rules.dimension,
                           subject == nullptr ? nullptr : &subject->description, described) ||
        described.robot != testimony.robot || described.step > stamp.step) {
      return false;
    }
  }
  if (!message.description.empty() &&
      (!check_description(message.description, rules.dimension, &contact.description, described) ||
       described.robot != stamp.sender || described.step != stamp.step)) {
    return false;
  }
  const bool offers =
      stamp.step == outlook_.step && (!message.constraints.empty() || !message.members.empty());
  return (!offers || filter_.negotiation().check(message)) &&
         (message.sightings.size() == 0 || discovery_.check_sightings(message.sightings));
}

/// Returns false for a message that has come before. A gap in the link's count means that one was lost.
bool Post::note_arrival(Contact& contact, const Message& message) {
  const Stamp& stamp = message.stamp;
  const std::int64_t tick = stamp.step * outlook_.rules->exchanges() + stamp.exchange;
  const std::int64_t ahead = tick - contact.newest_tick;
  if (ahead <= 0) {
    const std::uint64_t bit = ahead > -64 ? std::uint64_t{1} << static_cast<unsigned>(-ahead) : 0;
    if (bit == 0 || (contact.seen_ticks & bit) != 0) return false;
    contact.seen_ticks |= bit;
    return true;
  }
  // A count of zero may be a peer that has dropped this contact and taken it up again.
  const bool continues = stamp.incarnation == contact.incarnation && message.link.count != 0;
  const std::uint32_t lost =
      continues ? (message.link.count - contact.count_in - 1) % Link::kCountModulus : 0;
  if (lost > 0) {
    repeat_until_ = outlook_.step + outlook_.timing.memory;
    any_repeat_until_ = std::max(any_repeat_until_, repeat_until_);
  }
  for (std::uint32_t k = 0; k <= lost; ++k) contact.loss += 0.01F * ((k < lost ? 1.0F : 0.0F) - contact.loss);
  contact.count_in = message.link.count;
  contact.seen_ticks = (ahead < 64 ? contact.seen_ticks << static_cast<unsigned>(ahead) : 0) | 1U;
  contact.newest_tick = tick;
  contact.incarnation = stamp.incarnation;
  contact.wants_sightings = (message.link.flags & Link::kSendSightings) != 0;
  contact.holds_traits = (message.link.flags & Link::kHoldsTraits) != 0;
  return true;
}

void Post::store(Contact& contact, const CheckedDescription& described) {
  if (contact.known == Contact::Known::described && described.step <= contact.description.step) return;
  store_description(described, outlook_.rules->dimension, contact.description);
  contact.known = Contact::Known::described;
  contact.speed = effective_speed(contact.description.body.agility, contact.description.motion);
  contact.reach = outlook_.rules->reach(contact.robot, contact.speed);
  contact.wanted = contact.wanted || discovery_.is_around(contact);
  if (described.step == outlook_.step) filter_.meet(contact);
}

void Post::believe(Contact& contact, const Message& message) {
  const Stamp& stamp = message.stamp;
  const Link& link = message.link;
  const Timing& timing = outlook_.timing;
  order = std::max(order, stamp.order);
  if (link.heard_ago) contact.heard_me = std::max(contact.heard_me, stamp.step - *link.heard_ago);
  if ((link.flags & Link::kRepeat) != 0) {
    contact.repeat_until = outlook_.step + timing.longest_lease;
    any_repeat_until_ = std::max(any_repeat_until_, contact.repeat_until);
  }
  if ((link.flags & Link::kKeepInTouch) != 0)
    contact.in_touch_until = outlook_.step + 2 * timing.longest_period + timing.late;
  lease_.hear(contact, message);

  for (std::size_t k = 0; k < message.queries.size(); ++k) {
    const Contact* subject = outlook_.contacts.find(message.queries[k]);
    if (subject == nullptr || !subject->in_committee || std::ranges::count(contact.owed, subject->robot) > 0)
      continue;
    contact.owed.push_back(subject->robot);
    chores_ = true;
  }
  for (const Message::Testimony& testimony : message.testimonies) {
    Contact* subject = outlook_.contacts.find(testimony.robot);
    if (subject == nullptr) continue;
    lease_.hear_testimony(contact.robot, testimony);
    CheckedDescription relayed;
    if (check_description(testimony.description, outlook_.rules->dimension, &subject->description, relayed) &&
        !relayed.lacks_traits)
      store(*subject, relayed);
  }
  if (message.sightings.size() > 0) discovery_.hear_sightings(message.sightings);

  // Offers and claims hold for their own step alone.
  if (stamp.step != outlook_.step) return;
  if (!message.constraints.empty() || message.witness.size() > 0) {
    filter_.negotiation().hear(message);
  }
  for (const Message::Claim& claim : message.claims) filter_.claims().hear(contact.robot, claim);
}

}  // namespace cbfnet::detail
