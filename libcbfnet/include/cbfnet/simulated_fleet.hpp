#pragma once

#include <cbfnet/decision.hpp>
#include <cbfnet/guidance.hpp>
#include <cbfnet/scenario.hpp>

namespace cbfnet {

/// A whole fleet's filters in one process, negotiating over a simulated network. It is for simulations and
/// for tests of your own controllers: you keep the states and move them.
class SimulatedFleet {
 public:
  /// Throws BadInput for a bad fleet or faults. With `Allocation::centralized`, one joint QP chooses every
  /// input, as a reference: it has no shield, and takes no faults of the network.
  explicit SimulatedFleet(const Fleet& fleet, const Faults& faults = {});
  /// A copy is independent, and goes on exactly as the original would.
  SimulatedFleet(const SimulatedFleet& other);
  SimulatedFleet& operator=(const SimulatedFleet& other) { return *this = SimulatedFleet(other); }
  SimulatedFleet(SimulatedFleet&&) noexcept;
  SimulatedFleet& operator=(SimulatedFleet&&) noexcept;
  ~SimulatedFleet();

  /// One control step, with a state and a nominal input for each robot. The first step's states stand in for
  /// the fleet's starts. A robot that the faults have killed, paused or kept absent gets the failsafe stop.
  /// Throws BadInput for lists or states of the wrong length; any other mistake is answered as a Node does,
  /// and an empty state is no measurement. Every robot sees the tracked bodies. One with a lower rate than
  /// the fleet's keeps its decision for as many whole steps as make up one of its own. `options` is
  /// empty, or has an entry for each robot.
  const std::vector<Decision>& step(const std::vector<Vector>& states, const std::vector<Vector>& nominals,
                                    std::span<const TrackedBody> tracked = {},
                                    std::span<const StepOptions> options = {});
  /// The same, with a point for each robot to go to in place of a nominal input.
  const std::vector<Decision>& steer(const std::vector<Vector>& states, const std::vector<Point>& goals,
                                     std::span<const TrackedBody> tracked = {},
                                     std::span<const StepOptions> options = {});
  /// The same, with a path for each robot: see `Node::follow`.
  const std::vector<Decision>& follow(const std::vector<Vector>& states,
                                      const std::vector<std::vector<Point>>& paths,
                                      std::span<const TrackedBody> tracked = {},
                                      std::span<const StepOptions> options = {}) {
    return follow(states, std::vector<PathView>(paths.begin(), paths.end()), tracked, options);
  }
  const std::vector<Decision>& follow(const std::vector<Vector>& states, std::span<const PathView> paths,
                                      std::span<const TrackedBody> tracked = {},
                                      std::span<const StepOptions> options = {});
  /// Measurements are checked if the fleet states any error bound. After an alarm, this has the robots
  /// believe them again, as `cbfnet resume` does.
  void resume();

  /// Back to the state after construction, so that the robots may start anywhere. `seed` replaces that of
  /// the faults.
  void reset(std::optional<std::uint64_t> seed = {});
  /// Says once, until a reset, that a robot has jumped where no measurement is checked. Otherwise empty.
  [[nodiscard]] std::string take_warning();

  // These are as of the last step.
  /// Empty before the first.
  [[nodiscard]] const std::vector<Decision>& decisions() const;
  /// Throws BadInput for an unknown robot.
  [[nodiscard]] Progress progress(RobotIndex robot) const;
  /// Every barrier's constraint, as one computer would form it, for `certify` and the like. These two throw
  /// BadInput before the first step.
  [[nodiscard]] Snapshot snapshot() const;
  /// The shares that the robots held, by the snapshot's constraints and then by term. One is NaN if the robot
  /// held none.
  [[nodiscard]] std::vector<std::vector<double>> shares() const;

  /// The fleet, with each setting that was left to be derived filled in.
  [[nodiscard]] Fleet settings() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace cbfnet
