#pragma once

#include "membership/membership.hpp"

namespace cbfnet::detail {

/// Chooses how much space a robot claims. Too little holds it back until the next claim is granted, and too
/// much is in the others' way if it dies. Any choice is safe.
class ClaimPlanner {
 public:
  /// What the robot means to do.
  struct Intention {
    Point wanted = Point::Zero();  ///< The last derivative that it would like.
    bool foreseeable{};            ///< Its own guidance chose that.
    Point last_heard;              ///< The claim includes this place, so that it can back out of a dead spot.
    double spare{};                ///< What it claims besides.
    /// The next `silent_travel` of its way, which it claims where nobody is near, or if it `insists` nobody
    /// is in it.
    std::optional<Capsule> course{};
    bool insists{};
  };

  ClaimPlanner(const View& view, bool founder) : view_(view), is_founder_(founder), reviewed_s_(view.now_s) {}

  /// Starts a step.
  void review(const Grants& grants);
  /// For how long a claim must last until a later one is granted, as the network is now.
  [[nodiscard]] double horizon_s() const { return horizon_s_; }
  enum class Course : std::uint8_t { none, claimed, blocked };
  struct Plan {
    Capsule region;
    Course course{};
  };
  [[nodiscard]] Plan plan(const Intention& intention, const ClaimTable& others);
  /// A claim has held the robot back, so the next are wider.
  void note_pinch() { pinched_s_ = view_->now_s; }
  /// How far the body may go beyond its stopping room, by a motion that the robot has not yet learnt of.
  [[nodiscard]] double unforeseen() const;

 private:
  [[nodiscard]] Capsule for_the_horizon(const Point& wanted, bool foreseeable);

  Ref<const View> view_;
  bool is_founder_;
  double horizon_s_{};
  double peak_need_s_{};  ///< A slowly falling peak of the horizon that would just have been enough.
  double reviewed_s_;
  double pinched_s_ = kLongAgoS;
  double active_s_ = kLongAgoS;
};

}  // namespace cbfnet::detail
