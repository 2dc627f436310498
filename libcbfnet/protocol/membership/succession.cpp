#include "protocol/membership/succession.hpp"

#include <numeric>
#include <utility>

#include "protocol/membership/discovery.hpp"
#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

bool insert_sorted(std::vector<RobotIndex>& robots, RobotIndex robot) {
  const auto place = std::ranges::lower_bound(robots, robot);
  if (place != robots.end() && *place == robot) return false;
  robots.insert(place, robot);
  return true;
}

}  // namespace

void Succession::note_change() {
  electorates_.clear();
  const std::uint64_t before = digest_;
  digest_ = view_.settings->roster_version();
  for (const Group& group : groups_) {
    if (group.count == 0) continue;
    digest_ = mix(mix(mix(digest_, groups_.size()), group.count), group.roster);
    for (const RobotIndex robot : group.voters) digest_ = mix(digest_, robot);
  }
  if (digest_ == before) return;
  ++revision_;
  ready_.clear();
  tell_voters();
}

void Succession::tell_voters() const {
  for (const auto& peer : view_.peers) peer->owes_reply = peer->owes_reply || (peer->votes && peer->in_use);
}

bool Succession::makes_sense(std::span<const Group> groups) {
  constexpr std::uint64_t kLargestCount = std::uint64_t{1} << 52U;
  return groups.size() <= kMostGroups && std::ranges::all_of(groups, [](const Group& group) {
           const std::vector<RobotIndex>& voters = group.voters;
           if (group.count == 0) return group == Group{};
           return group.count <= kLargestCount && !voters.empty() && voters.back() < kLargestRoster &&
                  std::ranges::adjacent_find(voters, std::greater_equal()) == voters.end();
         });
}

void Succession::merge(std::span<const Group> heard) {
  if (heard.empty() || std::ranges::equal(heard, groups_)) return;
  const Group settled = std::max(groups_[0], heard[0]);
  groups_.insert(groups_.end(), heard.begin(), heard.end());
  std::erase_if(groups_, [&](const Group& group) { return group < settled; });
  std::ranges::sort(groups_);
  groups_.erase(std::unique(groups_.begin(), groups_.end()), groups_.end());
  groups_.resize(std::min(groups_.size(), kMostGroups));
  note_change();
}

void Succession::restore(std::span<const Group> groups, bool stored) {
  merge(groups);
  ready_revision_ = revision_;
  if (stored) note_stored();
}

void Succession::follow_roster() {
  std::erase_if(gone_, [&](RobotIndex robot) { return !view_.settings->is_removed(robot); });
  note_change();
  note_departures();
}

void Succession::hear(Peer& peer, const Message& message, double arrival_s, bool proved) {
  merge(message.groups);
  peer.its_digest = message.stamp.digest;
  if (peer.its_digest != digest_) return;
  if (proved && std::exchange(peer.shown_revision, revision_) != revision_) peer.shown_s = arrival_s;
  for (std::size_t k = 0; k < message.ready.size() && groups_.size() > 1; ++k) {
    if (message.ready[k] < view_.settings->size() && message.ready[k] != view_.self)
      ready_has_grown_ = insert_sorted(ready_, message.ready[k]) || ready_has_grown_;
  }
}

void Succession::write(const Peer& peer, Writer& writer) const {
  if (groups_.back().count == 0 || (groups_.size() == 1 && peer.in_use && peer.its_digest == digest_)) return;
  for (const Group& group : groups_) writer.group(group);
  writer.ready(ready_);
}

/// A removed robot that still runs hands its vote over like any other. One that was off hands over nothing,
/// so the operator's word stands in for that.
void Succession::note_departures() {
  const FleetSettings& settings = *view_.settings;
  if (groups_[0].roster == settings.roster_version()) {
    removed_granted_until_s_ = kLongAgoS;
    return;
  }
  for (RobotIndex robot = 0; robot < settings.size(); ++robot) {
    if (robot == view_.self || !settings.is_removed(robot)) continue;
    const Peer* peer = view_.peers.find(robot);
    const double until_s = peer == nullptr ? kLongAgoS : peer->voted_s + view_.timing.longest_s;
    if (until_s > view_.now_s || !insert_sorted(gone_, robot)) continue;
    ++departures_;
    electorates_.clear();
    ready_has_grown_ = true;
    removed_granted_until_s_ = std::max(removed_granted_until_s_, until_s);
  }
}

bool Succession::counts(RobotIndex robot, const Group& group) const {
  const FleetSettings& settings = *view_.settings;
  if (robot >= settings.size()) return false;
  if (settings.is_removed(robot)) return !std::ranges::binary_search(gone_, robot);
  return settings.roster == nullptr || settings.roster->entries[robot].removed <= group.roster;
}

bool Succession::is_in(RobotIndex robot, const Group& group) const {
  return counts(robot, group) && (group.count == 0 ? robot < view_.settings->founders
                                                   : std::ranges::binary_search(group.voters, robot));
}

/// A majority of the rest would not do: it can miss the robots that know of a later group. Half of the
/// original number cannot, and nor can the whole fleet.
Committee Succession::less_removed(Committee committee, RobotIndex robot, const Group& group) const {
  const FleetSettings& settings = *view_.settings;
  const std::size_t whole = committee.size();
  std::erase_if(committee.voters, [&](RobotIndex voter) { return !counts(voter, group); });
  committee.has_own_vote = committee.has_own_vote && counts(robot, group);
  if (committee.size() < whole) committee.quorum = (whole + 1) / 2;
  if (committee.size() >= committee.quorum) return committee;
  committee = {{}, robot < settings.size() && !settings.is_removed(robot)};
  for (RobotIndex member = 0; member < settings.size(); ++member) {
    if (member != robot && !settings.is_removed(member)) committee.voters.push_back(member);
  }
  committee.quorum = std::max<std::size_t>(committee.size(), 1);
  return committee;
}

const Succession::Electorate& Succession::electorate_of(RobotIndex robot) const {
  if (const auto known = electorates_.find(robot); known != electorates_.end()) return known->second;
  if (electorates_.size() == kLargestFullMesh) electorates_.clear();
  Electorate& electorate = electorates_[robot];
  for (const Group& group : groups_) {
    const std::size_t size = group.count == 0 ? view_.settings->founders : group.voters.size();
    electorate.committees.push_back(less_removed(committee_of(robot, size, group.voters), robot, group));
    for (const RobotIndex voter : electorate.committees.back().voters)
      insert_sorted(electorate.voters, voter);
  }
  return electorate;
}

bool Succession::is_admitted() const {
  const RosterPtr& roster = view_.settings->roster;
  return roster == nullptr || roster->entries[view_.self].added <= groups_[0].roster;
}

bool Succession::has_handed_over() const {
  const auto can_take_over = [&](const auto& peer) {
    return peer->in_use && peer->is(Link::kLeased) && peer->is(Link::kRemembers) &&
           !peer->is(Link::kRetiring) && !view_.settings->is_removed(peer->robot);
  };
  if (!view_.remembers || view_.settings->size() > kLargestFullMesh ||
      std::ranges::none_of(view_.peers, can_take_over))
    return true;
  return groups_.size() == 1 && !is_in(view_.self, groups_[0]) &&
         std::ranges::any_of(view_.peers, [&](const auto& peer) {
           return can_take_over(peer) && peer->its_digest == digest_;
         });
}

bool Succession::belongs_in_next(RobotIndex robot, bool may_shrink) const {
  constexpr double kShortestAbsenceS = 1;
  if (view_.settings->is_removed(robot)) return false;
  const Peer* peer = view_.peers.find(robot);
  // No robot of a large fleet knows who lives, and its committees outlast many deaths as they are.
  if (peer == nullptr || view_.settings->size() > kLargestFullMesh) return true;
  if (!is_in(robot, groups_[0]))
    return peer->relied_on && peer->is(Link::kGrants) && !peer->is(Link::kRetiring);
  const bool stopped = peer->fenced() && view_.now_s > peer->heard_s + kShortestAbsenceS;
  return !may_shrink || !(stopped || peer->is(Link::kRetiring));
}

void Succession::propose() {
  const FleetSettings& settings = *view_.settings;
  const bool follows_roster = groups_[0].roster < settings.roster_version();
  if (!follows_roster && settings.size() > kLargestFullMesh) return;
  // Robots that forget could be started again elsewhere, and take themselves for the majority.
  const bool may_shrink = view_.remembers && std::ranges::all_of(view_.peers, [](const auto& peer) {
                            return peer->incarnation == 0 || peer->is(Link::kRemembers);
                          });
  thread_local std::vector<RobotIndex> voters;
  voters.clear();
  bool differs = follows_roster;
  for (RobotIndex robot = 0; robot < settings.size(); ++robot) {
    const bool belongs = belongs_in_next(robot, may_shrink);
    if (belongs) voters.push_back(robot);
    differs = differs || belongs != is_in(robot, groups_[0]);
  }
  if (!differs) return;
  groups_.push_back({groups_[0].count + 1, settings.roster_version(), voters});
  note_change();
}

/// Its reports must from now on cover the time for which each robot moved under earlier groups.
void Succession::get_ready() {
  const auto is_subject = [&](const Peer& peer) {
    return peer.votes && !view_.settings->is_removed(peer.robot);
  };
  const auto accounted_for = [&](const auto& peer) {
    return !is_subject(*peer) || peer->shown_revision == revision_ ||
           (peer->fenced_since_s && view_.now_s >= peer->granted_until_s);
  };
  if (!is_stored() || std::ranges::binary_search(ready_, view_.self) ||
      !std::ranges::all_of(view_.peers, accounted_for))
    return;
  for (const auto& peer : view_.peers) {
    if (!is_subject(*peer)) continue;
    peer->granted_until_s = std::max(peer->granted_until_s, peer->fenced_since_s.value_or(peer->shown_s));
  }
  ready_revision_ = revision_;
  ready_has_grown_ = insert_sorted(ready_, view_.self);
  tell_voters();
}

/// Of each whole group, so that settled groups follow one another, and of each robot's committees.
bool Succession::enough_are_ready() const {
  const FleetSettings& settings = *view_.settings;
  const auto is_ready = [&](RobotIndex robot) { return std::ranges::binary_search(ready_, robot); };
  const auto is_met = [&](const Committee& committee, RobotIndex robot) {
    return std::cmp_greater_equal(std::ranges::count_if(committee.voters, is_ready) +
                                      (committee.has_own_vote && is_ready(robot) ? 1 : 0),
                                  committee.quorum);
  };
  for (const Group& group : groups_) {
    Committee whole{group.voters};
    if (group.count == 0) {
      whole.voters.resize(settings.founders);
      std::iota(whole.voters.begin(), whole.voters.end(), 0);
    }
    whole.quorum = whole.size() / 2 + 1;
    if (!is_met(less_removed(whole, kMaxRobots, group), kMaxRobots)) return false;
  }
  for (RobotIndex robot = 0; robot < settings.size(); ++robot) {
    const auto meets = [&](const Committee& committee) { return is_met(committee, robot); };
    if (!settings.is_removed(robot) && !std::ranges::all_of(electorate_of(robot).committees, meets))
      return false;
  }
  return true;
}

void Succession::review(bool has_majorities) {
  note_departures();
  const bool removed = view_.settings->is_removed(view_.self);
  if (groups_.size() == 1) {
    if (has_majorities && !removed && !view_.retiring) propose();
    return;
  }
  get_ready();
  if (removed || !std::exchange(ready_has_grown_, false) || !enough_are_ready()) return;
  groups_.erase(groups_.begin(), groups_.end() - 1);
  note_change();
}

}  // namespace cbfnet::detail
