#pragma once

#include <cbfnet/decision.hpp>
#include <cbfnet/fleet.hpp>

#include "agents/bridge/waypoint_queue.hpp"

// The JSON of the bridge. docs/reference/bridge.md is the reference.
namespace cbfnet::detail {

struct BridgeRequest {
  Vector state;  ///< Empty if there is no measurement.
  std::optional<Vector> nominal;
  std::optional<std::vector<Point>> goals;  ///< Also for a single `goal`.
  std::optional<std::vector<Point>> path;
  std::vector<TrackedBody> tracked;
  std::optional<std::vector<Point>> points;
  std::optional<double> position_error, heading_error, goal_heading;
  bool immediate{};

  [[nodiscard]] StepOptions options(std::optional<double> heading = {}) const {
    return {points, position_error, heading_error, heading};
  }
};

/// Throws BadInput, with the key and what was expected.
BridgeRequest read_request(std::string_view text, const Fleet& fleet, RobotIndex self);
/// `error` says what was wrong with the request, if anything was.
std::string reply_text(const Decision& decision, const Progress& progress, const WaypointQueue& waypoints,
                       std::string_view error);

}  // namespace cbfnet::detail
