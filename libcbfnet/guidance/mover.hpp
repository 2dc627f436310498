#pragma once

#include "geometry/way.hpp"
#include "guidance/approach.hpp"
#include "guidance/batch.hpp"

namespace cbfnet::detail {

/// A departure from a robot's way: it holds one velocity, then another, and then goes on along its way.
struct Swerve {
  std::array<Point, 2> velocities{Point::Zero(), Point::Zero()};
  std::array<double, 2> until_s{};  ///< When each ends.

  [[nodiscard]] bool is_over() const { return until_s[1] <= 0; }
  /// Makes it the rest of itself, so much later.
  void advance(double seconds);
};

/// What a robot would do under each of a batch of swerves, at even moments. Places are from where it is.
struct Rollouts {
  static constexpr int kMoments = 2 * Trajectory::kKnots;

  std::array<batch::Points, kMoments> places, velocities;
  std::array<batch::Numbers, kMoments> left;  ///< Of its way.
};

/// A robot as a point with limits on its acceleration and its turning. That is quick enough to roll out many
/// swerves.
class Mover {
 public:
  /// It follows the way at up to `speed`, and heads for a point `look` ahead on it.
  Mover(const Approach& approach, const Drive& drive, const Motion& motion, const Way& way, double speed,
        double look, double moment_s);

  void roll_out(std::span<const Swerve, batch::kSize> swerves, Rollouts& rollout) const;

 private:
  /// A straight part of the way.
  struct Leg {
    batch::Points end, direction;
    batch::Numbers beyond{};  ///< The length of the way after it.
  };
  /// The velocity that it takes for the one that it wants, as it turns its heading that way.
  batch::Points roll(const batch::Points& wanted, batch::Numbers distance, batch::Numbers speed,
                     batch::Points& heading) const;

  std::array<Leg, Way::kMostPoints> legs_;
  int leg_count_{};
  batch::Points velocity_, heading_;
  const std::optional<Wheels>& wheels_;
  float speed_, look_, moment_s_, radius_;
  float lag_s_, per_braking_;  ///< Of its approach to the end.
  float response_;             ///< The part of an error of velocity that it takes out in a moment.
  float most_change_;          ///< Of velocity, in a moment.
  float most_turn_{};          ///< In a moment, or for a car in a unit of length.
  float backs_within_{};
};

}  // namespace cbfnet::detail
