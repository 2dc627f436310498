#pragma once

#include <map>

#include "membership/quorum.hpp"

namespace cbfnet::detail {

/// What the votes of this robot's districts mean. A restart, a change of voters and a new roster each begin a
/// new *epoch*, and only votes of one epoch count together. Members then send each other their state, so a
/// robot that has that of a quorum in its own epoch holds every claim that was granted in an earlier one.
class Epochs {
 public:
  Epochs(SettingsPtr settings, RobotIndex self);
  void follow_roster(SettingsPtr settings);

  /// Those of which this robot is a member.
  [[nodiscard]] std::span<const District> districts() const { return districts_; }
  /// Their epochs, but for those that are 0.
  [[nodiscard]] std::span<const Epoch> current() const { return current_; }
  /// Their other members.
  [[nodiscard]] std::span<const RobotIndex> mates() const { return mate_list_; }

  /// A small fleet's: the settled one, and then any that are proposed.
  [[nodiscard]] const std::vector<Group>& groups() const { return groups_; }
  void propose(std::vector<RobotIndex> voters);
  /// The last proposed group takes the place of all.
  void settle();

  /// The highest that it knows of; 0 for a founder, and for a robot that is no member.
  [[nodiscard]] std::uint64_t life_of(RobotIndex robot) const;
  void hear_life(const Life& life);

  [[nodiscard]] static bool makes_sense(const StateTransfer& transfer, std::size_t robots);
  /// For a message under this robot's roster. The caller takes the claims that it relays.
  void hear(const Message& message);
  /// Whether this robot has taken that member's state in its own epoch of the district. `whole` asks that the
  /// member had recovered, and sent its claims too.
  [[nodiscard]] bool has_state_of(RobotIndex robot, District district, bool whole) const;

  /// What that robot still lacks, if it is a member. A recipient that `recovers` needs the claims too.
  [[nodiscard]] std::optional<StateTransfer> transfer_for(RobotIndex robot, bool recovers,
                                                          bool has_recovered) const;
  [[nodiscard]] bool owes_transfer(RobotIndex robot, bool recovers, bool has_recovered) const;
  /// Whether a transfer must come with every claim that this robot holds.
  [[nodiscard]] bool needs_claims(bool recovers) const { return recovers || groups_.back().count > 0; }
  /// The key to acknowledge to that robot; 0 if it need not be told.
  [[nodiscard]] std::uint64_t take_acknowledgement(RobotIndex robot);

 private:
  struct Mate {
    std::uint64_t life{};
    std::uint64_t acknowledged{};  ///< The key of this robot's transfer that it has.
    // Of its last transfer.
    std::uint64_t unacknowledged{};
    std::optional<std::vector<Epoch>> epochs;
    bool complete{};
  };
  [[nodiscard]] std::uint64_t key_for(bool recovers, bool has_recovered) const;
  void merge(std::span<const Group> heard);
  void note_change();

  SettingsPtr settings_;
  RobotIndex self_;
  std::vector<District> districts_;
  std::vector<RobotIndex> mate_list_;
  std::map<RobotIndex, Mate> members_;  ///< With this robot.
  std::vector<Group> groups_{Group{}};
  std::vector<Epoch> current_;
  std::uint64_t digest_{};  ///< Of all those epochs.
};

}  // namespace cbfnet::detail
