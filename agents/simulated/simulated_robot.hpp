#pragma once

#include <cbfnet/node.hpp>

#include "agents/alarm_log.hpp"
#include "agents/record_body.hpp"
#include "agents/simulated/lidar.hpp"
#include "simulation/floor.hpp"

namespace cbfnet::detail {

/// One life of a robot in a simulation: a body, a clock of its own, and a Node. A step is `begin`, its ticks
/// with the messages that are due before each, and `finish`.
class SimulatedRobot final : public Participant {
 public:
  /// A robot that is there from the fleet's start. One whose inputs will be overruled checks no measurement.
  SimulatedRobot(const MissionPtr& mission, RobotIndex self, bool overruled = false);
  /// One that starts or restarts at this step, knowing only where its body is, what it stored, and how many
  /// stops it has passed. Step 0 means the fleet's start.
  SimulatedRobot(MissionPtr mission, RobotIndex self, Step step, const Vector& body, std::string memory,
                 std::uint32_t stops_passed, bool overruled = false);
  /// One that was started by hand in real time, and finds its peers as a real robot does.
  SimulatedRobot(MissionPtr mission, RobotIndex self, Step step, Node node);

  /// Before `begin`, if the scenario has robots join or leave.
  void follow(const Floor& floor);

  /// From now on its node's processor time is added to the total, which must outlive the step.
  void time_node(double* total_s) { node_time_s_ = total_s; }

  /// Steps may be skipped, never repeated.
  void begin(Step step);
  void tick(Tick tick, Outbox& outbox) override;
  void receive(RobotIndex sender, std::string_view message, double arrival_s) override;
  /// The record means nothing before step 0.
  const StepRecord& finish();

  /// Whether it was at its goal when the step began.
  [[nodiscard]] bool arrived() const { return record_.arrived; }
  [[nodiscard]] std::uint32_t stops_passed() const { return record_.stops_passed; }
  [[nodiscard]] bool is_absent() const { return absent_; }
  [[nodiscard]] const Vector& state() const { return body_.state(); }
  /// `Plant::packed`, as the constructor, `place`, `move_body` and `coast` take it.
  [[nodiscard]] Vector body() const { return body_.packed(); }
  /// After a stall: where the body is now, and the stops that it has passed. It brakes until the robot's next
  /// control step.
  void place(const Vector& body, std::uint32_t stops_passed);
  [[nodiscard]] const std::string& memory() const { return disk_.memory(); }
  [[nodiscard]] Node& node() { return node_; }

 private:
  const Decision& step_node(StepTime time);
  void decide(Tick tick, Outbox& outbox);
  void note_news(const Decision& decision);
  void note(std::string_view line);

  MissionPtr mission_;
  RobotIndex self_;
  Plant body_;
  Step born_;
  bool absent_{};
  bool has_radio_ = true;
  SimulatedClock clock_;
  SimulatedDisk disk_;
  std::string reported_memory_;
  Node node_;
  Vector measured_, nominal_, input_;
  std::vector<TrackedBody> tracked_;
  Lidar lidar_;
  StepOptions options_;
  bool commanded_{};  ///< `input_` is the node's, and not the failsafe stop.
  StepRecord record_;
  std::uint64_t rejected_{};
  AlarmLog alarms_;
  bool reported_stuck_{};
  double* node_time_s_{};
};

/// Shows the robots that are off the floor as absent, whatever their processes do.
void mark_absent(const Mission& mission, const Floor& floor, std::span<StepRecord> records);

/// What a hardware watchdog does for a robot whose process is down: records the step and brakes the body.
/// `record` comes with the stops passed so far.
void coast(const Mission& mission, RobotIndex robot, Step step, StepRecord::Mode mode, Vector& body,
           StepRecord& record);

}  // namespace cbfnet::detail
