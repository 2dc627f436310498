#pragma once

#include "membership/membership.hpp"

namespace cbfnet::detail {

/// Decides whom a robot keeps in touch with, and how often. In a small fleet that is everyone. In a large one
/// it is the robot's voters, the robots that it votes on, and its neighbours, of whom its voters tell it.
class Discovery {
 public:
  Discovery(View& view, Membership& membership);

  void follow_roster();
  /// If an incompatible peer is on the list, it is written to, and so gets the roster and sees what differs.
  void keep_in_touch_with(std::string_view id, double arrival_s) const;
  /// Starts a step: takes up new peers, and now and then drops those that neither side needs.
  void review();
  /// Marks the peers that may be within range, and forecasts them.
  void find_near_peers();
  /// The time until the peer must hear from this robot again, so that the two cannot come into range
  /// unannounced.
  [[nodiscard]] double period_s(const Peer& peer) const;

 private:
  void choose_peers();
  void call_awaited_robots();

  Ref<View> view_;
  Ref<Membership> membership_;
  double next_review_s_{};
  std::uint64_t newcomers_{};
  /// The districts that its claim touches or soon may, and those that hear of it.
  std::vector<District> voting_, hearing_;
  /// In a cold start a robot calls the rest of a large fleet a few at a time.
  std::vector<RobotIndex> called_;
  RobotIndex next_to_call_{};
  double next_call_s_;
};

/// How far the peer can have moved since its announcement.
double drift_of(const View& view, const Peer& peer);

}  // namespace cbfnet::detail
