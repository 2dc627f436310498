#pragma once

#include "guidance/approach.hpp"
#include "guidance/progress_monitor.hpp"
#include "guidance/router.hpp"
#include "guidance/traffic.hpp"
#include "guidance/trajectory_planner.hpp"

namespace cbfnet::detail {

/// Gets a robot along, from what that robot knows. The router gives a path, the traffic rules may put a way
/// aside in its place, and the trajectory planner may swerve from either. It changes only the nominal input.
class LocalPlanner {
 public:
  LocalPlanner(const FleetSettings& settings, RobotIndex self, double goal_tolerance, bool has_scans);

  struct Wish {
    Point velocity;
    Point aim;  ///< A point further along the way that it wants to go.
    Point goal;
    /// A point some way along the path that it follows, whatever other robots do. Empty while it has none.
    std::optional<Point> onward;
    bool aside{};    ///< That path is not its own.
    bool departs{};  ///< It is not what the robot would do with the floor to itself.
    bool flees{};    ///< From a person, so that there is no time to plan a manoeuvre.
    bool docks{};    ///< It is in the contact zone that its goal is in, and goes straight there.
    std::optional<double> heading{};  ///< In which it is to end at its goal.
  };
  /// Call one of these before every wish, and always the same one. The reference must outlive the planner's
  /// use.
  void set_goal(const Point& goal);
  void set_reference(const Reference& reference);
  /// Call once a step.
  Wish wish(const Surroundings& given);
  void drop_swerve() { trajectories_.clear(); }

  /// All that is fixed within its horizon, as of the last wish.
  [[nodiscard]] const Scenery& scenery() const { return scenery_; }
  /// What it shows its neighbours.
  [[nodiscard]] const Way& way() const { return way_; }
  [[nodiscard]] const Clearances& clearances() const { return clearances_; }
  [[nodiscard]] Lattice& lattice() const { return *lattice_; }
  [[nodiscard]] const Approach& approach() const { return approach_; }
  /// Its own path, whatever other robots do. Null while it has none.
  [[nodiscard]] const Path* path() const { return router_.has_path() ? &router_.path() : nullptr; }
  /// The next corner of its own path, whatever other robots do.
  [[nodiscard]] const Point& waypoint() const {
    return router_.has_path() ? router_.path().waypoint() : goal_;
  }
  /// Whether its goal is in a contact zone, and it is there too.
  [[nodiscard]] bool is_docking() const { return is_docking_; }
  [[nodiscard]] bool has_reached_goal() const { return reached_.has_value(); }
  [[nodiscard]] bool is_parked() const { return settled_; }
  /// Whether it has made no net progress for a long time.
  [[nodiscard]] bool stuck() const { return progress_.stuck(); }
  /// "r3, obstacle 2": what is in its way.
  [[nodiscard]] std::string blockers(const Surroundings& around) const;

 private:
  // Times are in units: what the robot takes to get going and move by its own size, and for its neighbours to
  // hear of it and answer.
  static constexpr double kAskAfter = 3;
  static constexpr double kStepDownAfter = 12;

  [[nodiscard]] ProgressMonitor fresh_progress() const {
    return {clearances_.radius / 2, approach_.cruise_speed() * approach_.unit_s()};
  }
  /// Returns the part of its cruising speed that it may have where it is.
  double review_zones(const Surroundings& around);
  void note_goal(const Point& goal);
  [[nodiscard]] std::int64_t rank_at(double turn, bool steps_down) const;
  void note_progress(const Surroundings& around, double units);
  void find_rival(const Surroundings& around, double units);
  [[nodiscard]] Way own_way(const Point& here) const;
  void review(const Surroundings& around, double units);
  void review_trajectory(const Surroundings& around);
  [[nodiscard]] double review_period_s() const { return approach_.unit_s() / 8; }
  [[nodiscard]] Point way_out(const Surroundings& around) const;
  [[nodiscard]] Point deflected(const Point& offset, const Surroundings& around) const;
  [[nodiscard]] double speed_along(const Path& path, const Point& here, double short_by) const;
  [[nodiscard]] double standoff() const { return rival_ ? 5 * clearances_.radius : 0; }

  Clearances clearances_;
  Approach approach_;
  std::shared_ptr<Lattice> lattice_;
  Scenery scenery_;
  Router router_;
  Traffic traffic_;
  TrajectoryPlanner trajectories_;
  Point goal_ = Point::Constant(kUnlimited);
  double goal_tolerance_;
  Way way_;
  std::optional<RobotIndex> rival_;  ///< The robot that has its goal, or will.
  double rival_unseen_{};
  double since_review_s_;
  std::int64_t rank_;
  std::optional<Point> reached_;  ///< Where its goal was when it was last there.
  bool is_docking_{};
  bool settled_{};  ///< It has reached its goal, and is still near.

  ProgressMonitor progress_;
  bool has_forgotten_{};  ///< It has forgotten bodies on the way to this goal, so to meet one is no excuse.
  double asking_{};       ///< Left, of the time for which it asks for way.
};

}  // namespace cbfnet::detail
