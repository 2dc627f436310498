#pragma once

#include "fleet/settings.hpp"
#include "safety/stopping_set.hpp"

namespace cbfnet::detail {

/// Stands between the filter's model and a robot's own body, for one step. It turns inputs of that model into
/// commands and back, and has the body's stopping set.
class StoppingModel {
 public:
  /// `uncertainty` is how far the robot may be from where the plant has it, beyond the error bounds, which
  /// are the stated ones unless they are given. The settings and the plant must outlive the step.
  void begin(const FleetSettings& settings, RobotIndex self, const Plant& plant, double uncertainty,
             const std::optional<ErrorBounds>& errors = {});

  [[nodiscard]] const FleetSettings& settings() const { return *settings_; }
  [[nodiscard]] RobotIndex self() const { return self_; }
  [[nodiscard]] const Plant& plant() const { return *plant_; }
  [[nodiscard]] const Drive& drive() const { return plant_->drive(); }
  [[nodiscard]] const Model& model() const { return drive().planned(); }
  [[nodiscard]] double body_radius() const { return settings_->bodies[self_].radius; }
  /// Where the commands so far will take the body.
  [[nodiscard]] const Vector& state() const { return state_; }
  [[nodiscard]] const Motion& motion() const { return motion_; }
  /// The motion that the body has now.
  [[nodiscard]] const Motion& measured() const { return measured_; }
  [[nodiscard]] const ErrorBounds& errors() const { return errors_; }
  /// How far it may be from its position, beyond the error that the fleet's buffer holds.
  [[nodiscard]] double excess_error() const {
    return errors_.position - settings_->common_error + uncertainty_;
  }
  /// Holds every place of its centre in such a sweep.
  [[nodiscard]] Capsule centres_of(const Sweep& sweep) const {
    return {sweep.from, sweep.to, sweep.cover().radius - body_radius()};
  }
  /// The body where it is now, with the errors of its measurements.
  [[nodiscard]] Sweep at_rest() const;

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
  /// The same if this input comes first, for one step. Its path is valid until the next call.
  [[nodiscard]] Stop stop_after(const Vector& input) const { return set_->after(input, false); }
  /// The same for the failsafe stop's own input. It is valid for the step.
  [[nodiscard]] const Stop& failsafe_stop() const;
  void note_applied(const Sweep& sweep) { set_->note_applied(sweep); }

  /// Whether its stop is rolled out, and not given by formulas.
  [[nodiscard]] bool rolls_out() const { return settings_->stops[self_] != nullptr; }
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
  const FleetSettings* settings_{};
  RobotIndex self_{};
  const Plant* plant_{};
  double uncertainty_{};
  ErrorBounds errors_;
  Vector state_;
  Motion motion_;
  Motion measured_;
  mutable Held<StoppingSet> set_;
  Sweep room_;
  mutable std::optional<Stop> failsafe_stop_;
};

}  // namespace cbfnet::detail
