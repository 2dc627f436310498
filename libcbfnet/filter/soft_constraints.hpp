#pragma once

#include "allocation/local_filter.hpp"
#include "safety/safe_set.hpp"
#include "safety/stopping_model.hpp"

namespace cbfnet::detail {

/// Rows that let a robot approach each limit of the safe set only gently, so that the shield seldom acts.
/// They trim the nominal input, and the filter may then move the input no further out of them than the
/// nominal one is. Safety does not rest on them.
class SoftConstraints {
 public:
  /// Starts a step, with the rows of the workspace. The robot may land on a `goal` that lies on the floor.
  /// The stopping model must outlive the step.
  void begin(const StoppingModel& stopping, const SafeSet& safe, const std::optional<Point>& goal);
  /// Whether it is landing, or has not left the floor's buffer since it landed or started.
  [[nodiscard]] bool is_grounded() const { return grounded_; }

  [[nodiscard]] const Sweep& own() const { return stopping_->room(); }

  /// Lets the tip of the room close on the other shape at a rate in proportion to the gap. `uncertainty`
  /// is how much of that shape is only allowance for old news. Returns whether it may bind soon.
  bool avoid(const Separation& separation, double uncertainty = 0);
  /// The same for what a scan shows, from which the error of its position need not keep it.
  void avoid_hit(Separation separation);
  /// The same for the plane and the tether of a pairing.
  bool keep_side(const SafeSet::Side& side);
  bool keep_tether(const SafeSet::Leash& leash);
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
  void keep_in_cone(const Point& outward, double cone);
  bool stay_near(const Point& centre, double radius, double closing_rate, double least_slack);
  bool add_row(const Point& outward, double slack, double closing_rate, bool of_centre = false);

  const FleetSettings* settings_{};
  const StoppingModel* stopping_{};
  /// A stop that is rolled out has no formula to make rows from.
  bool has_rows_{};
  std::optional<Point> goal_;
  bool grounded_ = true;
  double stopping_s_{};
  double closing_rate_{};
  double clearance_{};
  TurnAsked turn_;
  std::vector<Row> rows_;
};

}  // namespace cbfnet::detail
