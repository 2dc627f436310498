#pragma once

#include <span>

#include "geometry/sweep.hpp"
#include "geometry/walls.hpp"

namespace cbfnet::detail {

/// All that the safety rule is applied to at one step. It is plain geometry: nothing here knows of messages,
/// clocks or votes. What it points to must outlive the call of `apply_rule`.
struct Situation {
  /// What one robot said of itself in one announcement.
  struct Announced {
    const Sweep* room{};
    /// These two only decide who gets more of the free space, and both robots read the same values.
    Point velocity;
    double cruise_speed{};
    double body_radius{};

    /// Holds all the places of its centre.
    [[nodiscard]] Capsule centres() const {
      return {room->from, room->to, room->cover().radius - body_radius};
    }
  };
  /// An announcement of this robot's that a partner may hold, and the partner's newest.
  struct Pairing {
    RobotIndex robot{};
    Announced own, other;
    double tether = kUnlimited;  ///< The greatest distance between their centres.
    /// How far the partner's room has moved since this robot made `own`. It is given only if no newer
    /// announcement can come, to free a robot that the partner's last one has left on the wrong side.
    std::optional<double> drift{};
    double give{};  ///< How far their rooms may overlap, since both are in one contact zone.
  };
  /// A region in which another robot may be anywhere: a claim, a second place, or a restarting robot's room.
  struct Region {
    RobotIndex robot{};
    Capsule capsule;
    double body_radius{};
    double tether = kUnlimited;

    [[nodiscard]] Capsule centres() const { return {capsule.from, capsule.to, capsule.radius - body_radius}; }
  };
  /// Something that a sensor sees, with all that it covers while this robot stops.
  struct Body {
    Sweep sweep;
    bool is_limit{};  ///< False for one that walks on: the way out of its path may lead across it.
  };

  bool may_move{};  ///< The robot has a granted claim, and believes its measurements.
  /// Every obstacle and edge that reaches into this ball is listed.
  Capsule sight{};
  std::vector<const Obstacle*> obstacles{};
  std::span<const Edge> edges{};
  std::vector<Body> bodies{};
  std::vector<Pairing> pairings{};
  std::vector<Region> regions{};
  /// What a scan shows. They are where they seem to be from the robot, to within `hit_error`, whatever the
  /// error of its position.
  std::span<const Edge> hits{};
  double hit_error{};
  std::vector<const Zone*> zones{};
  double give{};  ///< How far its room may go into obstacles, edges and hits, since it is in a contact zone.
};

}  // namespace cbfnet::detail
