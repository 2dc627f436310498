#pragma once

#include <cbfnet/decision.hpp>
#include <cbfnet/scenario.hpp>

namespace cbfnet {

/// A whole fleet's filters in one process, negotiating over a simulated network. It is for simulations and
/// for tests of your own controllers: you keep the states and move them.
class SimulatedFleet {
 public:
  /// Throws BadInput for a bad fleet or faults.
  explicit SimulatedFleet(const Fleet& fleet, const Faults& faults = {});
  SimulatedFleet(SimulatedFleet&&) noexcept;
  SimulatedFleet& operator=(SimulatedFleet&&) noexcept;
  ~SimulatedFleet();

  /// One control step, with a state and a nominal input for each robot. The first step's states stand in for
  /// the fleet's starts. A robot that the faults have killed or paused gets the failsafe stop. Throws
  /// BadInput for lists or states of the wrong length; a number that is not finite makes that robot brake.
  /// Every robot sees the tracked bodies.
  const std::vector<Decision>& step(const std::vector<Vector>& states, const std::vector<Vector>& nominals,
                                    std::span<const TrackedBody> tracked = {});

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace cbfnet
