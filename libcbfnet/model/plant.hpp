#pragma once

#include <deque>

#include "model/wheeled.hpp"

namespace cbfnet::detail {

/// How a robot's body answers its commands.
struct Drive {
  Drive(ModelPtr given, double lag, double latency, double step);

  ModelPtr model;
  const StockModel* stock;    ///< Null for a user's own model.
  const DrivenModel* driven;  ///< Null unless the model is one.
  std::optional<Wheels> wheels;
  double lag_s, latency_s, step_s;
  /// For a real body whose model stops instantly: it may run on as if it had this much more lag.
  double braking_s{};

  /// The model that the filter works on.
  [[nodiscard]] const Model& planned() const { return driven != nullptr ? driven->planned() : *model; }
  /// Its input acts at once, as the filter's model has it.
  [[nodiscard]] bool is_ideal() const { return driven == nullptr && delay_s() == 0; }
  [[nodiscard]] double delay_s() const { return lag_s + latency_s; }
  /// For how long the body may still do as earlier commands asked.
  [[nodiscard]] double run_on_s() const { return delay_s() + braking_s; }
  /// Whether it is told a velocity, or a speed and how to turn.
  [[nodiscard]] bool takes_velocities() const { return driven != nullptr || model->traits().order == 1; }
  /// Of a model with a heading.
  [[nodiscard]] double max_turn_rate() const;
  [[nodiscard]] Layout layout() const { return stock != nullptr ? stock->layout() : Layout{}; }
  /// The time in which it may try to undo an error. With less, a body that is quicker than stated would
  /// swing.
  [[nodiscard]] double response_s() const { return driven == nullptr && delay_s() > 0 ? 2 * step_s : step_s; }
};

/// A body with the stated lag and latency, and the commands that are on their way to it. The simulator moves
/// one as the truth, and a robot keeps one to predict itself.
class Plant {
 public:
  struct Command {
    Vector input;
    double age_s{};  ///< It holds until the next one.
  };

  /// From a state, or from `packed`. The body has long had the command that keeps its rates, or else zero, or
  /// for a user's own model the failsafe stop's.
  Plant(Drive drive, const Vector& packed);

  [[nodiscard]] const Drive& drive() const { return drive_; }
  [[nodiscard]] const Vector& state() const { return state_; }
  void set_delays(double lag_s, double latency_s) {
    drive_.lag_s = lag_s;
    drive_.latency_s = latency_s;
  }
  void set_state(const Vector& state) { state_ = state; }
  /// The state, and for a body that is not ideal the commands after it.
  [[nodiscard]] Vector packed() const;
  /// The input as it acts now, after latency and lag. Not for a driven model, whose state holds that.
  [[nodiscard]] const Vector& acting() const { return drive_.is_ideal() ? last_command() : acting_; }
  /// Oldest first: those that may still move the body.
  [[nodiscard]] const std::deque<Command>& commands() const { return commands_; }
  [[nodiscard]] const Vector& last_command() const { return commands_.back().input; }

  void command(const Vector& input);
  void advance(double seconds);

  /// The state that the filter works on: where the commands so far will take the body. With x + lag · ẋ in
  /// place of x, a body that lags moves as one that does not.
  void predict(Vector& state) const;
  /// The next command of the failsafe stop.
  void brake(Vector& input) const;
  /// The same from a watchdog, which tells a driven robot to stand at once.
  void watchdog(double seconds, Vector& input) const;

 private:
  /// Beyond this, commands that come close together replace each other.
  static constexpr double kMaxCommands = 512;

  [[nodiscard]] double memory_s() const;
  void run(Vector& state, Vector& acting, double seconds) const;
  void hold(Vector& state, Vector& acting, const Vector& input, double seconds) const;

  Drive drive_;
  Vector state_, acting_;
  std::deque<Command> commands_;
};

}  // namespace cbfnet::detail
