#pragma once

#include "fleet/settings.hpp"
#include "geometry/sweep.hpp"

namespace cbfnet::detail {

/// What follows from one step of an input and then the failsafe stop.
struct Stop {
  Sweep sweep;
  std::span<const Point> path{};  ///< Of the centre, if the stop was rolled out.
  /// The stop keeps the speed limit, and if it was rolled out it settles within the bound that peers rely on.
  bool is_sound = true;
};

/// Stands between the filter's model and a robot's own body, for one step. It turns inputs of that model into
/// commands and back, and bounds the space that the body sweeps. docs/explanation/guarantee.md derives the
/// bounds.
class StoppingModel {
 public:
  /// `uncertainty` is how far the robot may be from where the plant has it, beyond the error bounds. The
  /// arguments must outlive the step.
  void begin(const FleetSettings& settings, RobotIndex self, const Plant& plant, double uncertainty);

  [[nodiscard]] const Drive& drive() const { return plant_->drive(); }
  [[nodiscard]] const Model& model() const { return drive().planned(); }
  [[nodiscard]] double body_radius() const { return settings_->bodies[self_].radius; }
  /// Where the commands so far will take the body.
  [[nodiscard]] const Vector& state() const { return state_; }
  [[nodiscard]] const Motion& motion() const { return motion_; }

  void command_for(const Vector& input, Vector& command) const;
  /// The input that comes nearest to an admissible command.
  void input_for(const Vector& command, Vector& input) const;
  /// The input that best produces `wanted` in the last derivative.
  void follow(const Point& wanted, Vector& input) const {
    model().follow(state_, wanted, drive().response_s(), input);
  }
  /// The input of the failsafe stop.
  void brake(Vector& input) const { model().brake(state_, drive().response_s(), input); }

  /// The stopping room: all that the body may sweep if the failsafe stop begins now.
  [[nodiscard]] const Sweep& room() const { return room_; }
  /// The same if this input comes first, for one step.
  [[nodiscard]] Sweep sweep(const Vector& input) const;
  /// Its path is valid until the next call.
  [[nodiscard]] Stop stop_after(const Vector& input) const;
  /// The same for the failsafe stop's own input. It is valid for the step.
  [[nodiscard]] const Stop& failsafe_stop() const;

  /// Whether its stop is rolled out, and not given by formulas.
  [[nodiscard]] bool rolls_out() const { return plan_ != nullptr; }
  /// The sweep of the input that is applied. It stays the stopping room until a later one fits inside it,
  /// since a capsule around the rest of a path can stick out of the capsule around the whole.
  void keep_as_room(const Sweep& sweep) { kept_room_ = sweep; }

  /// Whether its sweeps allow for the longest turn before it brakes, whichever way it points.
  [[nodiscard]] bool turns_to_stop() const {
    return !rolls_out() && drive().driven == nullptr && motion_.order == 2 &&
           model().traits().agility.turn_time_s > 0;
  }
  struct Shortfall {
    Point least, most;
  };
  /// For such a robot: how far short of its sweep's end it stops after this input, since it turns less.
  [[nodiscard]] Shortfall shortfall(const Vector& input) const;

 private:
  /// From `low` to `high`, around 0.
  struct Extent {
    double low{}, high{};
    void add(double amount) { (amount < 0 ? low : high) += amount; }
    void include(double value) { *this = {std::min(low, value), std::max(high, value)}; }
  };
  /// What a wheeled robot may yet do.
  struct Rolling {
    Extent travel, turn, steer;
    void add(double speed, double steer_or_turn_rate, double seconds);
  };

  void gather_pending();
  [[nodiscard]] bool keeps_speed_limit(const Vector& input) const;
  [[nodiscard]] Stop roll_out(const Vector& input, Rollout& rollout) const;
  [[nodiscard]] Sweep rolled_out_room() const;
  [[nodiscard]] Sweep at_rest() const;
  [[nodiscard]] Sweep sweep_of_command(const Vector& command) const;
  [[nodiscard]] Sweep rolled(const Vector& command) const;
  [[nodiscard]] Sweep glided(const Vector& command) const;
  [[nodiscard]] Sweep coasted(const Motion& then, double held_s, const Point& push) const;

  const FleetSettings* settings_{};
  RobotIndex self_{};
  const Plant* plant_{};
  double uncertainty_{};
  Vector state_;
  Motion motion_;
  Motion measured_;
  /// What each earlier command may yet add to the position, or for a robot that accelerates to the velocity.
  std::vector<Point> pending_;
  Rolling rolling_;
  Sweep room_;
  mutable std::optional<Stop> failsafe_stop_;

  const StopPlan* plan_{};
  mutable Rollout failsafe_rollout_, trial_rollout_;
  std::optional<Sweep> kept_room_;
};

}  // namespace cbfnet::detail
