#pragma once

#include "fleet/scenery.hpp"

namespace cbfnet::detail {

/// A simulated lidar, which sees obstacles and walls all round, and no robots.
class Lidar {
 public:
  /// Its hits, placed by the measured pose. Empty between scans, and for a robot that flies.
  std::optional<std::span<const Point>> scan(const FleetSettings& settings, RobotIndex self, double now_s,
                                             const Vector& truth, const Vector& measured);

 private:
  Scenery scenery_;
  std::vector<Point> hits_;
  double next_s_ = -kUnlimited;
};

}  // namespace cbfnet::detail
