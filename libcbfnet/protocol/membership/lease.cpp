#include "protocol/membership/lease.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace cbfnet::detail {

Lease::Lease(View& view, Succession& succession, bool founder)
    : view_(view),
      succession_(succession),
      earlier_grants_end_s_(founder ? kLongAgoS : view.now_s + view.timing.longest_s),
      reviewed_s_(view.now_s) {
  view.grants = founder;
  if (!founder && view.settings->fleet.cold_start == ColdStart::all) awaited_ = 0;
  seat_voters();
}

/// A peer that was once seated stays in the table, which holds what this robot has granted and promised it.
void Lease::seat_voters() {
  const FleetSettings& settings = *view_.settings;
  const auto seat = [&](RobotIndex robot) {
    Peer* peer = view_.find_or_add(robot);
    if (peer == nullptr) return peer;
    if (!std::exchange(peer->votes, true)) peer->granted_until_s = earlier_grants_end_s_;
    peer->pinned = true;
    peer->wanted = peer->wanted || !settings.is_removed(robot);
    return peer;
  };
  seating_ = succession_.seating();
  seated_s_ = view_.now_s;
  const Succession::Electorate& own = succession_.electorate_of(view_.self);
  committees_ = own.committees;
  voters_.clear();
  for (const RobotIndex robot : own.voters) {
    if (Peer* voter = seat(robot)) voters_.push_back(voter);
  }
  // Among the founders each votes on those that vote on it.
  for (RobotIndex robot = 0; succession_.digest() != 0 && robot < settings.size(); ++robot) {
    if (robot != view_.self && !settings.is_removed(robot) &&
        succession_.electorate_of(robot).has(view_.self))
      seat(robot);
  }
}

/// The latest time that enough voters of every committee have reached.
double Lease::of_the_majorities(double Peer::*time) {
  double reached_s = kUnlimited;
  for (const Committee& committee : committees_) {
    if (committee.grants_needed() == 0) continue;
    sorted_.clear();
    for (const RobotIndex robot : committee.voters) {
      if (const Peer* voter = view_.peers.find(robot)) sorted_.push_back(voter->*time);
    }
    if (sorted_.size() < committee.grants_needed()) return kLongAgoS;
    const auto nth = sorted_.begin() + static_cast<std::ptrdiff_t>(committee.grants_needed()) - 1;
    std::ranges::nth_element(sorted_, nth, std::greater());
    reached_s = std::min(reached_s, *nth);
  }
  return reached_s;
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
  const double echoed_s = std::min(view_.now_s, of_the_majorities(&Peer::echoed_me_s));
  const double need_s =
      echoed_s == kLongAgoS ? 0 : std::min(view_.now_s - echoed_s, round_trip_s + patience_s);
  peak_need_s_ = std::max(need_s, peak_need_s_ * std::max(0.0, 1 - (view_.now_s - reviewed_s_) / kMemoryS));
  reviewed_s_ = view_.now_s;
  const double measured_s =
      std::clamp(kHeadroom * peak_need_s_, round_trip_s, round_trip_s + patience_s) + 2 * timing.step_s;
  asks_for_s_ = std::min(timing.longest_s, view_.settings->fleet.timeouts.lease.value_or(measured_s));
}

void Lease::end_cold_start() {
  const FleetSettings& settings = *view_.settings;
  awaited_.reset();
  for (RobotIndex robot = 0; robot < settings.size(); ++robot) {
    if (robot == view_.self || settings.is_removed(robot)) continue;
    Peer* peer = view_.find_or_add(robot);
    if (peer != nullptr) peer->wanted = true;
    if (!awaited_ && (peer == nullptr || !peer->confirmed)) awaited_ = robot;
  }
}

void Lease::review() {
  succession_.review(has_majorities_ && !view_.standing);
  if (seating_ != succession_.seating()) seat_voters();
  if (awaited_) end_cold_start();
  has_majorities_ = !awaited_ && of_the_majorities(&Peer::lease_until_s) > view_.now_s + view_.timing.step_s;
  const bool removed = view_.settings->is_removed(view_.self);
  view_.leased = has_majorities_ && succession_.is_admitted() && !removed;
  view_.has_run = view_.has_run || view_.leased;
  view_.grants = !view_.standing && !awaited_ && (!removed || view_.has_run);
  choose_length();
  if (std::ranges::all_of(voters_, [&](const Peer* voter) { return view_.silent(*voter); }) &&
      std::ranges::any_of(voters_, [](const Peer* voter) { return voter->incarnation != 0; }))
    cut_off_s_ = view_.now_s;

  thread_local std::vector<Peer*> missing;
  missing.clear();
  for (const auto& peer : view_.peers) {
    if (view_.settings->is_removed(peer->robot)) {
      // It cannot move. The operator has said that it is off the floor, so it is there only while it is
      // heard.
      peer->wanted = view_.now_s < peer->heard_s + view_.timing.longest_s;
      peer->fenced_since_s = peer->seen_s;
      peer->keeps_claim = false;
      continue;
    }
    if (peer->fenced_since_s || !peer->reports.empty()) judge(*peer);
    if (peer->wanted && (peer->known == Peer::Known::guessed || view_.silent(*peer)))
      missing.push_back(peer.get());
  }
  for (Peer* subject : missing) ask_about(*subject);
}

void Lease::hurry() const {
  for (Peer* voter : voters_) voter->pressing = true;
}

std::string Lease::why_not_held() const {
  constexpr std::size_t kMostNamed = 3;
  if (awaited_)
    return "cold start: " + view_.settings->fleet.robots[*awaited_].id +
           " has been neither heard nor removed";
  std::string why;
  std::size_t missing = 0;
  for (const Peer* voter : voters_) {
    if (voter->lease_until_s > view_.now_s + view_.timing.step_s || ++missing > kMostNamed) continue;
    why += (missing > 1 ? ", " : "") + view_.trouble_with(*voter, "has not renewed its vote");
  }
  if (missing > kMostNamed) why += ", and more";
  return "no lease: " + (why.empty() ? "the fleet has not yet admitted it" : why);
}

/// The questions go with the next messages, which leave sooner only if the subject holds this robot up.
void Lease::ask_about(Peer& subject) const {
  const bool urgent = subject.near && !subject.in_use && !subject.fenced_since_s;
  const std::vector<RobotIndex>& voters = succession_.electorate_of(subject.robot).voters;
  for (const RobotIndex robot : voters) {
    if (robot != view_.self) {
      Peer* voter = view_.find_or_add(robot);
      if (voter == nullptr) continue;
      if (std::ranges::count(voter->queries, subject.robot) == 0 &&
          voter->queries.size() < kLargestWholeQuorumGroup)
        voter->queries.push_back(subject.robot);
      voter->urgent_query = voter->urgent_query || (urgent && !view_.silent(*voter));
    } else if (!subject.reports.empty() || (view_.leased && voters.size() == 1)) {
      // Its own word is given only once another voter has missed the robot too.
      const FailureReport own = report_on(subject);
      if (own.frozen_until_s) hold(subject, {robot, own.granted_until_s, *own.frozen_until_s, own.vouches});
    }
  }
}

void Lease::judge(Peer& subject) const {
  std::erase_if(subject.reports, [&](const Peer::Report& report) {
    return report.frozen_until_s <= view_.now_s + view_.timing.step_s;
  });
  // Any majority that could renew its lease has one of these voters in it.
  std::ranges::sort(subject.reports, {}, &Peer::Report::granted_until_s);
  double since_s = succession_.removed_granted_until_s();
  const std::vector<Committee>& committees = succession_.electorate_of(subject.robot).committees;
  // Its last claim outlasts a gap in the verdicts if it can have had no lease without this robot's vote.
  const bool decisive = std::ranges::any_of(committees, [&](const Committee& committee) {
    return committee.voters.size() == committee.grants_needed() &&
           std::ranges::count(committee.voters, view_.self) > 0;
  });
  const bool unbroken = subject.fenced_since_s && subject.fenced_until_s >= view_.now_s;
  const bool kept_claim = std::exchange(subject.keeps_claim, subject.keeps_claim && decisive);
  bool vouched = true;
  for (const Committee& committee : committees) {
    // Fewer than a quorum can say since when, if they leave none: a voter that has restarted knows little.
    const std::size_t enough =
        succession_.is_settled() ? committee.voters.size() + 1 - committee.grants_needed() : committee.quorum;
    std::size_t count = 0;
    std::size_t vouching = 0;
    for (const Peer::Report& report : subject.reports) {
      if (std::ranges::count(committee.voters, report.voter) == 0) continue;
      if (++count <= enough) since_s = std::max(since_s, report.granted_until_s);
      vouching += report.vouches ? 1 : 0;
    }
    if (count < committee.quorum) return subject.fenced_since_s.reset();
    // Likewise, any majority that acknowledged a claim has one of those that vouch in it.
    vouched = vouched && vouching >= enough;
  }
  // An earlier verdict still counts only if no gap came between it and this one.
  subject.keeps_claim = vouched || subject.keeps_claim || (unbroken && kept_claim);
  subject.fenced_since_s = unbroken ? std::min(since_s, *subject.fenced_since_s) : since_s;
  subject.fenced_until_s =
      std::ranges::min(subject.reports, {}, &Peer::Report::frozen_until_s).frozen_until_s;
  // What a restarted voter assumes of its earlier life would otherwise widen the fence at every restart.
  if (subject.granted_until_s == earlier_grants_end_s_ && view_.now_s >= earlier_grants_end_s_)
    subject.granted_until_s = std::min(subject.granted_until_s, *subject.fenced_since_s);
}

void Lease::hear(Peer& voter, const Message& message, double arrival_s) const {
  if (!voter.votes) return;
  const double longest_s = view_.timing.longest_s;
  if (message.link.granted_until_s) {
    voter.lease_until_s = std::max(
        voter.lease_until_s, std::min(*message.link.granted_until_s, message.link.echo->sent_s + longest_s));
  }
  if (!view_.grants || std::min(view_.now_s, arrival_s) < voter.frozen_until_s ||
      !succession_.may_grant(voter))
    return;
  const double until_s = std::min(message.stamp.asks_until_s, message.stamp.sent_s + longest_s);
  voter.keeps_claim = false;
  voter.its_granted_until_s = std::max(until_s, voter.its_granted_until_s.value_or(until_s));
  voter.granted_until_s = std::max(voter.granted_until_s, voter.clock.latest(until_s, arrival_s));
}

FailureReport Lease::report_on(Peer& subject) const {
  // After an outage links return one by one, and a promise would keep the last ones waiting.
  const bool rejoining = view_.now_s < cut_off_s_ + view_.timing.longest_s / 2;
  if (!view_.silent(subject) || view_.now_s < subject.granted_until_s || rejoining)
    return {subject.robot, subject.granted_until_s, std::nullopt, {}};
  // What it acknowledged in an earlier life or group is older than what it has heard since.
  const bool vouches = subject.claim && (subject.heard_s >= seated_s_ || subject.keeps_claim);
  // The promise must outlast its way to the asker, the asker's clock error, and the wait for the next one.
  const double freeze_s = 4 * (std::max(view_.timing.voter_s, view_.timing.near_s) + view_.peak_delay_s +
                               view_.settings->slowest_step_s);
  subject.frozen_until_s =
      std::max(subject.frozen_until_s, view_.now_s + std::min(freeze_s, view_.timing.longest_s));
  return {subject.robot, subject.granted_until_s, subject.frozen_until_s, {}, subject.claim, vouches};
}

void Lease::hear_report(const Peer& voter, const FailureReport& report, double arrival_s) const {
  Peer* subject = view_.peers.find(report.robot);
  if (subject == nullptr || !report.frozen_until_s) return;
  if (!succession_.electorate_of(report.robot).has(voter.robot)) return;
  if (std::optional<KnownClaim> claim = report.claim) {
    claim->time_s = std::clamp(voter.clock.earliest(claim->time_s, arrival_s), kLongAgoS, arrival_s);
    subject->hear_claim(*claim);
  }
  hold(*subject,
       {voter.robot, voter.clock.latest(report.granted_until_s, arrival_s),
        std::min(voter.clock.earliest(*report.frozen_until_s, arrival_s), arrival_s + view_.timing.longest_s),
        report.vouches});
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
