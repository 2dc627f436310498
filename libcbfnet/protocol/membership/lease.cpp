#include "protocol/membership/lease.hpp"

#include <algorithm>
#include <cmath>

namespace cbfnet::detail {

std::vector<RobotIndex> committee_of(RobotIndex robot, std::size_t fleet_size) {
  std::vector<RobotIndex> members;
  const auto size = static_cast<RobotIndex>(fleet_size);
  if (size <= kLargestWholeCommittee) {
    for (RobotIndex other = 0; other < size; ++other) {
      if (other != robot) members.push_back(other);
    }
    return members;
  }
  // Strides far apart, so that robots listed together, which tend to fail together, do not share a fate.
  for (const RobotIndex percent : {13U, 39U, 64U, 100U}) {
    const RobotIndex stride = (size - 1) / 2 * percent / 100;
    members.push_back((robot + stride) % size);
    members.push_back((robot + size - stride) % size);
  }
  return members;
}

Lease::Lease(Outlook& outlook, bool founder) : outlook_(outlook) {
  const Timing& timing = outlook.timing;
  for (const RobotIndex robot : committee_of(outlook.self, outlook.rules->size())) {
    Contact& member = *committee_.emplace_back(outlook.contacts.find_or_add(robot));
    member.pinned = member.wanted = member.in_committee = true;
    if (founder) {
      member.grants_until = member.acked_until = outlook.step + timing.first_lease;
      member.heard_me = outlook.step - 1;
    } else {
      member.acked_until = outlook.step + timing.longest_lease;
      member.frozen_until = outlook.step + timing.freeze;
    }
  }
  acks_needed_ = (committee_.size() + 1) / 2;
  witnesses_needed_ = committee_.size() - acks_needed_ + 1;
  round_trip_ = static_cast<double>(timing.first_lease) / 2;
}

void Lease::review() {
  const Timing& timing = outlook_.timing;
  const auto majority_of = [&](Step Contact::*field) {
    sorted_.clear();
    for (const Contact* member : committee_) sorted_.push_back(member->*field);
    const auto nth = sorted_.begin() + static_cast<std::ptrdiff_t>(acks_needed_) - 1;
    std::ranges::nth_element(sorted_, nth, std::greater());
    return *nth;
  };
  held_ = committee_.empty() || outlook_.step < majority_of(&Contact::grants_until);
  if (!committee_.empty()) {
    const Step since = std::min(outlook_.step - majority_of(&Contact::heard_me), timing.longest_lease);
    round_trip_ = std::max(static_cast<double>(since), round_trip_ * (1 - outlook_.rules->step_s / 4));
  }
  asks_for_ = std::min(timing.longest_lease, static_cast<Step>(std::ceil(1.25 * round_trip_)) + 2);

  thread_local std::vector<Contact*> missing;
  missing.clear();
  for (Contact* contact : outlook_.contacts) {
    if (contact->fenced_since || !contact->testimonies.empty()) judge(*contact);
    const bool doubted = contact->known == Contact::Known::guessed || outlook_.overdue(*contact);
    if (contact->wanted && doubted && outlook_.step >= contact->next_query) missing.push_back(contact);
  }
  for (Contact* subject : missing) ask_about(*subject);
}

void Lease::ask_about(Contact& subject) const {
  const Timing& timing = outlook_.timing;
  subject.next_query = outlook_.step + (subject.fenced_since ? std::max<Step>(1, timing.freeze / 6) : 1);
  for (const RobotIndex robot : committee_of(subject.robot, outlook_.rules->size())) {
    if (robot != outlook_.self) {
      Contact* witness = outlook_.contacts.find_or_add(robot);
      if (witness != nullptr && std::ranges::count(witness->queries, subject.robot) == 0)
        witness->queries.push_back(subject.robot);
    } else if (!subject.testimonies.empty()) {
      // Its own word is given only once another witness has missed the robot too.
      hear_testimony(robot, testify(subject));
    }
  }
}

void Lease::judge(Contact& subject) const {
  std::erase_if(subject.testimonies,
                [&](const Contact::Testimony& said) { return said.frozen_until <= outlook_.step; });
  if (subject.testimonies.size() < witnesses_needed_) {
    subject.fenced_since.reset();
    return;
  }
  // Any majority that could renew its lease has one of these witnesses in it.
  std::ranges::sort(subject.testimonies, {}, &Contact::Testimony::acked_until);
  const Step since = subject.testimonies[witnesses_needed_ - 1].acked_until;
  subject.fenced_since = std::min(since, subject.fenced_since.value_or(since));
}

void Lease::hear(Contact& sender, const Message& message) const {
  if (!sender.in_committee) return;
  const Step longest = outlook_.timing.longest_lease;
  if (outlook_.step >= sender.frozen_until) {
    sender.acked_until =
        std::max(sender.acked_until, message.stamp.step + std::min(message.stamp.asks_for, longest));
  }
  if (message.link.acked_for) {
    sender.grants_until =
        std::max(sender.grants_until, message.stamp.step + std::min(*message.link.acked_for, longest + 1));
  }
}

Message::Testimony Lease::testify(Contact& subject) const {
  const bool silent =
      outlook_.step - subject.heard_step > outlook_.timing.late && outlook_.step >= subject.acked_until;
  if (!silent) return {subject.robot, subject.acked_until, std::nullopt, {}};
  subject.frozen_until = outlook_.step + outlook_.timing.freeze;
  return {subject.robot, subject.acked_until, subject.frozen_until, {}};
}

void Lease::hear_testimony(RobotIndex witness, const Message::Testimony& testimony) const {
  Contact* subject = outlook_.contacts.find(testimony.robot);
  if (subject == nullptr || !testimony.frozen_until) return;
  if (std::ranges::count(committee_of(testimony.robot, outlook_.rules->size()), witness) == 0) return;
  const Contact::Testimony said{witness, testimony.acked_until,
                                std::min(*testimony.frozen_until, outlook_.step + outlook_.timing.freeze)};
  const auto earlier = std::ranges::find(subject->testimonies, witness, &Contact::Testimony::witness);
  if (earlier == subject->testimonies.end()) {
    subject->testimonies.push_back(said);
  } else if (said.frozen_until > earlier->frozen_until) {
    *earlier = said;
  }
}

}  // namespace cbfnet::detail
