#include "agents/simulated/simulated_robot.hpp"

#include "guidance/pd.hpp"
#include "guidance/steer.hpp"
#include "node/core.hpp"
#include "protocol/negotiation/on_board.hpp"

namespace cbfnet::detail {

struct SimulatedRobot::Parts {
  Parts(MissionPtr given, RobotIndex robot, Step first_step, const Vector& first_state)
      : mission(std::move(given)),
        self(robot),
        state(first_state),
        node(mission->settings, self, first_step, state, first_step == 0),
        steer(*mission->settings, self, mission->scenario.tasks[self].goal, mission->goal_tolerance) {}

  /// Writes a line for the log when the robot starts to brake, or is newly stuck.
  void note_news(const Decision& decision, bool stuck) {
    record.note.clear();
    const bool alarmed = decision.status == Status::braking || decision.status == Status::solver_failed;
    if (alarmed && decision.reason != last_alarm) record.note = "braking: " + decision.reason;
    if (decision.status != Status::infeasible) last_alarm = alarmed ? decision.reason : "";
    if (stuck && !alarmed && !reported_stuck)
      record.note = std::string(StepRecord::kStuckNote) + steer.blockers(node);
    reported_stuck = stuck && (reported_stuck || !alarmed);
    record.conflict.clear();
    record.conflict_key.clear();
    if (!node.conflict_is_new()) return;
    record.note += (record.note.empty() ? "" : "\n") + decision.conflict->text;
    record.conflict = to_json(decision.conflict->snapshot);
    record.conflict_key = key_of(*decision.conflict);
  }

  MissionPtr mission;
  RobotIndex self;
  Vector state;
  NodeCore node;
  Steer steer;
  Vector nominal;
  StepRecord record;
  bool arrived{};
  std::uint64_t rejected{};
  std::string last_alarm;
  bool reported_stuck{};
};

SimulatedRobot::SimulatedRobot(const MissionPtr& mission, RobotIndex self)
    : SimulatedRobot(mission, self, 0, mission->start_state(self)) {}

SimulatedRobot::SimulatedRobot(MissionPtr mission, RobotIndex self, Step step, const Vector& state)
    : parts_(std::make_unique<Parts>(std::move(mission), self, step, state)) {}

SimulatedRobot::SimulatedRobot(SimulatedRobot&&) noexcept = default;
SimulatedRobot& SimulatedRobot::operator=(SimulatedRobot&&) noexcept = default;
SimulatedRobot::~SimulatedRobot() = default;

void SimulatedRobot::begin(Step step) {
  Parts& parts = *parts_;
  const Mission& mission = *parts.mission;
  const Point& goal = mission.scenario.tasks[parts.self].goal;
  parts.node.begin(step, parts.state);
  parts.arrived = mission.at_goal(parts.self, parts.node.motion().position());
  if (mission.scenario.guidance == Scenario::Guidance::pd) {
    pd_input(mission.settings->model(parts.self), parts.state, goal, mission.settings->step_s, parts.nominal);
    parts.node.propose(parts.nominal);
  } else {
    const Steer::Wish wish = parts.steer.wish(parts.node);
    parts.node.propose(wish.wanted, wish.request);
  }
}

void SimulatedRobot::exchange(int exchange, double clock_s, Outbox& outbox) {
  parts_->node.exchange(exchange, clock_s, outbox);
}

void SimulatedRobot::receive(RobotIndex sender, std::string_view message, double clock_s) {
  parts_->node.receive(sender, message, clock_s);
}

int SimulatedRobot::next_exchange(int done) const { return parts_->node.next_exchange(done); }

const StepRecord& SimulatedRobot::finish() {
  Parts& parts = *parts_;

  const Decision& decision = parts.node.commit();
  const Messaging& post = parts.node.messaging();
  StepRecord& record = parts.record;
  const bool stuck = parts.steer.stuck() && !parts.arrived;
  record.input = decision.input;
  record.margin = decision.margin;
  record.status = decision.status;
  record.mode = stuck ? StepRecord::Mode::stuck : StepRecord::Mode::running;
  record.rounds = parts.node.rounds();
  record.messages = post.messages_sent();
  record.bytes = post.bytes_sent();
  record.rejected = static_cast<std::uint32_t>(post.rejections().total() - parts.rejected);
  parts.rejected = post.rejections().total();
  record.shares = parts.node.filter().held();
  parts.note_news(decision, stuck);
  move_body(*parts.mission, parts.self, parts.node.view().step, parts.state, record);
  return record;
}

void SimulatedRobot::warm(int exchange, std::size_t turns_ahead) const {
  const Parts& parts = *parts_;
  if (turns_ahead == 3) prefetch_bytes(&parts, sizeof(Parts));
  if (turns_ahead == 1) parts.node.warm_peers(exchange);
  if (turns_ahead != 2) return;
  parts.node.warm_buffers(exchange);
  if (exchange == 0 || exchange == parts.mission->settings->exchanges())
    prefetch(parts.state, parts.record.state, parts.record.input);
}

bool SimulatedRobot::arrived() const { return parts_->arrived; }
const Vector& SimulatedRobot::state() const { return parts_->state; }
void SimulatedRobot::place(const Vector& state) { parts_->state = state; }
NodeCore& SimulatedRobot::node() { return parts_->node; }

void move_body(const Mission& mission, RobotIndex robot, Step step, Vector& state, StepRecord& record) {
  const Model& model = mission.settings->model(robot);
  const Motion motion = model.motion(state);
  record.step = step;
  record.robot = robot;
  record.state = state;
  record.position = motion.position();
  record.velocity = motion.derivative[1];
  if (motion.order == 1) record.velocity += motion.gain.lazyProduct(record.input.head(motion.gain.cols()));
  record.heading = model.heading(state);
  record.arrived = mission.at_goal(robot, record.position);
  model.advance(state, record.input, mission.settings->step_s);
}

void coast(const Mission& mission, RobotIndex robot, Step step, StepRecord::Mode mode, Vector& state,
           StepRecord& record) {
  record = {};
  record.status = Status::braking;
  record.mode = mode;
  mission.settings->model(robot).brake(state, mission.settings->step_s, record.input);
  move_body(mission, robot, step, state, record);
}

}  // namespace cbfnet::detail
