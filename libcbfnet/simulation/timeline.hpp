#pragma once

#include <cbfnet/node.hpp>
#include <cbfnet/scenario.hpp>

#include "fleet/settings.hpp"
#include "simulation/participant.hpp"

namespace cbfnet::detail {

/// The true time of a simulation. Steps are at the fleet's rate, and each has enough ticks for every robot to
/// keep its own. The robots shake hands in the steps before step 0, while nothing moves.
class Timeline {
 public:
  static constexpr int kMaxTicksPerStep = 1000;

  /// Throws BadInput for a robot whose rate is too far above the fleet's.
  Timeline(const FleetSettings& settings, const Faults& faults);

  [[nodiscard]] Step first_step() const { return first_step_; }
  [[nodiscard]] int ticks_per_step() const { return ticks_per_step_; }
  [[nodiscard]] double tick_s() const { return tick_s_; }
  [[nodiscard]] Tick first_tick(Step step) const { return (step - first_step_) * ticks_per_step_; }
  [[nodiscard]] Step step_of(Tick tick) const { return tick / ticks_per_step_ + first_step_; }
  [[nodiscard]] double time_of(Tick tick) const {
    return static_cast<double>(tick - first_tick(0)) * tick_s_;
  }
  /// The tick before which a message is received: the first that is after its sending and not before its
  /// arrival.
  [[nodiscard]] Tick due(Tick sent, double delay_s) const;
  /// When it is taken to have arrived, which rounding must not put after that tick.
  [[nodiscard]] double arrival_s(Tick sent, double delay_s) const;
  /// Whether the robot takes a control step at this tick.
  [[nodiscard]] bool steps_at(RobotIndex robot, Tick tick) const {
    return (tick - first_tick(0)) % periods_[robot] == 0;
  }

 private:
  Step first_step_{};
  int ticks_per_step_ = 1;
  double tick_s_{};
  std::vector<Tick> periods_;
};

/// The monotonic clock of one life of a simulated robot, which shares nothing with any other.
class SimulatedClock {
 public:
  SimulatedClock(std::uint64_t seed, RobotIndex robot, Step first_step);

  [[nodiscard]] double read(double true_s) const { return epoch_s_ + pace_ * true_s; }
  /// Before step 0, the state is that of step 0.
  [[nodiscard]] StepTime step_time(double true_s) const {
    return {read(true_s), read(std::max(true_s, 0.0))};
  }
  [[nodiscard]] std::uint64_t incarnation() const { return incarnation_; }

 private:
  double epoch_s_{};
  double pace_{};
  std::uint64_t incarnation_{};
};

/// The storage of a simulated robot, which outlasts its lives.
class SimulatedDisk {
 public:
  SimulatedDisk() : SimulatedDisk(std::string()) {}
  explicit SimulatedDisk(std::string memory) : memory_(std::make_unique<std::string>(std::move(memory))) {}

  [[nodiscard]] const std::string& memory() const { return *memory_; }
  [[nodiscard]] NodeOptions attached_to(NodeOptions options) {
    options.memory = *memory_;
    options.remember = [memory = Ref(*memory_)](std::string_view text) {
      *memory = text;
      return true;
    };
    return options;
  }

 private:
  Held<std::string> memory_;
};

}  // namespace cbfnet::detail
