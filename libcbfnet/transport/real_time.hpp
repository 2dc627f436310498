#pragma once

#include <map>

#include "simulation/fault_schedule.hpp"
#include "transport/mesh.hpp"

namespace cbfnet::detail {

/// Runs a simulated robot's ticks by the machine's monotonic clock, and injects the schedule's faults. It
/// waits for no peer.
class RealTime {
 public:
  struct Settings {
    double epoch_s{};  ///< Of step 0, on the monotonic clock.
    /// The peers have the same epoch. A robot that is behind then keeps messages from its future until their
    /// time.
    bool shared_epoch{};
    /// After its own step it reads nothing for so long, and leaves the processor to robots that have yet to
    /// step.
    double yield_s{};
    /// For an open mesh: the participant's, which may have an answer for an incompatible peer.
    std::function<Node&()> node{};
  };
  /// The mesh and the fault schedule must outlive the clock.
  RealTime(Mesh& mesh, const FaultSchedule& schedule, Settings settings)
      : mesh_(mesh), schedule_(schedule), timeline_(schedule.timeline()), settings_(std::move(settings)) {}

  /// Whether the step's time has passed altogether.
  [[nodiscard]] bool is_over(Step step) const {
    return now_s() >= timeline_.time_of(timeline_.first_tick(step + 1));
  }
  /// Runs the step's first tick and the robot's control steps each at its time, or at once if that has
  /// passed, and hands over messages as they arrive. Other ticks only move the body, and wait for nothing.
  /// Returns false if a tick ended more than half a step late.
  bool run_step(Step step, Participant& participant);

 private:
  struct Held {
    RobotIndex peer{};
    Tick tick{};
    std::string message;
  };
  using Queue = std::multimap<double, Held>;

  [[nodiscard]] double now_s() const { return uptime_s() - settings_.epoch_s; }
  void listen_until(Tick tick, Participant& participant);
  void hold(Queue& queue, double time_s, RobotIndex peer, Tick tick, std::string_view message);
  Held release(Queue& queue, Queue::iterator place);
  void post(Tick tick);
  void send_delayed();

  Mesh& mesh_;
  const FaultSchedule& schedule_;
  const Timeline& timeline_;
  Settings settings_;
  std::uint64_t steps_run_{};
  double quiet_until_s_ = -kUnlimited;
  Outbox outbox_;
  Queue delayed_;  ///< By the time at which each leaves.
  Queue early_;    ///< By the time at which each came.
  std::size_t held_bytes_{};
};

}  // namespace cbfnet::detail
