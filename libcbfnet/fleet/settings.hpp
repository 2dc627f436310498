#pragma once

#include <cbfnet/fleet.hpp>

#include "fleet/digests.hpp"
#include "fleet/roster.hpp"
#include "geometry/body_shape.hpp"
#include "geometry/grid.hpp"
#include "geometry/walls.hpp"
#include "model/body.hpp"
#include "model/plant.hpp"

namespace cbfnet::detail {

/// What the filter allows for: 0 where the fleet states none.
struct ErrorBounds {
  double position{}, velocity{}, heading{}, turn_rate{}, steering{};

  [[nodiscard]] bool any() const { return position + velocity + heading + turn_rate + steering > 0; }
};

/// A valid fleet with every default derived. One copy serves all the robots of a process.
/// docs/explanation/safety.md gives the reasoning.
struct FleetSettings : Terms {
  /// With a roster, the fleet's robots are the roster's, and so are the terms.
  explicit FleetSettings(Fleet given, RosterPtr changed = nullptr);

  Fleet fleet;
  RosterPtr roster;  ///< Null until the operator changes who belongs.
  std::string roster_json;
  int dimension{};
  double step_s{};                 ///< Of the fleet's rate, which a record keeps.
  std::vector<double> own_step_s;  ///< For each robot.
  double slowest_step_s{};
  /// The given one, or else the largest `range` at cruising speed.
  double sensing_radius{};
  /// With derived gains, the first class-K function bends so that it never asks for more than robots can
  /// brake.
  bool braking_limited{};
  ErrorBounds errors;
  // For each robot.
  std::vector<Body> bodies;  ///< The radius covers any shape.
  std::vector<BodyShapePtr> shapes;
  std::vector<Drive> drives;
  /// For each robot: its `max_speed`, or else a speed derived from its size and limits.
  std::vector<double> cruise_speed;
  double top_speed{};              ///< The largest of those.
  std::vector<double> drift_rate;  ///< Of each robot's model.
  /// For each robot: the fleet's barriers that name it, and no robot that is removed.
  std::vector<std::vector<std::uint32_t>> barriers_of;
  Grid starts;
  Walls walls;
  Workspace scene_bounds;  ///< Holds every obstacle and wall.
  PartDigests parts{};
  std::uint64_t rules{};        ///< `digest_of_rules`.
  std::uint64_t file_digest{};  ///< `digest_as_listed`.
  /// Of the rules and the founders: all that robots must agree on to negotiate. Every message carries it.
  std::uint64_t fingerprint{};

  [[nodiscard]] std::size_t size() const { return fleet.robots.size(); }
  [[nodiscard]] std::uint64_t roster_version() const { return roster ? roster->version : 0; }
  [[nodiscard]] bool is_removed(RobotIndex robot) const {
    return roster && roster->entries[robot].is_removed();
  }
  /// The one that the filter works on. `drives` has the robot's own.
  [[nodiscard]] const Model& model(RobotIndex robot) const { return drives[robot].planned(); }
  [[nodiscard]] bool keeps_room(RobotIndex robot) const {
    return fleet.stopping_room && model(robot).traits().order <= 2;
  }
  [[nodiscard]] bool must_keep_room_to_turn(RobotIndex robot) const {
    return shapes[robot] && drives[robot].wheels && drives[robot].wheels->max_reverse_speed == 0;
  }
  /// Whether its stopping room is the capsule that follows from its motion alone.
  [[nodiscard]] bool has_plain_room(RobotIndex robot) const {
    return drives[robot].is_ideal() && shapes[robot] == nullptr && !errors.any();
  }
  /// How far from its centre a robot must look so as to stop in time, at this speed or its cruising speed.
  [[nodiscard]] double reach(RobotIndex robot, double speed) const;
  /// Two robots with these reaches hold a constraint within this distance.
  [[nodiscard]] double range(double reach, double other_reach) const {
    return fleet.sensing_radius.value_or(reach + other_reach);
  }
  /// At least `fewest`.
  [[nodiscard]] Step steps(double seconds, Step fewest = 1) const;

 private:
  [[nodiscard]] double reach_at(RobotIndex robot, double speed) const;
  std::vector<double> cruise_reach_;
};

using SettingsPtr = std::shared_ptr<const FleetSettings>;

/// Its roster, or else its list as version 0.
Roster roster_of(const FleetSettings& settings);

}  // namespace cbfnet::detail
