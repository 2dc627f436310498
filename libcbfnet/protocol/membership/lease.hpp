#pragma once

#include "protocol/peers.hpp"

namespace cbfnet::detail {

/// A fleet up to this size is one committee. In a larger one, each robot has eight others.
inline constexpr std::size_t kLargestWholeQuorumGroup = 16;

/// The other members of a robot's committee. Each robot is in the committees of those in its own.
std::vector<RobotIndex> voters_of(RobotIndex robot, std::size_t fleet_size);

/// A robot moves only while a majority of its committee, itself included, has acknowledged it. A witness that
/// no longer hears a robot can promise to withhold that. Once enough have promised, the silent robot cannot
/// have a majority, so it has stopped, whether it is dead or only cut off.
class Lease {
 public:
  /// A robot that joins late may have made promises in an earlier life, so it keeps any that it could have
  /// made.
  Lease(View& view, bool founder);

  /// Starts a step: renews the lease, judges silent peers, and queues the questions about them.
  void review();
  [[nodiscard]] bool held() const { return held_; }
  /// The length of lease to ask for: as short as the network allows, since a silent robot is feared for as
  /// long.
  [[nodiscard]] Step asks_for() const { return asks_for_; }

  void hear(Peer& sender, const Message& message) const;
  void hear_report(RobotIndex witness, const Message::FailureReport& report) const;
  /// What this robot can swear to about a member of its committee. It freezes a lease that has run out in
  /// silence.
  [[nodiscard]] Message::FailureReport report_on(Peer& subject) const;

 private:
  void ask_about(Peer& subject) const;
  void judge(Peer& subject) const;

  View& view_;
  std::vector<Peer*> voters_;
  std::size_t acks_needed_{};
  std::size_t reports_needed_{};
  bool held_{};
  double round_trip_{};  ///< In steps: a slowly falling peak.
  Step asks_for_{};
  std::vector<Step> sorted_;
};

}  // namespace cbfnet::detail
