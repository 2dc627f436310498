#include "agents/launched_robot.hpp"

#include "agents/control_loop.hpp"

namespace cbfnet::detail {
namespace {

/// A larger fleet opens connections as it needs them.
constexpr std::size_t kMostGreeted = 32;

class LaunchedRobot {
 public:
  LaunchedRobot(const MissionPtr& mission, const Assignment& assignment, Channel& channel, Mesh& mesh)
      : mission_(*mission),
        channel_(channel),
        mesh_(mesh),
        loop_(mission, mesh, assignment.first_step, assignment.state),
        first_step_(assignment.first_step),
        step_(first_step_) {}

  void run_in_lockstep(EventLoop& events) {
    Lockstep& clock = lockstep_.emplace(mesh_, mission_.weather, lockstep_settings(mission_));
    report(Channel::Kind::progress, {});
    events.watch(channel_.fd(), [this] { read_orders(0); });
    for (; step_ <= mission_.last_step; ++step_) {
      const bool resumed = stand_by_if_down();
      while (step_ >= order_.until) read_orders(kUnlimited);
      if (resumed || mission_.weather.next_restart(step_ - 1) == step_) clock.reconnect();
      loop_.step(clock, step_);
      report(Channel::Kind::record, pack(loop_.record()));
    }
    events.forget(channel_.fd());
  }

  void run_in_real_time() {
    const std::size_t robots = mission_.rules->size();
    for (RobotIndex peer = 0; robots <= kMostGreeted && peer < robots; ++peer) {
      Envelope greeting{.to = peer};  // It opens the connection before the first step needs it.
      if (peer != mesh_.self()) mesh_.send(greeting);
    }
    report(Channel::Kind::progress, {});
    while (order_.until == 0) read_orders(kUnlimited);
    RealTime clock(mesh_, real_time_settings(mission_, order_.epoch_s));
    if (clock.current_step() < 0) clock.await_next_step();
    for (; step_ <= mission_.last_step; ++step_) {
      stand_by_if_down();
      loop_.step(clock, step_);
      report(Channel::Kind::record, pack(loop_.record()));
    }
  }

 private:
  void report(Channel::Kind kind, std::string_view body) {
    if (!channel_.send(kind, body, kUnlimited)) throw MachineFailure("the launcher has gone");
  }

  /// Waits for the first only.
  void read_orders(double patience_s) {
    for (auto frame = channel_.receive(patience_s); frame; frame = channel_.receive(0)) {
      order_ = unpack_order(frame->body);
      if (lockstep_) lockstep_->regroup(order_.regroup_step, order_.gone);
      if (order_.state.size() > 0) resumption_ = order_;
    }
    if (channel_.closed()) throw MachineFailure("the launcher has gone");
  }

  /// Returns whether it did. After a kill or a restart, it is a signal that ends the wait.
  bool stand_by_if_down() {
    const Weather& weather = mission_.weather;
    const bool replaced = step_ > first_step_ && weather.restarts(mesh_.self(), step_);
    if (!replaced && weather.life(mesh_.self(), step_) == Weather::Life::running) return false;
    while (!resumption_) read_orders(kUnlimited);
    step_ = resumption_->step;
    loop_.place(resumption_->state);
    resumption_.reset();
    return true;
  }

  const Mission& mission_;
  Channel& channel_;
  Mesh& mesh_;
  ControlLoop loop_;
  std::optional<Lockstep> lockstep_;
  Step first_step_;
  Step step_;
  Order order_;
  std::optional<Order> resumption_;
};

}  // namespace

void run_launched_robot(const MissionPtr& mission, const Assignment& assignment, Channel& channel,
                        EventLoop& events, Mesh& mesh) {
  LaunchedRobot robot(mission, assignment, channel, mesh);
  if (assignment.real_time) {
    robot.run_in_real_time();
  } else {
    robot.run_in_lockstep(events);
  }
}

}  // namespace cbfnet::detail
