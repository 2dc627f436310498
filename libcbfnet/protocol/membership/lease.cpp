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

Lease::Lease(View& view, bool founder) : view_(view), reviewed_s_(view.now_s) {
  for (const RobotIndex robot : voters_of(view.self, view.settings->size())) {
    Peer& voter = *voters_.emplace_back(view.find_or_add(robot));
    voter.pinned = voter.wanted = voter.votes = true;
    if (!founder) voter.granted_until_s = view.now_s + view.timing.longest_s;
  }
  grants_needed_ = (voters_.size() + 1) / 2;
  reports_needed_ = voters_.size() - grants_needed_ + 1;
}

/// The latest time that enough voters have reached.
double Lease::of_a_majority(double Peer::*time) {
  sorted_.clear();
  for (const Peer* voter : voters_) sorted_.push_back(voter->*time);
  const auto nth = sorted_.begin() + static_cast<std::ptrdiff_t>(grants_needed_) - 1;
  std::ranges::nth_element(sorted_, nth, std::greater());
  return *nth;
}

void Lease::choose_length() {
  constexpr double kMemoryS = 4;
  constexpr double kHeadroom = 1.5;
  const Timing& timing = view_.timing;
  // A request waits for the voter's next message, and its grant must last until the next one comes.
  double round_trip_s = 2 * timing.voter_s;
  double patience_s = 0;
  for (const Peer* voter : voters_) {
    if (view_.silent(*voter)) continue;
    round_trip_s = std::max(round_trip_s, 2 * voter->peak_delay_s + timing.voter_s + voter->its_period_s);
    patience_s = std::max(patience_s, view_.patience_s(*voter, timing.voter_s));
  }
  const double echoed_s = of_a_majority(&Peer::echoed_me_s);
  const double need_s =
      echoed_s == kLongAgoS ? 0 : std::min(view_.now_s - echoed_s, round_trip_s + patience_s);
  peak_need_s_ = std::max(need_s, peak_need_s_ * std::max(0.0, 1 - (view_.now_s - reviewed_s_) / kMemoryS));
  reviewed_s_ = view_.now_s;
  const double measured_s =
      std::clamp(kHeadroom * peak_need_s_, round_trip_s, round_trip_s + patience_s) + 2 * timing.step_s;
  asks_for_s_ = std::min(timing.longest_s, view_.settings->fleet.timeouts.lease.value_or(measured_s));
}

void Lease::review() {
  held_ = voters_.empty() || of_a_majority(&Peer::lease_until_s) > view_.now_s + view_.timing.step_s;
  if (!voters_.empty()) choose_length();
  if (std::ranges::all_of(voters_, [&](const Peer* voter) { return view_.silent(*voter); }) &&
      std::ranges::any_of(voters_, [](const Peer* voter) { return voter->incarnation != 0; }))
    cut_off_s_ = view_.now_s;

  thread_local std::vector<Peer*> missing;
  missing.clear();
  for (const auto& peer : view_.peers) {
    if (peer->fenced_since_s || !peer->reports.empty()) judge(*peer);
    if (peer->wanted && (peer->known == Peer::Known::guessed || view_.silent(*peer)))
      missing.push_back(peer.get());
  }
  for (Peer* subject : missing) ask_about(*subject);
}

std::string Lease::why_not_held() const {
  constexpr std::size_t kMostNamed = 3;
  std::string why;
  std::size_t missing = 0;
  for (const Peer* voter : voters_) {
    if (voter->lease_until_s > view_.now_s + view_.timing.step_s || ++missing > kMostNamed) continue;
    why += (missing > 1 ? ", " : "") + view_.trouble_with(*voter, "has not renewed its vote");
  }
  if (missing > kMostNamed) why += ", and more";
  return "no lease: " + why;
}

/// The questions go with the next messages, which leave sooner only if the subject holds this robot up.
void Lease::ask_about(Peer& subject) const {
  const bool urgent = subject.near && !subject.in_use && !subject.fenced_since_s;
  for (const RobotIndex robot : voters_of(subject.robot, view_.settings->size())) {
    if (robot != view_.self) {
      Peer* voter = view_.find_or_add(robot);
      if (voter == nullptr) continue;
      if (std::ranges::count(voter->queries, subject.robot) == 0 &&
          voter->queries.size() < kLargestWholeQuorumGroup)
        voter->queries.push_back(subject.robot);
      voter->urgent_query = voter->urgent_query || (urgent && !view_.silent(*voter));
    } else if (!subject.reports.empty()) {
      // Its own word is given only once another voter has missed the robot too.
      const FailureReport own = report_on(subject);
      if (own.frozen_until_s) hold(subject, {robot, own.granted_until_s, *own.frozen_until_s});
    }
  }
}

void Lease::judge(Peer& subject) const {
  std::erase_if(subject.reports, [&](const Peer::Report& report) {
    return report.frozen_until_s <= view_.now_s + view_.timing.step_s;
  });
  if (subject.reports.size() < reports_needed_) {
    subject.fenced_since_s.reset();
    return;
  }
  // Any majority that could renew its lease has one of these voters in it.
  std::ranges::sort(subject.reports, {}, &Peer::Report::granted_until_s);
  const double since_s = subject.reports[reports_needed_ - 1].granted_until_s;
  // An earlier verdict still counts only if no gap came between it and this one.
  const bool unbroken = subject.fenced_since_s && subject.fenced_until_s >= view_.now_s;
  subject.fenced_since_s = unbroken ? std::min(since_s, *subject.fenced_since_s) : since_s;
  subject.fenced_until_s =
      std::ranges::min(subject.reports, {}, &Peer::Report::frozen_until_s).frozen_until_s;
}

void Lease::hear(Peer& voter, const Message& message, double arrival_s) const {
  if (!voter.votes) return;
  const double longest_s = view_.timing.longest_s;
  if (message.link.granted_until_s) {
    voter.lease_until_s = std::max(
        voter.lease_until_s, std::min(*message.link.granted_until_s, message.link.echo->sent_s + longest_s));
  }
  if (view_.standing || std::min(view_.now_s, arrival_s) < voter.frozen_until_s) return;
  const double until_s = std::min(message.stamp.asks_until_s, message.stamp.sent_s + longest_s);
  voter.its_granted_until_s = std::max(until_s, voter.its_granted_until_s.value_or(until_s));
  voter.granted_until_s = std::max(voter.granted_until_s, voter.clock.latest(until_s, arrival_s));
}

FailureReport Lease::report_on(Peer& subject) const {
  // After an outage links return one by one, and a promise would keep the last ones waiting.
  const bool rejoining = view_.now_s < cut_off_s_ + view_.timing.longest_s / 2;
  if (!view_.silent(subject) || view_.now_s < subject.granted_until_s || rejoining)
    return {subject.robot, subject.granted_until_s, std::nullopt, {}};
  // The promise must outlast its way to the asker, the asker's clock error, and the wait for the next one.
  const double freeze_s = 4 * (std::max(view_.timing.voter_s, view_.timing.near_s) + view_.peak_delay_s +
                               view_.settings->slowest_step_s);
  subject.frozen_until_s =
      std::max(subject.frozen_until_s, view_.now_s + std::min(freeze_s, view_.timing.longest_s));
  return {subject.robot, subject.granted_until_s, subject.frozen_until_s, {}};
}

void Lease::hear_report(const Peer& voter, const FailureReport& report, double arrival_s) const {
  Peer* subject = view_.peers.find(report.robot);
  if (subject == nullptr || !report.frozen_until_s) return;
  if (std::ranges::count(voters_of(report.robot, view_.settings->size()), voter.robot) == 0) return;
  hold(*subject, {voter.robot, voter.clock.latest(report.granted_until_s, arrival_s),
                  std::min(voter.clock.earliest(*report.frozen_until_s, arrival_s),
                           arrival_s + view_.timing.longest_s)});
}

void Lease::hold(Peer& subject, const Peer::Report& report) {
  const auto earlier = std::ranges::find(subject.reports, report.voter, &Peer::Report::voter);
  if (earlier == subject.reports.end()) {
    subject.reports.push_back(report);
  } else if (report.frozen_until_s > earlier->frozen_until_s) {
    *earlier = report;
  }
}

void Lease::drop_reports_of(RobotIndex voter) const {
  for (const auto& subject : view_.peers) {
    if (std::erase_if(subject->reports, [&](const Peer::Report& report) { return report.voter == voter; }) >
        0)
      subject->fenced_until_s = std::min(subject->fenced_until_s, view_.now_s + view_.timing.step_s);
  }
}

}  // namespace cbfnet::detail
