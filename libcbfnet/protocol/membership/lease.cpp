#include "protocol/membership/lease.hpp"

#include <algorithm>
#include <cmath>

namespace cbfnet::detail {

std::vector<RobotIndex> voters_of(RobotIndex robot, std::size_t fleet_size) {
  std::vector<RobotIndex> members;
  const auto size = static_cast<RobotIndex>(fleet_size);
  if (size <= kLargestWholeQuorumGroup) {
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

Lease::Lease(View& view, bool founder) : view_(view) {
  const Timing& timing = view.timing;
  for (const RobotIndex robot : voters_of(view.self, view.settings->size())) {
    Peer& member = *voters_.emplace_back(view.peers.find_or_add(robot));
    member.pinned = member.wanted = member.votes = true;
    if (founder) {
      member.grants_until = member.acked_until = view.step + timing.first_lease;
      member.heard_me = view.step - 1;
    } else {
      member.acked_until = view.step + timing.longest_lease;
      member.frozen_until = view.step + timing.freeze;
    }
  }
  acks_needed_ = (voters_.size() + 1) / 2;
  reports_needed_ = voters_.size() - acks_needed_ + 1;
  round_trip_ = static_cast<double>(timing.first_lease) / 2;
}

void Lease::review() {
  const Timing& timing = view_.timing;
  const auto majority_of = [&](Step Peer::*field) {
    sorted_.clear();
    for (const Peer* member : voters_) sorted_.push_back(member->*field);
    const auto nth = sorted_.begin() + static_cast<std::ptrdiff_t>(acks_needed_) - 1;
    std::ranges::nth_element(sorted_, nth, std::greater());
    return *nth;
  };
  held_ = voters_.empty() || view_.step < majority_of(&Peer::grants_until);
  if (!voters_.empty()) {
    const Step since = std::min(view_.step - majority_of(&Peer::heard_me), timing.longest_lease);
    round_trip_ = std::max(static_cast<double>(since), round_trip_ * (1 - view_.settings->step_s / 4));
  }
  asks_for_ = std::min(timing.longest_lease, static_cast<Step>(std::ceil(1.25 * round_trip_)) + 2);

  thread_local std::vector<Peer*> missing;
  missing.clear();
  for (Peer* peer : view_.peers) {
    if (peer->fenced_since || !peer->reports.empty()) judge(*peer);
    const bool doubted = peer->known == Peer::Known::guessed || view_.overdue(*peer);
    if (peer->wanted && doubted && view_.step >= peer->next_query) missing.push_back(peer);
  }
  for (Peer* subject : missing) ask_about(*subject);
}

void Lease::ask_about(Peer& subject) const {
  const Timing& timing = view_.timing;
  subject.next_query = view_.step + (subject.fenced_since ? std::max<Step>(1, timing.freeze / 6) : 1);
  for (const RobotIndex robot : voters_of(subject.robot, view_.settings->size())) {
    if (robot != view_.self) {
      Peer* witness = view_.peers.find_or_add(robot);
      if (witness != nullptr && std::ranges::count(witness->queries, subject.robot) == 0)
        witness->queries.push_back(subject.robot);
    } else if (!subject.reports.empty()) {
      // Its own word is given only once another witness has missed the robot too.
      hear_report(robot, report_on(subject));
    }
  }
}

void Lease::judge(Peer& subject) const {
  std::erase_if(subject.reports,
                [&](const Peer::FailureReport& said) { return said.frozen_until <= view_.step; });
  if (subject.reports.size() < reports_needed_) {
    subject.fenced_since.reset();
    return;
  }
  // Any majority that could renew its lease has one of these witnesses in it.
  std::ranges::sort(subject.reports, {}, &Peer::FailureReport::acked_until);
  const Step since = subject.reports[reports_needed_ - 1].acked_until;
  subject.fenced_since = std::min(since, subject.fenced_since.value_or(since));
}

void Lease::hear(Peer& sender, const Message& message) const {
  if (!sender.votes) return;
  const Step longest = view_.timing.longest_lease;
  if (view_.step >= sender.frozen_until) {
    sender.acked_until =
        std::max(sender.acked_until, message.stamp.step + std::min(message.stamp.asks_for, longest));
  }
  if (message.link.acked_for) {
    sender.grants_until =
        std::max(sender.grants_until, message.stamp.step + std::min(*message.link.acked_for, longest + 1));
  }
}

Message::FailureReport Lease::report_on(Peer& subject) const {
  const bool silent =
      view_.step - subject.heard_step > view_.timing.late && view_.step >= subject.acked_until;
  if (!silent) return {subject.robot, subject.acked_until, std::nullopt, {}};
  subject.frozen_until = view_.step + view_.timing.freeze;
  return {subject.robot, subject.acked_until, subject.frozen_until, {}};
}

void Lease::hear_report(RobotIndex witness, const Message::FailureReport& report) const {
  Peer* subject = view_.peers.find(report.robot);
  if (subject == nullptr || !report.frozen_until) return;
  if (std::ranges::count(voters_of(report.robot, view_.settings->size()), witness) == 0) return;
  const Peer::FailureReport said{witness, report.acked_until,
                                 std::min(*report.frozen_until, view_.step + view_.timing.freeze)};
  const auto earlier = std::ranges::find(subject->reports, witness, &Peer::FailureReport::witness);
  if (earlier == subject->reports.end()) {
    subject->reports.push_back(said);
  } else if (said.frozen_until > earlier->frozen_until) {
    *earlier = said;
  }
}

}  // namespace cbfnet::detail
