#pragma once

#include "agents/mission.hpp"
#include "agents/step_record.hpp"
#include "protocol/outbox.hpp"

namespace cbfnet::detail {

/// One robot's body, guidance and protocol, with no I/O. A step is `begin`, then for each exchange `exchange`
/// followed by `receive` of what is due, then `finish`. For a run to repeat bit for bit, the messages due at
/// a tick are received in order of sender, then of the tick at which they were sent.
class SimulatedRobot {
 public:
  /// A robot that is there from the fleet's first step.
  SimulatedRobot(MissionPtr mission, RobotIndex self);
  /// One that starts or restarts at a later step, knowing only where its body is.
  SimulatedRobot(MissionPtr mission, RobotIndex self, Step step, const Vector& state);
  SimulatedRobot(SimulatedRobot&&) noexcept;
  SimulatedRobot& operator=(SimulatedRobot&&) noexcept;
  ~SimulatedRobot();

  /// Steps may be skipped, never repeated.
  void begin(Step step);
  /// Appends to the outbox. `clock_s` is this robot's clock, in seconds from the epoch.
  void exchange(int exchange, double clock_s, Outbox& outbox);
  /// Takes any bytes, and drops and counts a message that is bad or does not come from `sender`.
  void receive(RobotIndex sender, std::string_view message, double clock_s);
  /// Commits, filters, and moves the body on by one step.
  const StepRecord& finish();

  /// Whether it was at its goal when the step began.
  [[nodiscard]] bool arrived() const;
  [[nodiscard]] const Vector& state() const;
  /// After a stall: where the body is now.
  void place(const Vector& state);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

/// What a hardware watchdog does for a robot whose process is down: records the step and brakes the body.
void coast(const Mission& mission, RobotIndex robot, Step step, StepRecord::Mode mode, Vector& state,
           StepRecord& record);

}  // namespace cbfnet::detail
