#pragma once

#include <cbfnet/decision.hpp>

#include "estimation/map_match.hpp"
#include "estimation/range_image.hpp"
#include "safety/stopping_model.hpp"

namespace cbfnet::detail {

/// What a robot's scans show around it. In the plane that is an outline, of which it remembers what goes out
/// of view. In space it is a few balls from the last scan. docs/reference/scans.md has the rules.
class SensedWorld {
 public:
  /// A robot that has had scans stands when it has had none for so long.
  static constexpr double kLongestGapS = 1;

  /// The robot has taken its pose to be another than it expected. The last scan stays where it is from the
  /// robot.
  void follow_correction(const Point& expected, const Point& measured, double turn);
  /// Once a step. Hits inside `known` are on bodies that the robot keeps clear of in another way.
  void update(const StoppingModel& robot, double elapsed_s, std::optional<std::span<const Point>> points,
              std::span<const Capsule> known);

  [[nodiscard]] bool has_scanned() const { return age_s_ >= 0; }
  [[nodiscard]] bool is_stale() const { return age_s_ > kLongestGapS; }
  [[nodiscard]] bool has_hits() const { return fresh_ > 0; }
  /// No hit is further in front of it than `error`.
  [[nodiscard]] std::span<const Edge> outline() const { return outline_; }
  [[nodiscard]] double error() const { return kThinning * radius_ + kDrift * travel_; }
  /// In space. Every hit within reach is inside one, or behind the plane that parts one from the robot.
  [[nodiscard]] const std::vector<TrackedBody>& balls() const { return balls_; }

  // These are in the map's frame.

  /// From the measured position to where its scans put the robot.
  [[nodiscard]] const Point& offset() const { return match_.offset(); }
  /// Whether the scan has a hit at this point of a wall, or in front of it.
  [[nodiscard]] bool shows(const Point& point) const;
  /// The part of the outline that is on no wall. It is renewed a few times a second, which `revision` counts.
  [[nodiscard]] std::span<const Edge> unmapped() const { return unmapped_; }
  [[nodiscard]] std::uint32_t revision() const { return revision_; }

 private:
  /// Of the robot's radius: how far the outline may be behind a hit.
  static constexpr double kThinning = 0.1;
  /// Of the distance that the robot has gone since the scan: how far its reckoning of that may be off.
  static constexpr double kDrift = 0.25;

  void trace_outline();
  void note_field_of_view(double heading);
  [[nodiscard]] bool may_still_be_there(const Edge& edge, double age_s, double heading) const;
  void choose_balls(const Sweep& room);

  RangeImage image_;
  Point origin_ = Point::Zero();  ///< Of the image.
  Point position_ = Point::Zero();
  double radius_{}, horizon_{}, slack_{};
  ErrorBounds errors_;
  double age_s_ = -1;
  double travel_{};

  std::vector<Edge> outline_;   ///< The last scan's edges, and then those that it remembers.
  std::vector<double> ages_s_;  ///< Of each, at the last scan.
  std::size_t fresh_{};
  /// The extremes of all hits so far, from the body: all that it knows of what its sensor can see.
  double least_range_ = kUnlimited, most_range_{}, least_bearing_ = kUnlimited, most_bearing_ = -kUnlimited;
  std::vector<TrackedBody> balls_;

  MapMatch match_;
  double unmatched_s_ = kUnlimited;
  std::vector<Edge> unmapped_;
  std::uint32_t revision_{};
};

}  // namespace cbfnet::detail
