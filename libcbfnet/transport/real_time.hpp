#pragma once

#include <map>

#include "protocol/participant.hpp"
#include "transport/mesh.hpp"

namespace cbfnet::detail {

/// The system's clock, in seconds since 1970.
double wall_clock_s();

/// Steps by the wall clock: step k lasts from k / rate to (k + 1) / rate after the epoch. It waits for no
/// peer.
///
///     for (Step step = clock.await_next_step();; step = std::max(step + 1, clock.current_step())) {
///       robot.begin(step); clock.run_step(step, robot); robot.commit();
///     }
class RealTime {
 public:
  struct Settings {
    double rate{};
    int exchanges{};
    double epoch_s{};  ///< On the wall clock.
    /// Faults to inject, if any. It must outlive the clock.
    const FaultSchedule* schedule{};
  };

  /// The mesh must outlive the clock.
  RealTime(Mesh& mesh, Settings settings) : mesh_(mesh), settings_(settings) {}

  /// This robot's clock, from the epoch.
  [[nodiscard]] double now_s() const { return wall_clock_s() - settings_.epoch_s + skew_s_; }
  [[nodiscard]] Step current_step() const;
  /// Waits until a step begins, step 0 at the earliest, and returns it.
  Step await_next_step();
  /// The fault schedule's times count from this step, and not from the epoch.
  void start_faults_at(Step step) { faults_origin_ = step; }

  /// Runs the exchanges of a step that the participant has begun, at even intervals, and hands it messages as
  /// they arrive. Exchanges whose time has passed run at once. Returns at the step's end, and within two
  /// steps' time even if the wall clock is set back. False if it is more than half a step late by then.
  bool run_step(Step step, Participant& participant);

 private:
  struct Delayed {
    RobotIndex to{};
    Tick tick{};
    std::string message;
  };

  void listen_until(double clock_s, Deadline latest, Participant& participant);
  void post(Tick tick);

  Mesh& mesh_;
  Settings settings_;
  double skew_s_{};
  Step faults_origin_{};
  std::uint64_t steps_run_{};
  Outbox outbox_;
  std::multimap<Tick, Delayed> delayed_;  ///< By the tick at which each leaves.
  std::size_t delayed_bytes_{};
};

}  // namespace cbfnet::detail
