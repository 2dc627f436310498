#pragma once

#include <cbfnet/decision.hpp>

#include "fleet/scenery.hpp"
#include "geometry/way.hpp"

namespace cbfnet::detail {

inline const Way kNoWay;

/// A robot or tracked body nearby.
struct Neighbour {
  RobotIndex robot{};
  Capsule body;  ///< Where it is: a ball if it is heard, and else wherever it can have stopped.
  Point velocity = Point::Zero();
  const Way* way = &kNoWay;
  bool inert{};         ///< It will not make way.
  const Sweep* room{};  ///< Its stopping room, if it is heard.
  double age_s{};       ///< Of its way.
};

/// What a robot knows at one step.
struct Surroundings {
  const Motion& motion;
  std::span<const Neighbour> neighbours;
  std::span<const Neighbour> traffic;  ///< The neighbours, and robots further off whose ways may matter.
  const Scenery& scenery;
  bool halted{};
  double elapsed_s{};                      ///< Since the last step.
  double round_trip_s{};                   ///< To its slowest peer.
  double turn{};                           ///< A count that all robots keep roughly in common.
  std::span<const RobotIndex> heard{};     ///< At any distance. Sorted.
  std::span<const TrackedBody> walkers{};  ///< Tracked bodies that move, at any distance.
  Point position = Point::Zero();          ///< The body's, which trails the motion's by its lag.
  double position_error{};                 ///< The bound of this measurement.
  std::span<const Edge> sensed{};          ///< What its scans show that is on no map.
  std::uint32_t revision{};                ///< Of those.
  std::span<const Zone* const> zones{};    ///< Those nearby.
  double speed_limit = kUnlimited;         ///< For a body that is slower to stop than stated.

  [[nodiscard]] Surroundings among(const Scenery& other) const {
    return {motion, neighbours, traffic,  other,          halted, elapsed_s, round_trip_s, turn,
            heard,  walkers,    position, position_error, sensed, revision,  zones,        speed_limit};
  }
};

}  // namespace cbfnet::detail
