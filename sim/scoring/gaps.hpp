#pragma once

#include <cbfnet/scenario.hpp>
#include <span>
#include <unordered_set>

#include "fleet/settings.hpp"
#include "sim/scoring/solid.hpp"
#include "sim/scoring/wall_gaps.hpp"

namespace cbfnet::detail {

/// Measures how close the true bodies come, taking each to move in a straight line and turn evenly from one
/// step to the next. It shares no geometry with the barriers that it judges.
class Gaps {
 public:
  /// Violations beyond this many are not told apart.
  static constexpr std::size_t kMaxViolations = 1'000'000;

  Gaps(SettingsPtr settings, std::span<const Scenario::MovingObstacle> moving);

  /// The next step, with an entry for each robot. Positions must be finite. `absent` says who is off the
  /// floor.
  void add(double time_s, std::span<const Point> positions, std::span<const double> headings,
           const std::vector<bool>& absent);

  /// The least surface distance between two bodies, or a body and an obstacle. Infinite if there is no pair.
  [[nodiscard]] double closest() const { return closest_; }
  /// The same, since the step before the last.
  [[nodiscard]] double latest() const { return latest_; }
  /// Pairs whose gap was ever negative, and robots that left the workspace.
  [[nodiscard]] std::size_t violations() const { return violations_.size(); }

 private:
  struct Hazard {
    Solid solid;
    Point center, velocity;
  };

  [[nodiscard]] Passage passage(std::size_t robot, std::span<const Point> now) const {
    return {solids_[robot], before_[robot], now[robot], headings_before_[robot], headings_[robot]};
  }
  void measure_robots(std::span<const Point> now);
  void measure_obstacles(std::span<const Point> now, double time_s, double largest_reach);
  void measure_walls(std::span<const Point> now);
  void measure_map_and_polygons(std::span<const Point> now);
  /// `other` counts through the robots, the obstacles, the workspace, the map, and then the polygons.
  void note(std::size_t robot, std::size_t other, double gap);
  /// The contact zone in which the robot has kept the speed limit in this step; null if there is none.
  [[nodiscard]] const Zone* dock_of(std::size_t robot) const {
    return robot < docks_.size() ? docks_[robot] : nullptr;
  }
  void note_violation(std::size_t robot, std::size_t other);
  /// A gap above this is neither the step's least nor a violation.
  [[nodiscard]] double of_interest() const { return std::max(latest_, 0.0); }

  [[nodiscard]] bool is_absent(std::size_t body) const { return body < absent_.size() && absent_[body]; }

  SettingsPtr settings_;
  std::vector<Solid> solids_;
  std::vector<Hazard> obstacles_;
  std::optional<MapGaps> map_;
  PolygonGaps polygons_;
  std::vector<bool> clear_of_polygons_;  ///< In the last step.
  Grid grid_;
  double before_s_{};
  std::vector<Point> before_;
  std::vector<double> headings_before_, headings_;
  std::vector<bool> absent_;
  std::vector<const Zone*> docks_;
  std::vector<double> reach_;  ///< From a robot's centre, covering all that its body swept in this step.
  double closest_ = kUnlimited;
  double latest_ = kUnlimited;
  std::unordered_set<std::uint64_t> violations_;
};

}  // namespace cbfnet::detail
