#include "agents/simulated/simulated_robot.hpp"

#include "agents/simulated/hostile_input.hpp"
#include "agents/simulated/stopwatch.hpp"
#include "filter/on_board.hpp"
#include "link/wire/bundle.hpp"
#include "node/core.hpp"
#include "simulation/sensor_noise.hpp"

namespace cbfnet::detail {
namespace {

const Vector& outside_dead_band(const Drive& drive, double part, const Vector& command) {
  thread_local Vector acting;
  acting = command;
  if (part == 0 || !drive.takes_velocities()) return acting;
  const std::optional<Wheels>& wheels = drive.wheels;
  const Vector ahead = Vector::Unit(drive.model->traits().input_set.size(), 0);
  auto speed = acting.head(wheels ? 1 : acting.size());
  if (speed.norm() < part * drive.model->traits().input_set.support(ahead)) speed.setZero();
  if (wheels && !wheels->is_car() && std::abs(acting[1]) < part * wheels->max_steer) acting[1] = 0;
  return acting;
}

}  // namespace

SimulatedRobot::SimulatedRobot(const MissionPtr& mission, RobotIndex self, bool overruled)
    : SimulatedRobot(mission, self, 0, mission->start_state(self), {}, 0, overruled) {}

SimulatedRobot::SimulatedRobot(MissionPtr mission, RobotIndex self, Step step, const Vector& body,
                               std::string memory, std::uint32_t stops_passed, bool overruled)
    : mission_(std::move(mission)),
      self_(self),
      body_(mission_->bodies[self], body),
      born_(step),
      clock_(mission_->scenario.faults.seed, self, step),
      disk_(std::move(memory)),
      node_(mission_->settings, self,
            disk_.attached_to({.founder = mission_->schedule.founds(self, step),
                               .incarnation = clock_.incarnation(),
                               .checks_measurements = !overruled,
                               .goal_tolerance = mission_->goal_tolerance,
                               .backs_off = mission_->backs_off})) {
  record_.robot = self;
  record_.stops_passed = stops_passed;
}

SimulatedRobot::SimulatedRobot(MissionPtr mission, RobotIndex self, Step step, Node node)
    : mission_(std::move(mission)),
      self_(self),
      body_(mission_->bodies[self], mission_->start_state(self)),
      born_(step),
      clock_(mission_->scenario.faults.seed, self, step),
      node_(std::move(node)) {
  record_.robot = self;
}

void SimulatedRobot::follow(const Floor& floor) {
  // Step 0 would make it a founder.
  if (const Step joined = floor.joined_at(self_); joined >= 0 && std::max<Step>(joined, 1) > born_) {
    *this = SimulatedRobot(mission_, self_, std::max<Step>(joined, 1), mission_->start_state(self_, true),
                           memory(), stops_passed());
    floor.tell(node_, self_, joined);
  }
  absent_ = floor.is_absent(self_);
  if (!absent_) floor.tell(node_, self_, born_);
}

void SimulatedRobot::begin(Step step) {
  record_.step = step;
  record_.arrived = mission_->visit(self_, mission_->settings->model(self_).motion(state()).position(),
                                    mission_->settings->model(self_).heading(state()), record_.stops_passed);
  record_.messages = record_.bytes = 0;
  record_.shares.clear();
  record_.note.clear();
  record_.conflict.clear();
  record_.conflict_key.clear();
}

const Decision& SimulatedRobot::step_node(StepTime time) {
  const Stopwatch stopwatch(node_time_s_);
  const Point& goal = mission_->scenario.tasks[self_].goal_after(record_.stops_passed);
  if (mission_->scenario.guidance == Scenario::Guidance::steer)
    return node_.steer(time, measured_, goal, tracked_, options_);
  if (mission_->scenario.guidance == Scenario::Guidance::hostile) {
    const double time_s = static_cast<double>(std::max<Step>(record_.step, 0)) * mission_->settings->step_s;
    hostile_input(node_.core().view(), mission_->scenario.faults.seed, time_s, measured_, nominal_);
  } else {
    pd_input(*body_.drive().model, measured_, goal, mission_->settings->own_step_s[self_], nominal_);
  }
  return node_.step(time, measured_, nominal_, tracked_, options_);
}

void SimulatedRobot::decide(Tick tick, Outbox& outbox) {
  const FleetSettings& settings = *mission_->settings;
  const Scenario& scenario = mission_->scenario;
  const double now_s = mission_->schedule.timeline().time_of(tick);
  const StepTime time = clock_.step_time(now_s);
  measured_ = state();
  add_noise(settings, self_, scenario.faults.seed, scenario.faults.noise, std::max(0.0, now_s), measured_,
            scenario.faults.corrections);
  options_ = {.goal_heading = scenario.tasks[self_].heading_after(record_.stops_passed),
              .fleet_time = std::max(0.0, now_s)};
  if (scenario.lidar)
    options_.points = lidar_.scan(*node_.core().view().settings, self_, now_s, state(), measured_);
  tracked_.clear();
  for (const auto& [shape, velocity] : scenario.moving_obstacles)
    tracked_.push_back({shape.center + std::max(0.0, now_s) * velocity, velocity, bounding_radius(shape)});
  const Decision& decision = step_node(time);
  input_ = decision.input;
  commanded_ = true;
  has_radio_ =
      !mission_->schedule.is_dead_spot(settings.model(self_).motion(state()).position(), record_.step);
  BundleSize sent;
  for (const auto& [to, bytes] : node_.outgoing()) {
    if (has_radio_) outbox.add(to, bytes);
    ++sent.packets;
    sent.bytes += static_cast<std::uint32_t>(bytes.size());
  }
  if (!settings.fleet.multicast.empty()) sent = bundle_size(node_.outgoing());
  record_.messages += sent.packets;
  record_.bytes += sent.bytes;
  if (record_.step >= 0) note_news(decision);
}

void SimulatedRobot::tick(Tick tick, Outbox& outbox) {
  const Timeline& timeline = mission_->schedule.timeline();
  if (absent_) commanded_ = false;
  const bool decides = timeline.steps_at(self_, tick) && !absent_;
  if (decides) decide(tick, outbox);
  if (!commanded_) body_.watchdog(timeline.tick_s(), input_);
  if ((decides || !commanded_) && record_.step >= 0)
    body_.command(outside_dead_band(body_.drive(), mission_->scenario.faults.dead_band, input_));

  // A robot that is quicker than the record shows its first decision of the step, unless a later one is
  // worse.
  const Decision& decision = node_.decision();
  const bool first = tick == timeline.first_tick(record_.step);
  if (first || (decides && decision.status > record_.status && record_.margin >= kInfeasibleBelow)) {
    record_.status = commanded_ ? decision.status : Status::braking;
    record_.held_back = commanded_ && node_.telemetry().held_back;
    record_.margin = commanded_ ? decision.margin : kUnlimited;
  }
  if (first) {
    record_.input = input_;
    const Telemetry telemetry = node_.telemetry();
    record_.rounds = telemetry.hops;
    record_.doubts = telemetry.is_located && telemetry.doubts;
    // The scorer checks the shares against the filter's own state and input.
    const NodeCore& core = node_.core();
    if (decides) record_.shares = core.held();
    record_.uncertainty = core.view().own.uncertainty;
    if (!body_.drive().is_ideal() || mission_->scenario.faults.noise > 0) {
      record_.planned_state = core.planned_state();
      record_.planned_input = core.planned_input();
    }
    record_body(*mission_, body_, record_);
  }
  if (record_.step >= 0 && !absent_) body_.advance(timeline.tick_s());
}

void SimulatedRobot::receive(RobotIndex sender, std::string_view message, double arrival_s) {
  const Stopwatch stopwatch(node_time_s_);
  if (!absent_ && has_radio_)
    node_.receive(clock_.read(arrival_s), message,
                  sender < kMaxRobots ? std::optional(sender) : std::nullopt);
}

void SimulatedRobot::note(std::string_view line) {
  record_.note.append(record_.note.empty() ? "" : "\n").append(line);
}

/// Writes a line for the log when the robot starts to brake or wait, is newly stuck, or meets a conflict.
void SimulatedRobot::note_news(const Decision& decision) {
  const bool alarmed = decision.status == Status::braking || decision.status == Status::solver_failed;
  if (const std::string_view news = alarms_.news(node_); !news.empty()) note(news);
  const Progress& progress = node_.progress();
  if (progress.stuck && !alarmed && !reported_stuck_)
    note(std::string(StepRecord::kStuckNote) + progress.blocked_by);
  reported_stuck_ = progress.stuck && (reported_stuck_ || !alarmed);
  record_.blocked_by = alarms_.current().empty() ? progress.blocked_by : alarms_.current();
  if (!decision.conflict || !node_.telemetry().conflict_is_new) return;
  note(decision.conflict->text);
  record_.conflict = to_json(decision.conflict->snapshot);
  record_.conflict_key = key_of(*decision.conflict);
}

const StepRecord& SimulatedRobot::finish() {
  record_.mode = node_.progress().stuck ? StepRecord::Mode::stuck : StepRecord::Mode::running;
  record_.rejected = static_cast<std::uint32_t>(node_.rejections().total() - rejected_);
  rejected_ = node_.rejections().total();
  if (absent_) record_.mode = StepRecord::Mode::absent;
  record_.memory = memory() == reported_memory_ ? "" : reported_memory_ = memory();
  record_.next_state = body();
  return record_;
}

void SimulatedRobot::place(const Vector& body, std::uint32_t stops_passed) {
  record_.stops_passed = stops_passed;
  body_ = Plant(body_.drive(), body);
  commanded_ = false;
}

void mark_absent(const Mission& mission, const Floor& floor, std::span<StepRecord> records) {
  for (StepRecord& record : records) {
    if (!floor.is_absent(record.robot) && record.mode != StepRecord::Mode::absent) continue;
    const std::optional<RobotIndex> blocker = floor.blocker_of(record.robot);
    record.mode = StepRecord::Mode::absent;
    record.status = Status::braking;
    record.margin = kUnlimited;
    record.velocity.setZero();
    record.input.setZero();
    record.shares.clear();
    record.rounds = 0;
    record.arrived = floor.is_absent(record.robot) && !blocker;
    record.blocked_by =
        blocker ? mission.settings->fleet.robots[*blocker].id + ", which is on its start" : "";
  }
}

void coast(const Mission& mission, RobotIndex robot, Step step, StepRecord::Mode mode, Vector& body,
           StepRecord& record) {
  record = {.stops_passed = record.stops_passed};
  record.status = Status::braking;
  record.mode = mode;
  Plant(mission.bodies[robot], body).watchdog(mission.settings->step_s, record.input);
  move_body(mission, robot, step, body, record);
}

}  // namespace cbfnet::detail
