#pragma once

#include "allocation/local_filter.hpp"
#include "fleet/settings.hpp"
#include "geometry/distance.hpp"

namespace cbfnet::detail {

/// Keeps a robot's stopping room, the capsule that its failsafe stop would sweep, clear of everything else's.
/// Braking never grows that capsule, so this needs nobody's help and holds through any silence. It trims the
/// nominal input, and the filter may then move the input no further out of the room than the nominal one is.
class Room {
 public:
  /// In buffers. A little more than the filter keeps, so that the filter is the second line of defence.
  static constexpr double kClearance = 1.2;
  struct Announced {
    const Capsule& room;
    Point velocity;
    double cruise_speed{};
    bool keeps_room = true;  ///< Above order 2 a robot does not, so its plane only trims the nominal input.
  };

  /// The arguments must outlive the step.
  void begin(const FleetSettings& settings, RobotIndex self, const Motion& motion, const Body& body);
  [[nodiscard]] const Capsule& own() const { return own_; }
  /// Lets the tip of the capsule close on the other shape at a rate in proportion to the gap. `uncertainty`
  /// is how much of that shape is only allowance for old news. Returns whether it may bind soon.
  bool avoid(const Separation& separation, double uncertainty = 0);
  /// Stays on this robot's side of the plane between two announced stopping rooms. The other robot finds the
  /// same plane, since `first` says which of the two has the lower index. Returns whether it may bind soon.
  bool keep_side(const Announced& own, const Announced& other, bool first);
  /// For a region that the robot is already in, where the other's centre is within `uncertainty` of the axis:
  /// lets it close on none of those points, or only go straight out if they are all round it.
  void leave(const Capsule& region, double uncertainty);
  /// Keeps offset + normal · (last derivative) ≥ 0, too.
  void keep(const Point& normal, double offset);

  /// Trims a wanted last derivative and writes the input that follows it. Returns whether it was trimmed.
  bool follow(const Vector& state, const Point& wanted, Vector& input) const;
  /// The same for an admissible input, which stays as it is if it leaves room.
  bool trim(const Vector& state, Vector& input) const;
  /// If the filtered input leaves less room than the nominal one, adds rows that outweigh the filter's own,
  /// and returns true.
  bool guard(LocalFilter& filter, const InputRow& nominal, const Vector& input) const;

 private:
  struct Row {
    Point normal;
    double offset{};  ///< offset + normal · (last derivative) ≥ 0.
    bool of_room{};   ///< It keeps room, and does not only aim a robot that must turn.
    /// Where the room is used up and the robot still approaches: the offset at which its tip just stands.
    std::optional<double> standing_offset{};
  };
  [[nodiscard]] bool allows(const Point& last_derivative) const;
  [[nodiscard]] bool overruns(const Point& last_derivative) const;
  bool follow_rows(const Vector& state, const Point& wanted, Vector& input) const;
  [[nodiscard]] Point produced_by(const Vector& input) const;
  bool add_row(const Point& outward, double slack, double closing_rate);

  const FleetSettings* settings_{};
  const Model* model_{};
  const Motion* motion_{};
  Capsule own_;
  double step_s_{};
  double stopping_s_{};
  double closing_rate_{};
  std::vector<Row> rows_;
};

}  // namespace cbfnet::detail
