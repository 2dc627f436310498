#pragma once

#include <cbfnet/decision.hpp>

#include "guidance/approach.hpp"
#include "guidance/surroundings.hpp"

namespace cbfnet::detail {

/// Takes a robot out of the way of tracked bodies that move and will not yield. A barrier alone would back it
/// away in front of them. This rehearses what the robot means to do, with its own model. If that ends in
/// one's way, it rehearses going to points all round, and takes the nearest at which it is clear.
class Evasion {
 public:
  /// What the robot means to do: hold a command, or else go to a point.
  struct Purpose {
    const Vector* command{};
    Point aim = Point::Zero();
  };

  /// Call once a step. Empty if the robot may do as it means to. `state` is of the filter's model.
  std::optional<Point> yield_spot(const FleetSettings& settings, RobotIndex self, const Vector& state,
                                  const Surroundings& around, const Purpose& purpose);

 private:
  std::optional<Point> yield_spot_;
  Point origin_ = Point::Zero();  ///< Where it was when it began to step aside.
  double since_review_s_ = kUnlimited;
};

}  // namespace cbfnet::detail
