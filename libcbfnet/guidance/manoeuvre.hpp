#pragma once

#include "guidance/clearances.hpp"

namespace cbfnet::detail {

struct Pose {
  Point position = Point::Zero();
  double heading{};

  /// After an arc.
  [[nodiscard]] Pose after(double travel, double turn) const {
    return {position + chord_of(heading, travel, turn), wrapped(heading + turn)};
  }
};

/// An arc, or a turn on the spot. `travel` is negative in reverse.
struct Leg {
  Pose start;
  double travel{}, turn{};

  [[nodiscard]] Pose at(double part) const { return start.after(part * travel, part * turn); }
};

/// The moves of a wheeled robot among what is near it, with its true shape and its own way of turning.
class Manoeuvre {
 public:
  /// It takes the other robots to stand where they are. It keeps `margin` on top of the clearance, and from a
  /// place that is tighter it must get ever clearer.
  Manoeuvre(const Clearances& clearances, const Pose& start, const Surroundings& around, double margin = 0);

  /// Whether the robot can drive it and come no nearer to anything than its stopping room lets it.
  [[nodiscard]] bool is_clear(const Leg& leg) const;
  /// The short move that gets it clearest, from its very start.
  [[nodiscard]] Leg back_off() const;
  /// The one arc from a pose to a point, if the robot can drive it.
  [[nodiscard]] std::optional<Leg> arc_to(const Pose& from, const Point& target, bool backwards) const;

 private:
  friend class ManoeuvreSearch;
  static constexpr double kHeadingCell = std::numbers::pi / 16;

  /// Less the clearance, and at most the robot's radius.
  [[nodiscard]] double gap_at(const Pose& pose) const;
  [[nodiscard]] std::vector<Leg> moves() const;
  [[nodiscard]] std::vector<Leg> finish(const Pose& from, const Point& target,
                                        std::optional<double> heading) const;
  [[nodiscard]] std::vector<Leg> arcs_to(const Pose& from, const Pose& target) const;

  const FleetSettings& settings_;
  const Wheels& wheels_;
  Sweep body_;
  double radius_;
  double step_;       ///< The length of a move.
  double curvature_;  ///< The most that a plan uses, which leaves some to correct by.
  Pose start_;
  Ref<const Scenery> scenery_;
  std::vector<Sweep> robots_;
  double margin_;
  double least_gap_{};
  mutable int work_{};  ///< One unit is the test of one pose.
};

}  // namespace cbfnet::detail
