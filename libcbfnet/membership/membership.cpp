#include "membership/membership.hpp"

#include <utility>

namespace cbfnet::detail {
namespace {

/// A robot asks after so many others at a time. After an outage, more would fill the channel.
constexpr std::size_t kMostQueries = 4;

/// Whether it has been removed or placed at any time since that version of the roster.
bool was_off_since(const FleetSettings& settings, RobotIndex robot, const FleetSettings& before) {
  const Roster::Entry& entry = settings.roster->entries[robot];
  return robot >= before.size() || before.is_off(robot) ||
         std::max(entry.removed, entry.placed) > before.roster_version();
}

}  // namespace

Membership::Membership(const View& view, bool founder)
    : view_(view),
      epochs_(view.settings, view.self),
      recovery_(view.self, founder, view.incarnation),
      in_touch_s_(view.now_s) {
  const FleetSettings& settings = *view.settings;
  for (RobotIndex robot = 0; settings.roster && robot < settings.size(); ++robot) {
    if (robot != view.self && settings.is_placed(robot)) claims_.put_at_start(settings, robot, 0);
  }
  if (!founder) return;
  const Claim start{.robot = view.self, .region = settings.start_region(view.self)};
  std::vector<District> districts(epochs_.districts().begin(), epochs_.districts().end());
  add_districts(settings, start, 1, districts);
  for (const District district : districts) {
    for (const RobotIndex robot : settings.districts.starting_in(district)) {
      const Claim its{.robot = robot, .region = settings.start_region(robot)};
      if (!settings.is_off(robot) && (are_neighbours(settings, start, its) || votes_on(its))) take(its);
    }
  }
}

void Membership::follow_roster(const FleetSettings& before) {
  const FleetSettings& settings = *view_->settings;
  epochs_.follow_roster(view_->settings);
  for (RobotIndex robot = 0; robot < settings.size(); ++robot) {
    if (robot == view_->self || settings.is_removed(robot) || !was_off_since(settings, robot, before))
      continue;
    claims_.put_at_start(settings, robot, view_->now_s);
    ++newcomers_;
  }
  if (settings.is_off(view_->self)) return;
  const bool is_back = was_off_since(settings, view_->self, before);
  if (is_back) grants_.give_up();

  // It holds the seats of the robots just before it in the list that are off.
  bool has_new_seat = false;
  for (RobotIndex robot = view_->self; !settings.districts.is_single() && !has_new_seat;) {
    robot = (robot + settings.size() - 1) % settings.size();
    if (!settings.is_off(robot)) break;
    has_new_seat = settings.roster->entries[robot].last_changed() > before.roster_version();
  }
  if (is_back || has_new_seat) recovery_.begin_again();
}

bool Membership::makes_sense(const Message& message) const {
  const FleetSettings& settings = *view_->settings;
  if (message.claim && message.claim->robot != message.stamp.sender) return false;
  // Under another roster the rest is not read.
  return message.stamp.roster != settings.roster_version() ||
         (message.queries.size() <= 2 * kMostQueries && message.epochs.size() <= settings.size() &&
          std::ranges::all_of(message.relayed,
                              [&](const Claim& claim) { return claim.robot < settings.size(); }) &&
          (!message.transfer || Epochs::makes_sense(*message.transfer, settings.size())));
}

void Membership::take(const Claim& claim) {
  if (claim.robot != view_->self && !view_->settings->is_placed(claim.robot) &&
      claims_.hear(claim, view_->now_s))
    ++newcomers_;
}

void Membership::hear(const Message& message, bool answers) {
  const FleetSettings& settings = *view_->settings;
  const RobotIndex sender = message.stamp.sender;
  heard_s_ = view_->now_s;
  if (message.claim) take(*message.claim);
  if (message.stamp.roster != settings.roster_version()) return;
  for (const Claim& claim : message.relayed) {
    if (!settings.is_removed(claim.robot)) take(claim);
  }
  if (message.stamp.life != 0) epochs_.hear_life({sender, message.stamp.life});
  epochs_.hear(message);
  if (!answers) return;
  if (message.link.vote != 0) grants_.hear_vote(sender, message.link.vote, message.epochs);
  // Only an answer to a robot that is known to be recovering says what its last life was.
  if ((message.link.flags & Link::kKnowsOfRecovery) != 0) recovery_.hear(message);
}

void Membership::count_votes() {
  if (!grants_.count_votes(*view_->settings, epochs_, recovery_.is_done())) return;
  if (heard_s_ >= in_touch_s_ || is_alone()) in_touch_s_ = view_->now_s;
}

void Membership::review() {
  const FleetSettings& settings = *view_->settings;
  recovery_.review(settings, epochs_);
  // The operator has said that a removed robot is off the floor, so it is there only while it is heard.
  if (settings.roster != nullptr) {
    claims_.erase_if([&](const Claim& claim) {
      const Peer* peer = settings.is_removed(claim.robot) ? view_->peers.find(claim.robot) : nullptr;
      return settings.is_removed(claim.robot) && (peer == nullptr || !view_->has_lately_heard(*peer));
    });
  }
  count_votes();
  if (settings.districts.is_single() && recovery_.is_done()) change_voters();
  choose_queries();
}

void Membership::issue(Claim claim) {
  claim.robot = view_->self;
  claim.life = recovery_.life();
  grants_.issue(std::move(claim), view_->now_s);
  if (grants_itself()) count_votes();
}

bool Membership::grants_itself() const {
  return view_->settings->districts.is_single() &&
         is_quorum(*view_->settings, epochs_.groups(), 0,
                   [&](RobotIndex robot) { return robot == view_->self; });
}

bool Membership::is_alone() const {
  const auto is_self = [&](RobotIndex robot) { return robot == view_->self; };
  return is_everyone(*view_->settings, is_self) ||
         (view_->settings->districts.is_single() &&
          std::ranges::all_of(epochs_.groups(), [&](const Group& group) {
            return std::ranges::all_of(group.voters, is_self);
          }));
}

bool Membership::belongs_in_next_group(RobotIndex robot) const {
  if (view_->settings->is_off(robot)) return false;
  const Peer* peer = view_->peers.find(robot);
  if (peer == nullptr) return robot == view_->self;
  if (peer->is(Link::kRetiring)) return false;
  if (!counts_vote_of(robot)) return peer->relied_on && !peer->is(Link::kRecovering);
  // One that this robot alone does not hear still makes new claims, which the others relay.
  const ClaimTable::Entry* claim = claims_.find(robot);
  return view_->now_s <
         std::max(peer->heard_s, claim != nullptr ? claim->since_s : kLongAgoS) + view_->timing.longest_s;
}

/// So that a fleet outlives its robots, the votes of those that have died stop counting. A robot that knows
/// of a proposal needs majorities of both groups, until it has the state of such a quorum.
void Membership::change_voters() {
  const FleetSettings& settings = *view_->settings;
  if (epochs_.groups().size() > 1) {
    const auto agrees = [&](RobotIndex robot) {
      return robot == view_->self || epochs_.has_state_of(robot, 0, true);
    };
    if (!settings.is_off(view_->self) && is_quorum(settings, epochs_.groups(), 0, agrees)) epochs_.settle();
    return;
  }
  // A robot that is its own quorum had its last grant at the end of the step before.
  const bool is_in_touch = view_->now_s < in_touch_s_ + (grants_itself() ? 1.5 : 0.5) * view_->timing.step_s;
  if (view_->now_s < next_proposal_s_ || !is_in_touch || view_->retiring || settings.is_off(view_->self))
    return;
  next_proposal_s_ = view_->now_s + view_->timing.near_s;
  std::vector<RobotIndex> voters;
  for (RobotIndex robot = 0; robot < settings.size(); ++robot) {
    if (belongs_in_next_group(robot)) voters.push_back(robot);
  }
  // With fewer than three, the absence of one robot could stop all the others.
  for (const RobotIndex robot : epochs_.groups()[0].voters) {
    const Peer* peer = view_->peers.find(robot);
    const auto place = std::ranges::lower_bound(voters, robot);
    const bool is_leaving = settings.is_off(robot) || (peer != nullptr && peer->is(Link::kRetiring));
    if (voters.size() < 3 && !is_leaving && (place == voters.end() || *place != robot))
      voters.insert(place, robot);
  }
  if (voters != epochs_.groups()[0].voters) epochs_.propose(std::move(voters));
}

bool Membership::has_handed_over() const {
  const auto can_take_over = [&](const auto& peer) {
    return view_->has_lately_heard(*peer) && peer->is(Link::kMayMove) && !peer->is(Link::kRetiring);
  };
  if (!view_->settings->districts.is_single() || std::ranges::none_of(view_->peers, can_take_over))
    return true;
  const std::vector<Group>& groups = epochs_.groups();
  return groups.size() == 1 && !counts_vote_of(view_->self) &&
         std::ranges::any_of(view_->peers, [&](const auto& peer) {
           return can_take_over(peer) && epochs_.has_state_of(peer->robot, 0, true);
         });
}

bool Membership::votes_on(const Claim& claim) const {
  thread_local std::vector<District> districts;
  districts.clear();
  add_districts(*view_->settings, claim, 1, districts);
  return std::ranges::find_first_of(districts, epochs_.districts()) != districts.end();
}

void Membership::forget_far_claims() {
  const FleetSettings& settings = *view_->settings;
  if (grants_.newest() == nullptr) return;
  claims_.erase_if([&](const Claim& claim) {
    const auto is_around = [&](const Claim& own) { return are_neighbours(settings, own, claim, 1.5); };
    return view_->peers.find(claim.robot) == nullptr && !settings.is_placed(claim.robot) &&
           !votes_on(claim) && std::ranges::none_of(grants_.active(), is_around);
  });
}

/// The claim that it holds of a robot that it no longer hears may be out of date, and so block the way for
/// nothing. In a large fleet, one that is far away has only stopped writing.
void Membership::choose_queries() {
  if (view_->now_s < next_queries_s_) return;
  next_queries_s_ = view_->now_s + view_->timing.far_s;
  queries_.clear();
  const RobotIndex after = std::exchange(last_queried_, 0);
  for (const ClaimTable::Entry& claim : claims_) {
    const Peer* peer = view_->peers.find(claim.robot);
    if (claim.robot < after || peer == nullptr || !peer->wanted || !view_->silent(*peer) ||
        view_->settings->is_off(claim.robot))
      continue;
    if (queries_.size() == 2 * kMostQueries) {
      last_queried_ = claim.robot;
      return;
    }
    queries_.insert(queries_.end(), {claim.robot, static_cast<RobotIndex>(claim.number)});
  }
}

/// Two robots that name each other as partners keep to their planes, and need nothing from a voter.
bool Membership::must_know(const Claim& asker, const Claim& other, bool tells_of_neighbours) const {
  const FleetSettings& settings = *view_->settings;
  const bool binds =
      are_within(settings, asker, other, 0) || settings.tether_between(asker.robot, other.robot) < kUnlimited;
  if (binds) return !(asker.partners.contains(other.robot) && other.partners.contains(asker.robot));
  return tells_of_neighbours && are_neighbours(settings, asker, other) &&
         !asker.partners.contains(other.robot);
}

bool Membership::owes_transfer(RobotIndex robot) const {
  const Peer* peer = view_->peers.find(robot);
  return epochs_.owes_transfer(robot, peer != nullptr && peer->is(Link::kRecovering), recovery_.is_done());
}

/// A complete transfer is many times as long as a message, and a change of epoch calls for one on every link.
/// So on a full channel the members take turns.
bool Membership::may_transfer_to(RobotIndex robot) {
  const double turn_s = view_->timing.backoff_s / 4;
  if (turn_s == 0) return true;
  double& last_s = transferred_s_.try_emplace(robot, kLongAgoS).first->second;
  const double round_s = turn_s * static_cast<double>(epochs_.mates().size());
  if (view_->now_s < std::max(next_transfer_s_, last_s + round_s)) return false;
  last_s = view_->now_s;
  next_transfer_s_ = std::max(next_transfer_s_, view_->now_s - view_->timing.beat_s) + turn_s;
  return true;
}

void Membership::write_common(Writer& writer) const {
  if (const Claim* claim = grants_.newest()) writer.claim(*claim);
  for (const Epoch& epoch : epochs_.current()) writer.epoch(epoch);
  writer.queries(queries_);
}

void Membership::write_to(const Peer& peer, Writer& writer, Link& link) {
  if (peer.incarnation == 0 || !view_->has_lately_heard(peer)) return;
  const Claim* its = claims_.find(peer.robot);
  const bool recovers = peer.is(Link::kRecovering);
  if (recovers) {
    link.flags |= Link::kKnowsOfRecovery;
    writer.known_life(std::max(epochs_.life_of(peer.robot), its != nullptr ? its->life : 0));
  }
  writer.transferred(epochs_.take_acknowledgement(peer.robot));
  std::optional<StateTransfer> transfer = epochs_.transfer_for(peer.robot, recovers, recovery_.is_done());
  if (transfer && transfer->complete && !may_transfer_to(peer.robot)) transfer.reset();
  if (transfer) writer.transfer(*transfer);

  const bool relays_all = transfer && epochs_.needs_claims(recovers);
  const bool votes =
      recovery_.is_done() && peer.is(Link::kAsksForVotes) && its != nullptr && peer.life == its->life;
  const auto is_asked_after = [&](const Claim& claim) {
    for (std::size_t k = 0; k + 1 < peer.queries.size(); k += 2) {
      if (peer.queries[k] == claim.robot) return peer.queries[k + 1] != static_cast<RobotIndex>(claim.number);
    }
    return false;
  };
  if (votes) link.vote = its->number;
  if (!relays_all && !votes) return;
  // In a large fleet this is also how neighbours learn of each other. The voters take turns at that.
  const bool tells_of_neighbours =
      !view_->settings->districts.is_single() && (link.count + view_->self) % 4 == 0;
  for (const Claim& claim : claims_) {
    if (claim.robot != peer.robot &&
        ((relays_all && votes_on(claim)) ||
         (votes && (must_know(*its, claim, tells_of_neighbours) || is_asked_after(claim)))) &&
        !view_->settings->is_off(claim.robot))
      writer.relayed(claim);
  }
}

}  // namespace cbfnet::detail
