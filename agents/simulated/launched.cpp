#include "agents/simulated/launched.hpp"

#include <fmt/core.h>

#include "agents/log.hpp"
#include "agents/simulated/channel.hpp"
#include "agents/simulated/channel_format.hpp"
#include "agents/simulated/control_loop.hpp"
#include "agents/simulated/settle.hpp"
#include "files/parse.hpp"

namespace cbfnet::detail {
namespace {

using Kind = Channel::Kind;

/// A larger fleet opens connections as it needs them.
constexpr std::size_t kMostGreeted = 64;

[[noreturn]] void fail_as_orphan() { throw MachineFailure("the launcher has gone"); }

std::optional<Channel::Frame> next_frame(Channel& channel) {
  while (!channel.closed()) {
    if (auto frame = channel.receive(kUnlimited)) return frame;
  }
  return {};
}

void report(Channel& channel, Kind kind, std::string_view body) {
  if (!channel.send(kind, body, kUnlimited)) fail_as_orphan();
}

/// Runs a robot to the mission's last step under a launcher's orders, and reports every step that it takes.
/// At a step for which the scenario has it killed, paused or restarted, it stands by for the launcher's
/// signal.
class LaunchedRobot {
 public:
  LaunchedRobot(const MissionPtr& mission, const Assignment& assignment, Channel& channel, Mesh& mesh)
      : mission_(*mission),
        channel_(channel),
        mesh_(mesh),
        loop_(mission, mesh,
              {mission, mesh.self(), assignment.first_step, assignment.state, assignment.memory,
               assignment.stops_passed}),
        floor_(*mission->settings, mission->schedule),
        first_step_(assignment.first_step),
        step_(first_step_ > 0 ? first_step_ : mission_.schedule.timeline().first_step()) {}

  void run_in_lockstep(EventLoop& events) {
    Lockstep& clock = lockstep_.emplace(mesh_, mission_.schedule, lockstep_settings(mission_));
    report(channel_, Kind::progress, {});
    events.watch(channel_.fd(), [this] { read_orders(0); });
    for (; step_ <= mission_.last_step; ++step_) {
      const bool resumed = stand_by_if_down();
      while (std::max<Step>(step_, 0) >= order_.until) read_orders(kUnlimited);
      if (resumed || mission_.schedule.next_restart(step_ - 1) == step_) clock.reconnect();
      follow_floor();
      loop_.step(clock, step_);
      if (step_ >= 0) report(channel_, Kind::record, pack(loop_.record()));
    }
    events.forget(channel_.fd());
  }

  void run_in_real_time() {
    const std::size_t robots = mission_.settings->size();
    for (RobotIndex peer = 0; robots <= kMostGreeted && peer < robots; ++peer) {
      Envelope greeting{.to = peer};  // It opens the connection before the first step needs it.
      if (peer != mesh_.self()) mesh_.send(greeting);
    }
    report(channel_, Kind::progress, {});
    while (order_.until == 0) read_orders(kUnlimited);
    const bool floor_changes = !mission_.schedule.roster_events().empty();
    constexpr double kOneRobotsStepS = 2e-4;  // With its sockets, on two cores.
    const double yield_s = std::min(kOneRobotsStepS * static_cast<double>(robots),
                                    mission_.settings->own_step_s[mesh_.self()] / 2);
    RealTime clock(mesh_, mission_.schedule, {order_.epoch_s, true, yield_s});
    for (; step_ <= mission_.last_step; ++step_) {
      stand_by_if_down();
      if (floor_changes) read_orders(0);
      follow_floor();
      loop_.step(clock, step_);
      if (step_ >= 0) report(channel_, Kind::record, pack(loop_.record()));
    }
  }

 private:
  void follow_floor() {
    floor_.follow(order_.floor, step_);
    loop_.follow(floor_);
  }

  /// Waits for the first only.
  void read_orders(double patience_s) {
    for (auto frame = channel_.receive(patience_s); frame; frame = channel_.receive(0)) {
      order_ = unpack_order(frame->body);
      if (lockstep_) lockstep_->regroup(order_.regroup_step, order_.gone);
      if (order_.state.size() > 0) resumption_ = order_;
    }
    if (channel_.closed()) fail_as_orphan();
  }

  /// Returns whether it did. After a kill or a restart, it is a signal that ends the wait.
  bool stand_by_if_down() {
    const FaultSchedule& schedule = mission_.schedule;
    const bool replaced = step_ > first_step_ && schedule.restarts(mesh_.self(), step_);
    if (!replaced && schedule.life(mesh_.self(), step_) == FaultSchedule::Life::running) return false;
    while (!resumption_) read_orders(kUnlimited);
    step_ = resumption_->step;
    loop_.place(resumption_->state, resumption_->stops_passed);
    resumption_.reset();
    return true;
  }

  const Mission& mission_;
  Channel& channel_;
  Mesh& mesh_;
  ControlLoop loop_;
  Floor floor_;
  std::optional<Lockstep> lockstep_;
  Step first_step_;
  Step step_;
  Order order_;
  std::optional<Order> resumption_;
};

Mesh::Settings mesh_settings(const Assignment& assignment) {
  Mesh::Settings setup{assignment.self, assignment.fleet, assignment.peers};
  setup.log = log_as(fmt::format("cbfnet-agent: robots[{}]", assignment.self));
  if (assignment.public_keys.empty()) return setup;
  setup.keys = Keyring{key_from_hex(assignment.secret_key).value(), {}};
  for (const std::string& key : assignment.public_keys)
    setup.keys->robots.push_back(key_from_hex(key).value());
  return setup;
}

void serve(Channel& channel, Descriptor listener) {
  const std::optional<Channel::Frame> frame = next_frame(channel);
  if (!frame) fail_as_orphan();
  const Assignment assignment = unpack_assignment(frame->body);
  EventLoop loop;
  Mesh mesh(loop, std::move(listener), mesh_settings(assignment));
  if (frame->kind == Kind::brief) {
    const auto show_life = [&] { report(channel, Kind::progress, {}); };
    report(channel, Kind::settlement,
           pack(settle_with_peers(unpack_brief(assignment.task), mesh, show_life)));
  } else {
    const auto mission =
        std::make_shared<const Mission>(parse_scenario(assignment.task, "the launcher's scenario"));
    if (mission->settings->file_digest != assignment.fleet) {
      throw MachineFailure(
          "it derives other settings than the launcher: use cbfnet and cbfnet-agent from one build");
    }
    LaunchedRobot robot(mission, assignment, channel, mesh);
    if (assignment.real_time) {
      robot.run_in_real_time();
    } else {
      robot.run_in_lockstep(loop);
    }
  }
  while (next_frame(channel)) {
    // Slower peers may still need what is in the mesh's queues.
  }
}

}  // namespace

int run_launched(Descriptor channel_socket, Descriptor listener) {
  Channel channel(std::move(channel_socket));
  try {
    serve(channel, std::move(listener));
    return 0;
  } catch (const std::exception& error) {
    channel.send(Kind::failure, error.what(), 1);
    return 3;
  }
}

}  // namespace cbfnet::detail
