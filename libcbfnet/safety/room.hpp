#pragma once

#include "allocation/local_filter.hpp"
#include "fleet/settings.hpp"
#include "geometry/distance.hpp"
#include "solver/prefetch.hpp"

namespace cbfnet::detail {

/// Keeps a robot's stopping room, the capsule that its failsafe stop would sweep, clear of everything else's.
/// Braking never grows that capsule, so this needs nobody's help and holds through any silence. It trims the
/// nominal input only; the filter has the last word.
class Room {
 public:
  /// In buffers. A little more than the filter keeps, so that the filter is the second line of defence.
  static constexpr double kClearance = 1.2;
  /// The arguments must outlive the step.
  void begin(const FleetSettings& settings, RobotIndex self, const Motion& motion);
  [[nodiscard]] const Capsule& own() const { return own_; }
  void warm() const { prefetch(rows_); }
  /// Lets the tip of the capsule close on the other shape at a rate in proportion to the gap. `doubt` is how
  /// much of that shape is only allowance for old news.
  void avoid(const Separation& separation, double uncertainty = 0);
  /// For a region that the robot is already in: lets it close on no point of the axis. Along the axis it
  /// would
  /// keep its depth, and could still meet the body.
  void leave(const Capsule& region);
  /// Keeps offset + normal · (last derivative) ≥ 0, too.
  void keep(const Point& normal, double offset);

  /// Trims a wanted last derivative and writes the input that follows it. Returns whether it was trimmed.
  bool follow(const Vector& state, const Point& wanted, Vector& input) const;
  /// The same for an admissible input, which stays as it is if it leaves room.
  bool trim(const Vector& state, Vector& input) const;

 private:
  struct Row {
    Point normal;
    double offset{};  ///< offset + normal · (last derivative) ≥ 0.
  };
  [[nodiscard]] bool allows(const Point& last_derivative) const;
  [[nodiscard]] Point produced_by(const Vector& input) const;
  void add_row(const Point& outward, double slack);

  const FleetSettings* settings_{};
  const Model* model_{};
  const Motion* motion_{};
  Capsule own_;
  double stopping_s_{};
  double closing_rate_{};
  std::vector<Row> rows_;
};

}  // namespace cbfnet::detail
