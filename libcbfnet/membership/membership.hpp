#pragma once

#include "link/view.hpp"
#include "membership/grants.hpp"
#include "membership/recovery.hpp"

namespace cbfnet::detail {

/// This robot's part in the voting on claims: it holds the others' claims and votes for them, and collects
/// the votes for its own. Of any two granted claims that overlap, at least one robot then knows of the
/// other's. tests/models/claims.pml and epochs.pml check this.
class Membership {
 public:
  /// A founder takes every robot to be at its start.
  Membership(const View& view, bool founder);

  /// After the view's settings have changed from `before`.
  void follow_roster(const FleetSettings& before);
  [[nodiscard]] bool makes_sense(const Message& message) const;
  /// For the newest message of a peer's current incarnation. `answers` if it echoes this robot's.
  void hear(const Message& message, bool answers);
  void note_restart_of(RobotIndex robot) { grants_.forget_vote(robot); }
  /// Starts a step: goes on with a recovery or a change of voters, and counts the votes.
  void review();
  /// Goes over to the latest of its claims that has had enough votes, and marks the table. Until the next
  /// time, safety needs only the claims that it held at the mark: the robots that made later ones know of its
  /// own.
  void accept_grant() {
    if (grants_.accept()) claims_.mark();
  }
  /// Its robot and life are filled in.
  void issue(Claim claim);
  /// Forgets the claims that are neither around this robot's nor in its districts.
  void forget_far_claims();

  /// What is the same in all of a step's messages.
  void write_common(Writer& writer) const;
  /// The rest, for one peer. Its vote goes into the link.
  void write_to(const Peer& peer, Writer& writer, Link& link);

  [[nodiscard]] const ClaimTable& claims() const { return claims_; }
  [[nodiscard]] const Grants& grants() const { return grants_; }
  [[nodiscard]] const Epochs& epochs() const { return epochs_; }
  [[nodiscard]] const Recovery& recovery() const { return recovery_; }
  /// Counts the robots whose claims it has come to hold.
  [[nodiscard]] std::uint64_t newcomers() const { return newcomers_; }
  /// Whether the claim is in or near one of this robot's districts.
  [[nodiscard]] bool votes_on(const Claim& claim) const;
  /// In a small fleet, whether it is in the settled group.
  [[nodiscard]] bool counts_vote_of(RobotIndex robot) const {
    return view_->settings->districts.is_single()
               ? std::ranges::binary_search(epochs_.groups()[0].voters, robot)
               : !view_->settings->is_off(robot);
  }
  [[nodiscard]] bool owes_transfer(RobotIndex robot) const;
  /// Whether no other robot has a say: all are removed or placed, or have handed their votes over.
  [[nodiscard]] bool is_alone() const;
  /// Whether its own vote is enough.
  [[nodiscard]] bool grants_itself() const;
  /// When a claim was last granted, with a peer heard since the one before.
  [[nodiscard]] double in_touch_s() const { return in_touch_s_; }
  /// The time of the step before it last heard a peer.
  [[nodiscard]] double heard_s() const { return heard_s_; }
  /// Whether the others can go on without this robot's vote, or never will.
  [[nodiscard]] bool has_handed_over() const;

 private:
  [[nodiscard]] bool may_transfer_to(RobotIndex robot);
  void take(const Claim& claim);
  void count_votes();
  void change_voters();
  [[nodiscard]] bool belongs_in_next_group(RobotIndex robot) const;
  [[nodiscard]] bool must_know(const Claim& asker, const Claim& other, bool tells_of_neighbours) const;
  void choose_queries();

  Ref<const View> view_;
  ClaimTable claims_;
  Epochs epochs_;
  Recovery recovery_;
  Grants grants_;
  std::uint64_t newcomers_{};
  double in_touch_s_;
  std::map<RobotIndex, double> transferred_s_;
  double next_transfer_s_ = kLongAgoS;
  double heard_s_ = kLongAgoS;
  double next_proposal_s_{};
  std::vector<RobotIndex> queries_;
  RobotIndex last_queried_{};
  double next_queries_s_{};
};

}  // namespace cbfnet::detail
