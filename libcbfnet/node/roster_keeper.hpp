#pragma once

#include "node/core.hpp"

namespace cbfnet::detail {

/// A robot's place in its fleet: its own file, the roster that overrules the file's list, and what it must
/// remember. The caller numbers robots by the file, with added ones after those. The core and the messages
/// number them by id, or by the roster.
class RosterKeeper {
 public:
  /// `as_listed` promises that every robot has the same list, in the same order.
  RosterKeeper(SettingsPtr file, RobotIndex self, NodeOptions options, bool as_listed);

  /// Whose the message claims to be, if that is a robot of this fleet.
  [[nodiscard]] std::optional<RobotIndex> sender_of(std::string_view bytes) const;
  void receive(double now_s, std::string_view bytes, std::optional<RobotIndex> sender);
  /// What to send back the way that the last message came, since its sender is an incompatible peer. Mostly
  /// empty.
  [[nodiscard]] std::string_view answer() const { return answer_; }

  const Decision& step(StepTime time, const Vector& state, const StepRequest& request,
                       std::span<const TrackedBody> tracked);
  [[nodiscard]] const std::vector<Node::Outgoing>& outgoing() const {
    return outer_of_.empty() ? core_->outgoing() : outgoing_;
  }

  /// Stores what has changed, or goes on doing so. Each step calls it.
  void remember();
  /// Whether a restart would find all that the robot must remember.
  [[nodiscard]] bool is_stored() const { return memory_.empty() && stored_ == kept(); }

  /// Takes a roster that is later than its own. Returns why it has not; empty if it has, or has that one.
  std::string take(const RosterPtr& roster);
  /// Its own, or else the file's list as version 0.
  [[nodiscard]] Roster roster() const;
  /// The file's fleet, with the robots as the roster has them.
  [[nodiscard]] const Fleet& fleet() const { return amended_ ? *amended_ : file_->fleet; }
  [[nodiscard]] const FleetSettings& file() const { return *file_; }
  /// Turns the core's number into the caller's.
  [[nodiscard]] RobotIndex outer(RobotIndex robot) const {
    return outer_of_.empty() ? robot : outer_of_[robot];
  }
  /// The reverse. It is beyond any fleet for a robot that the roster lacks.
  [[nodiscard]] RobotIndex inner(RobotIndex robot) const;

  /// A roster of other founders replaces it, so keep no reference.
  [[nodiscard]] NodeCore& core() { return *core_; }
  [[nodiscard]] const NodeCore& core() const { return *core_; }

 private:
  /// The part of the memory that changes while the robot runs.
  struct Kept {
    std::uint64_t roster_version{};
    Holds holds;

    bool operator==(const Kept&) const = default;
  };

  [[nodiscard]] const std::string& id() const { return file_->fleet.robots[self_].id; }
  [[nodiscard]] std::string misfit(const Roster& roster) const;
  void start_core(const SettingsPtr& settings);
  void renumber();
  [[nodiscard]] std::span<const TrackedBody> renumbered(std::span<const TrackedBody> tracked) const;
  void readdress();
  std::uint64_t file_digest();
  void recall();
  void return_if_placed();
  [[nodiscard]] Kept kept() const;
  /// False if it is unreadable.
  [[nodiscard]] bool hear_roster(const Message& message);

  SettingsPtr file_;
  std::optional<std::uint64_t> file_digest_;  ///< With its starts, addresses and keys.
  RobotIndex self_;
  NodeOptions options_;
  Held<NodeCore> core_;
  std::vector<RobotIndex> outer_of_, inner_of_;  ///< Empty while the two numberings agree.
  Held<Fleet> amended_;
  std::vector<Node::Outgoing> outgoing_;
  std::string answer_;
  std::string memory_;     ///< While it is being stored.
  Kept written_, stored_;  ///< As in `memory_`, and as last stored.
  std::string refused_;    ///< The last roster that did not fit, which peers go on sending.
};

}  // namespace cbfnet::detail
