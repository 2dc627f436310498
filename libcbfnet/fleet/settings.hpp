#pragma once

#include <cbfnet/fleet.hpp>

#include "fleet/custom_barrier.hpp"
#include "fleet/digests.hpp"
#include "fleet/districts.hpp"
#include "fleet/roster.hpp"
#include "geometry/body_shape.hpp"
#include "geometry/grid.hpp"
#include "geometry/walls.hpp"
#include "heap/twin.hpp"
#include "model/body.hpp"
#include "model/plant.hpp"
#include "model/rollout.hpp"

namespace cbfnet::detail {

/// The gap that stopping rooms aim to keep, in buffers. It is a little more than the barriers keep, so that
/// they act only when it has been used up.
inline constexpr double kClearance = 1.2;

/// In radians: a robot with a goal heading has arrived within this of it, or twice its `heading_error`.
inline constexpr double kHeadingTolerance = 0.1;

/// What the filter allows for.
struct ErrorBounds {
  double position{}, velocity{}, heading{}, turn_rate{}, steering{};

  [[nodiscard]] bool any() const { return position + velocity + heading + turn_rate + steering > 0; }
};

/// A figure that the fleet leaves out is 0 for a simulated body, and an ordinary robot's for a real one.
enum class Bodies : std::uint8_t { simulated, real };

/// Changes one part of the negotiation, for the study that measures what each gains. No real fleet sets it.
struct Ablation {
  /// Pairs divide by this. `fleet.allocation` still gives the intents.
  std::optional<Allocation> divides_as{};
  bool is_undamped{};  ///< An intent that is not negotiated promises no less on a slow network.
};

/// A valid fleet with every default derived. One copy serves all the robots of a process.
/// docs/explanation/safety.md gives the reasoning.
struct FleetSettings : Terms {
  /// With a roster, the fleet's robots are the roster's, and so are the terms.
  explicit FleetSettings(Fleet given, RosterPtr changed = nullptr, Bodies kind = Bodies::simulated);

  Fleet fleet;  ///< As stated. `errors` and `drives` hold what is assumed.
  Bodies kind_of_bodies;
  RosterPtr roster;  ///< Null until the operator changes who belongs.
  std::string roster_json;
  int dimension{};                 ///< Of the robot that these settings are for: see `as_seen_by`.
  int fleet_dimension{};           ///< Of positions in messages.
  double step_s{};                 ///< Of the fleet's rate, which a record keeps.
  std::vector<double> own_step_s;  ///< For each robot.
  double slowest_step_s{};
  double sensing_radius{};  ///< The largest `barrier_range` at cruising speed.
  /// With derived gains, the first class-K function bends so that it never asks for more than robots can
  /// brake.
  bool braking_limited{};
  /// The least of the robots' bounds on their positions. The buffer holds it twice, and each robot announces
  /// what it needs beyond it.
  double common_error{};
  bool has_docks{};
  Ablation ablation;
  // For each robot.
  std::vector<ErrorBounds> errors;
  std::vector<double> heights;  ///< Of a robot on the ground in a fleet with drones, and otherwise 0.
  std::vector<Body> bodies;     ///< The radius covers any shape.
  std::vector<BodyShapePtr> shapes;
  std::vector<Drive> drives;
  std::vector<StopPlanPtr> stops;   ///< Null unless its stopping room is found by rolling out its stop.
  std::vector<bool> faces_any_way;  ///< Its stopping room holds its shape at every heading.
  std::vector<double> speed_doubt;  ///< How much faster than it reckons it may come to go.
  std::vector<double> speed_limit;  ///< `speed_for` its `max_speed`.
  /// For each robot: its `max_speed`, or else a speed derived from its size and limits.
  std::vector<double> cruise_speed;
  std::vector<double> drift_rate;  ///< Of each robot's model.
  /// For each robot: the fleet's barriers that name it, and no robot that is removed.
  std::vector<std::vector<std::uint32_t>> barriers_of;
  std::vector<CustomBarrierPtr> custom_barriers;  ///< For each of the fleet's barriers. Null for a stock one.
  Districts districts;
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
  [[nodiscard]] bool is_placed(RobotIndex robot) const {
    return roster && roster->entries[robot].is_placed();
  }
  /// By the operator's word it does not run, so nobody waits for it.
  [[nodiscard]] bool is_off(RobotIndex robot) const { return is_removed(robot) || is_placed(robot); }
  /// The one that the filter works on. `drives` has the robot's own.
  [[nodiscard]] const Model& model(RobotIndex robot) const { return drives[robot].planned(); }
  /// At a state that the filter works on, at this time of the fleet. That state is ahead by the robot's
  /// delay.
  [[nodiscard]] Motion motion_at(RobotIndex robot, const Vector& state, double time_s) const {
    Motion motion = model(robot).motion(state);
    motion.time_s = time_s + drives[robot].delay_s();
    return motion;
  }
  /// Whether it never stands, since its failsafe stop is to go round and round.
  [[nodiscard]] bool circles(RobotIndex robot) const { return stops[robot] && stops[robot]->circles(); }
  [[nodiscard]] bool must_keep_room_to_turn(RobotIndex robot) const {
    return shapes[robot] && drives[robot].wheels && drives[robot].wheels->max_reverse_speed == 0;
  }
  /// Whether its stopping room is the capsule that follows from its motion alone.
  [[nodiscard]] bool has_plain_room(RobotIndex robot) const {
    return stops[robot] == nullptr &&
           (model(robot).traits().order > 2 ||
            (drives[robot].is_ideal() && shapes[robot] == nullptr && !errors[robot].any()));
  }
  /// Holds the stopping set of a robot that is at its `start`, and at rest if it can be.
  [[nodiscard]] Capsule start_region(RobotIndex robot) const {
    const Point& start = fleet.robots[robot].start;
    const double circle = circles(robot) && !is_placed(robot) ? bodies[robot].stop.distance : 0;
    return {start, start, bodies[robot].radius + errors[robot].position + circle};
  }
  /// How far from its centre a robot must look so as to stop in time, at this speed or its cruising speed.
  [[nodiscard]] double reach(RobotIndex robot, double speed) const;
  /// Two robots with these reaches have a barrier within this distance.
  [[nodiscard]] double barrier_range(double reach, double other_reach) const {
    return fleet.sensing_radius.value_or(reach + other_reach);
  }
  /// And they mind each other within this one, which no `sensing_radius` makes too short for stopping room.
  [[nodiscard]] double range(double reach, double other_reach) const {
    return std::max(barrier_range(reach, other_reach), fleet.stopping_room ? reach + other_reach : 0);
  }
  /// The length of the shortest tether between the two; unlimited if they have none.
  [[nodiscard]] double tether_between(RobotIndex one, RobotIndex other) const;
  /// How far a robot that takes accelerations may creep after it has stopped, until it has learnt the bias of
  /// its measured velocity.
  [[nodiscard]] double creep(RobotIndex robot) const {
    constexpr double kLearningS = 2;
    return drives[robot].takes_velocities() ? 0 : kLearningS * errors[robot].velocity;
  }
  /// The buffer that a fleet would have whose positions all had this error.
  [[nodiscard]] double buffer_at(double position_error) const {
    return buffer + 2 * (position_error - common_error);
  }
  /// What its measured speed is kept within, so that its true speed is within the limit.
  [[nodiscard]] double speed_for(RobotIndex robot, double limit) const {
    return std::max(limit - speed_doubt[robot], limit / 2);
  }
  /// Whether it faces near enough to its goal heading, if it has one.
  [[nodiscard]] bool faces(RobotIndex robot, double heading, std::optional<double> goal,
                           double part = 1) const {
    return !goal || std::abs(wrapped(heading - *goal)) <=
                        part * std::max(kHeadingTolerance, 2 * errors[robot].heading);
  }
  /// Whether one flies and the other is on the ground.
  [[nodiscard]] bool are_mixed(RobotIndex one, RobotIndex other) const {
    return (heights[one] > 0) != (heights[other] > 0);
  }
  /// At least `fewest`.
  [[nodiscard]] Step steps(double seconds, Step fewest = 1) const;

 private:
  void add_body(const Fleet& taken, const Fleet::Robot& robot);
  [[nodiscard]] double reach_at(RobotIndex robot, double speed) const;
  std::vector<double> cruise_reach_;
};

using SettingsPtr = std::shared_ptr<const FleetSettings>;

/// For a robot on the ground among drones: settings in the plane, whose obstacles and zones are those within
/// its height, seen from above. Any other robot gets the same settings back.
SettingsPtr as_seen_by(const SettingsPtr& settings, RobotIndex robot);

/// Its roster, or else its list as version 0.
Roster roster_of(const FleetSettings& settings);

}  // namespace cbfnet::detail
