#pragma once

#include "agents/mission.hpp"
#include "agents/step_record.hpp"
#include "protocol/participant.hpp"

namespace cbfnet::detail {

class NodeCore;

/// One robot's body, guidance and protocol, with no I/O. A step is `begin`, then for each exchange `exchange`
/// followed by `receive` of what is due, then `finish`. For a run to repeat bit for bit, the messages due at
/// a tick are received in order of sender, then of the tick at which they were sent.
class SimulatedRobot final : public Participant {
 public:
  /// A robot that is there from the fleet's first step.
  SimulatedRobot(const MissionPtr& mission, RobotIndex self);
  /// One that starts or restarts at a later step, knowing only where its body is.
  SimulatedRobot(MissionPtr mission, RobotIndex self, Step step, const Vector& state);
  SimulatedRobot(SimulatedRobot&&) noexcept;
  SimulatedRobot& operator=(SimulatedRobot&&) noexcept;
  ~SimulatedRobot() override;

  /// Steps may be skipped, never repeated.
  void begin(Step step);
  void exchange(int exchange, double clock_s, Outbox& outbox) override;
  void receive(RobotIndex sender, std::string_view message, double clock_s) override;
  [[nodiscard]] int next_exchange(int done) const override;
  /// Commits, filters, and moves the body on by one step.
  const StepRecord& finish();

  /// Prefetches its memory in three stages, when its turn in the exchange is 3, 2 and 1 robots away.
  void warm(int exchange, std::size_t turns_ahead) const;

  /// Whether it was at its goal when the step began.
  [[nodiscard]] bool arrived() const;
  [[nodiscard]] const Vector& state() const;
  /// After a stall: where the body is now.
  void place(const Vector& state);
  [[nodiscard]] NodeCore& node();

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

/// Records a step in which the body follows `record.input`, and moves the body on.
void move_body(const Mission& mission, RobotIndex robot, Step step, Vector& state, StepRecord& record);

/// What a hardware watchdog does for a robot whose process is down: records the step and brakes the body.
void coast(const Mission& mission, RobotIndex robot, Step step, StepRecord::Mode mode, Vector& state,
           StepRecord& record);

}  // namespace cbfnet::detail
