#pragma once

#include <map>

#include "protocol/membership/committee.hpp"
#include "protocol/view.hpp"

namespace cbfnet::detail {

/// Changes the quorum group under a running fleet. A robot needs a majority of the settled group and of every
/// proposed one. A proposal is settled once majorities of all those are *ready*: each has stored it, and
/// grants no lease to a robot that does not know of it. So every robot that moves knows the latest settled
/// group. tests/models/succession.pml checks this.
class Succession {
 public:
  explicit Succession(View& view) : view_(view) { note_change(); }

  /// The settled one first.
  [[nodiscard]] const std::vector<Group>& groups() const { return groups_; }
  [[nodiscard]] static bool makes_sense(std::span<const Group> groups);
  /// From an earlier life, in which it may have been ready.
  void restore(std::span<const Group> groups, bool stored);
  void follow_roster();
  /// Counts the changes of the groups and the roster.
  [[nodiscard]] std::uint64_t revision() const { return revision_; }
  void note_stored() { stored_ = revision_; }
  [[nodiscard]] bool is_stored() const { return stored_ == revision_; }

  /// Before the lease is checked, so that a robot shows no groups under which it may not move. Only a robot
  /// with its majorities proposes.
  void review(bool has_majorities);
  /// For any message under this robot's roster. `proved` if it is from the peer's current incarnation.
  void hear(Peer& peer, const Message& message, double arrival_s, bool proved);
  void write(const Peer& peer, Writer& writer) const;
  [[nodiscard]] std::uint64_t digest() const { return digest_; }

  /// Who votes on one robot.
  struct Electorate {
    std::vector<Committee>
        committees;                  ///< One for each group, less the robots that the operator has removed.
    std::vector<RobotIndex> voters;  ///< Of any of them. Sorted.

    [[nodiscard]] bool has(RobotIndex voter) const { return std::ranges::binary_search(voters, voter); }
  };
  /// Good until the next call of any function.
  [[nodiscard]] const Electorate& electorate_of(RobotIndex robot) const;
  /// Changes whenever committees may have.
  [[nodiscard]] std::uint64_t seating() const { return revision_ + departures_; }
  [[nodiscard]] bool may_grant(const Peer& peer) const {
    return peer.shown_revision >= ready_revision_ && !view_.settings->is_removed(peer.robot);
  }
  /// Whether every robot that moves knows that this one was added.
  [[nodiscard]] bool is_admitted() const;
  /// Whether there is one group, of this roster.
  [[nodiscard]] bool is_settled() const {
    return groups_.size() == 1 && groups_[0].roster == view_.settings->roster_version();
  }
  /// Until then a robot may have moved on the grant of one that has been removed.
  [[nodiscard]] double removed_granted_until_s() const { return removed_granted_until_s_; }
  /// Whether the others can go on without this robot's vote, or never will.
  [[nodiscard]] bool has_handed_over() const;

 private:
  void note_change();
  void merge(std::span<const Group> heard);
  void note_departures();
  [[nodiscard]] bool counts(RobotIndex robot, const Group& group) const;
  [[nodiscard]] Committee less_removed(Committee committee, RobotIndex robot, const Group& group) const;
  [[nodiscard]] bool is_in(RobotIndex robot, const Group& group) const;
  [[nodiscard]] bool belongs_in_next(RobotIndex robot, bool may_shrink) const;
  void propose();
  void get_ready();
  [[nodiscard]] bool enough_are_ready() const;
  void tell_voters() const;

  View& view_;
  std::vector<Group> groups_{Group{}};
  std::vector<RobotIndex> ready_;  ///< For exactly these groups and this roster. Sorted.
  std::vector<RobotIndex> gone_;   ///< Removed, and has not voted for as long as any grant lasts.
  mutable std::map<RobotIndex, Electorate> electorates_;  ///< Lately asked for.
  std::uint64_t digest_{};
  std::uint64_t revision_{}, stored_{}, ready_revision_{}, departures_{};
  bool ready_has_grown_{};
  double removed_granted_until_s_ = kLongAgoS;
};

}  // namespace cbfnet::detail
