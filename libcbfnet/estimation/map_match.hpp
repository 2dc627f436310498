#pragma once

#include "fleet/scenery.hpp"

namespace cbfnet::detail {

/// Lays a scan's outline over the map, to tell walls from what is on no map, and to find where the robot is
/// between the walls. Safety does not rest on it: the robot keeps clear of its hits wherever they lie.
class MapMatch {
 public:
  /// How far from a wall of the map a hit may be, and still be on it.
  static double slack(const FleetSettings& settings, double radius);

  /// Improves the fit by a step, within the error bounds. Writes the edges that are on no wall, moved into
  /// the map's frame. Each edge has the robot on its left.
  void fit(const FleetSettings& settings, const ErrorBounds& errors, const Capsule& sight, double slack,
           std::span<const Edge> outline, std::vector<Edge>& unmapped);
  void follow_correction(const Point& shift, double turn, const ErrorBounds& errors);

  /// From the measured position to where the scan puts the robot.
  [[nodiscard]] const Point& offset() const { return offset_; }

 private:
  [[nodiscard]] bool is_solid(const FleetSettings& settings, const Point& point) const;
  /// How far along `inward` from the point the face of a wall is. Empty if none is within `reach`, either
  /// way.
  [[nodiscard]] std::optional<double> face_from(const FleetSettings& settings, const Point& point,
                                                const Point& inward, double reach, double stride) const;

  Point offset_ = Point::Zero();
  double turn_{};
  std::vector<const Obstacle*> obstacles_;
};

}  // namespace cbfnet::detail
