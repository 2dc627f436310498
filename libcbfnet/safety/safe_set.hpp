#pragma once

#include "geometry/walls.hpp"

namespace cbfnet::detail {

/// The space that is this robot's alone at one step. The shield lets an input pass only if all that the body
/// could then sweep is inside every plane, ball and capsule.
struct SafeSet {
  /// Keeps outward · x ≥ least.
  struct Plane {
    Point outward;
    double least{};
    /// For a robot that may already be past the plane. A move then passes too that takes the body no further
    /// against any direction whose angle to `outward` has a sine of up to this.
    std::optional<double> cone{};
    bool of_centre{};  ///< It limits only the robot's centre.
    double margin{};   ///< Nearer than this to the plane, the robot goes no nearer still.
  };
  /// Keeps the robot's centre inside.
  struct Ball {
    Point centre;
    double radius{};
    bool stretched{};  ///< The robot may already be outside, so a move passes too that takes it no further.
  };

  bool only_stop{};  ///< Nothing but the failsafe stop passes. Any stage may set it, and none may clear it.
  std::vector<Plane> planes;
  std::vector<Ball> balls;
  std::vector<Capsule> claims;
  double claim_margin{};  ///< Nearer than this to the edge of a claim, the robot goes no nearer still.
  Capsule sight;
  std::vector<const Zone*> zones;  ///< A sweep that takes the centre into one must keep its speed limit.

  // What the rule measured, in the order of the situation's lists. The filter's soft constraints follow from
  // these, so that it steers clear of the same limits that the shield enforces.

  /// The plane of a pairing.
  struct Side {
    Point outward;                    ///< Towards this robot.
    double edge{};                    ///< The least outward · x over its announced room.
    double gap{};                     ///< Between the two rooms.
    double part{};                    ///< Of the gap, which is this robot's.
    std::optional<double> way_out{};  ///< The plane's cone, if the robot has been left past it.
  };
  /// The ball of a pairing with a tether.
  struct Leash {
    Point anchor;
    double radius{};
    double slack{};  ///< The length that neither robot uses.
    double part{};
  };
  struct Exclusion {
    Separation apart;
    bool is_clear{};   ///< The robot's room is outside the region.
    bool is_on_top{};  ///< Its centre is where the other's may be, so no direction leads away.
  };
  std::vector<Plane> workspace;
  std::vector<Separation> obstacles, bodies;
  std::vector<FacingEdge> edges, hits;
  std::vector<Side> sides;
  std::vector<Leash> leashes;
  std::vector<Exclusion> regions;
};

}  // namespace cbfnet::detail
