#pragma once

#include "allocation/local_filter.hpp"
#include "safety/shield.hpp"

namespace cbfnet::detail {

/// Keeps a robot's stopping room clear of everything else's. Each limit goes to the shield, which enforces
/// it, and becomes a row that lets the robot approach it only gently, so that the shield seldom acts. The
/// rows trim the nominal input, and the filter may then move the input no further out of them than the
/// nominal one is.
class SoftConstraints {
 public:
  struct Announced {
    const Sweep& room;
    Point velocity;
    double cruise_speed{};
    double body_radius{};

    /// Holds all the places of its centre.
    [[nodiscard]] Capsule centres() const { return {room.from, room.to, room.cover().radius - body_radius}; }
  };

  /// Before `begin`: the goal that it steers to, if any. It may land on one that lies on the floor.
  void head_for(const std::optional<Point>& goal) { goal_ = goal; }
  /// Whether it is landing, or has not left the floor's buffer since it landed or started.
  [[nodiscard]] bool is_grounded() const { return grounded_; }

  /// The arguments must outlive the step.
  void begin(const FleetSettings& settings, RobotIndex self, const StoppingModel& stopping);
  [[nodiscard]] const Sweep& own() const { return stopping_->room(); }
  [[nodiscard]] Shield& shield() { return shield_; }
  [[nodiscard]] const Shield& shield() const { return shield_; }

  /// Lets the tip of the room close on the other shape at a rate in proportion to the gap. `uncertainty`
  /// is how much of that shape is only allowance for old news. Returns whether it may bind soon.
  bool avoid(const Separation& separation, double uncertainty = 0);
  /// The same for an obstacle or a wall, which is a limit too.
  void avoid_fixed(const Separation& apart);
  /// Stays on this robot's side of the plane between two announced stopping rooms. The other robot finds the
  /// same plane, since `first` says which of the two has the lower index. Returns whether it may bind soon.
  bool keep_side(const Announced& own, const Announced& other, bool first);
  /// The same for a tether of this length. Both robots find one point from the two rooms, and divide the
  /// length into how far each may be from that point.
  bool keep_tether(const Announced& own, const Announced& other, double length);
  /// Stays within this length of every place in the capsule.
  void keep_within_reach(const Capsule& centres, double length);
  /// An oblong robot that cannot back up comes no nearer than leaves it room to turn away.
  void keep_room_to_turn(const Capsule& other);
  /// For a region that the robot is already in, where the other's centre is somewhere in this capsule: lets
  /// it close on none of those points.
  void leave(const Capsule& centres);
  /// Keeps offset + normal · (last derivative) + spin · (turn rate) ≥ 0, too.
  void keep(const Point& normal, double offset, double spin = 0);

  /// Trims a wanted last derivative and writes the input that follows it. Returns whether it was trimmed.
  bool follow(const Point& wanted, Vector& input) const;
  /// The same for an admissible input, which stays as it is if it leaves room.
  bool trim(Vector& input) const;
  /// If the filtered input leaves less room than the nominal one, adds rows that outweigh the filter's own,
  /// and returns true.
  bool guard(LocalFilter& filter, const InputRow& nominal, const Vector& input) const;

 private:
  struct Row {
    Point normal;
    double offset{};
    double spin{};
    bool of_room{};  ///< It keeps room, and does not only aim a robot that must turn.
    /// Where the room is used up: the offset at which its tip just stands.
    std::optional<double> standing_offset{};
  };

  [[nodiscard]] const Motion& motion() const { return stopping_->motion(); }
  [[nodiscard]] const Model::Traits& traits() const { return stopping_->model().traits(); }
  [[nodiscard]] bool must_turn() const { return traits().input_set.size() < traits().dimension; }
  /// The row as offset + g · u, without any steering input.
  double on_input(const Row& row, InputRow& g) const;
  [[nodiscard]] double value_of(const Row& row, const Vector& input) const;
  [[nodiscard]] bool allows(const Vector& input) const;
  [[nodiscard]] bool aim_within_rows(Point& aim) const;
  bool project(Vector& input) const;
  void limit_turn(Vector& input) const;
  double slack_over_floor(double height, double tip_height);
  bool stay_near(const Point& centre, double radius, double closing_rate, double least_slack);
  bool add_row(const Point& outward, double slack, double closing_rate, bool of_centre = false);

  const FleetSettings* settings_{};
  const StoppingModel* stopping_{};
  Shield shield_;
  bool
      has_rows_{};  ///< A stop that is rolled out has no formula to make them from, and has the limits alone.
  std::optional<Point> goal_;
  bool grounded_ = true;
  double stopping_s_{};
  double closing_rate_{};
  double clearance_{};
  TurnAsked turn_;
  std::vector<Row> rows_;
};

}  // namespace cbfnet::detail
