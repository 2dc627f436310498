#include <fmt/core.h>

#include <algorithm>
#include <csignal>
#include <thread>

#include "agents/simulated/control_loop.hpp"
#include "sim/launcher/process_group.hpp"
#include "sim/launcher/run.hpp"

namespace cbfnet::detail {
namespace {

using Life = FaultSchedule::Life;

/// In lockstep no agent is more steps ahead of the launcher, which is what an unforeseen death can cost.
constexpr Step kMostStepsAhead = 4;
/// An agent that something else has stopped for this long is taken to be stopped for good.
constexpr double kLongestStopSeconds = 2;

struct Interrupted {};

/// Every agent runs on this machine, so one whose address is elsewhere takes a free port of loopback.
std::vector<std::optional<Address>> local_addresses(const Fleet& fleet) {
  std::vector<std::optional<Address>> addresses = addresses_of(fleet);
  for (std::optional<Address>& address : addresses) {
    if (address && !address->is_loopback()) address.reset();
  }
  return addresses;
}

/// Starts, disturbs and watches the agents of a scenario, and moves the bodies of those that are down.
class ProcessRun {
 public:
  ProcessRun(const MissionPtr& mission, const ProcessOptions& options)
      : mission_(*mission),
        options_(options),
        assignment_{.fleet = mission_.settings->file_digest,
                    .task = to_yaml(mission_.scenario),
                    .real_time = options.real_time},
        processes_(ids_of(mission_.settings->fleet.robots), local_addresses(mission_.settings->fleet),
                   size() - 1),
        floor_(*mission_.settings, mission_.schedule),
        members_(size()),
        records_(size()) {
    for (RobotIndex robot = 0; robot < size(); ++robot)
      assignment_.peers.push_back(processes_.address(robot));
    // The robots' own secrets stay on the robots: a fleet that has keys gets new ones for this run.
    secrets_.resize(public_keys_of(mission_.settings->fleet).size());
    for (CurveKey& secret : secrets_) {
      secret = new_secret_key();
      assignment_.public_keys.push_back(to_hex(public_key_of(secret)));
    }
    if (options.real_time) processes_.allow_longer(2 * mission_.settings->step_s);
  }

  void run(const Observer& observer) {
    start();
    for (;; ++step_) {
      if (options_.real_time) await_step();
      review_floor();
      for (RobotIndex robot = 0; robot < size(); ++robot) disturb(robot);
      if (!options_.real_time) let_agents_go_on();
      for (RobotIndex robot = 0; robot < size(); ++robot) collect(robot);
      mark_absent(mission_, floor_, records_);
      if (!observer(records_) || is_over(mission_, records_)) return;
    }
  }

 private:
  struct Member {
    Vector state;               ///< Of its body, at the start of the step.
    Life life = Life::running;  ///< What the launcher has done to its process.
    bool lost{};                ///< Whether something else has ended its process.
    std::string news;
    std::string memory;  ///< Its disk.
  };

  [[nodiscard]] std::size_t size() const { return mission_.settings->size(); }

  void check_interrupted() const {
    if (options_.interrupted && options_.interrupted()) throw Interrupted();
  }

  void assign(RobotIndex robot) {
    assignment_.self = robot;
    if (!secrets_.empty()) assignment_.secret_key = to_hex(secrets_[robot]);
    assignment_.first_step = step_;
    assignment_.state = members_[robot].state;
    assignment_.memory = members_[robot].memory;
    assignment_.stops_passed = records_[robot].stops_passed;
    processes_.assign(Channel::Kind::scenario, assignment_);
  }

  void start() {
    for (RobotIndex robot = 0; robot < size(); ++robot) {
      members_[robot].state = mission_.start_state(robot);
      assign(robot);
    }
    for (RobotIndex robot = 0; robot < size(); ++robot) {
      while (!processes_.listen_to(robot)) {
        check_interrupted();
        processes_.require_all_alive();
      }
    }
    if (!options_.real_time) return;
    order_.until = mission_.last_step + 1;
    const double handshake_s = -mission_.schedule.timeline().time_of(0);
    // The agents are still opening their connections.
    const auto robots = static_cast<double>(size());
    const double settling_s = 0.1 + 0.002 * robots + 0.0002 * robots * std::min(robots, 64.0);
    order_.epoch_s = uptime_s() + settling_s + handshake_s;
    processes_.allow_longer(settling_s + handshake_s);
    tell_all();
  }

  void tell_all() {
    const std::string order = pack(order_);
    for (RobotIndex robot = 0; robot < size(); ++robot) {
      if (members_[robot].life == Life::running && !members_[robot].lost) processes_.tell(robot, order);
    }
  }

  /// Agents hold the launcher to the clock, unless all are down.
  void await_step() {
    const Deadline begins =
        after(std::min(order_.epoch_s + static_cast<double>(step_) * mission_.settings->step_s - uptime_s(),
                       mission_.settings->step_s));
    while (std::chrono::steady_clock::now() < begins) {
      check_interrupted();
      std::this_thread::sleep_until(std::min(begins, after(0.1)));
    }
  }

  void review_floor() {
    if (!floor_.review(step_, [&](RobotIndex robot) { return members_[robot].state; })) return;
    for (RobotIndex robot = 0; robot < size(); ++robot) {
      if (floor_.joined_at(robot) == step_) members_[robot].state = mission_.start_state(robot, true);
    }
    order_.floor = floor_.changes();
    tell_all();
  }

  /// A restart, a regrouping and a change of the floor are gates: no agent passes one until all have come to
  /// it.
  void let_agents_go_on() {
    if (step_ < order_.regroup_step || order_.until - step_ > kMostStepsAhead / 2) return;
    const Step until =
        std::min({step_ + kMostStepsAhead, mission_.schedule.next_restart(step_), floor_.next_review(step_)});
    if (std::exchange(order_.until, until) != until) tell_all();
  }

  void disturb(RobotIndex robot) {
    Member& member = members_[robot];
    if (step_ > 0 && mission_.schedule.restarts(robot, step_)) {
      processes_.restart(robot);
      member.life = Life::running;
      member.lost = false;
      std::erase(order_.gone, robot);
      assign(robot);
      processes_.tell(robot, pack(order_));
    }
    const Life life = mission_.schedule.life(robot, step_);
    if (member.lost || std::exchange(member.life, life) == life) return;
    processes_.process(robot).signal(life == Life::killed   ? SIGKILL
                                     : life == Life::paused ? SIGSTOP
                                                            : SIGCONT);
    if (life != Life::running) return;
    Order resumption = order_;
    resumption.step = step_;
    resumption.state = member.state;
    resumption.stops_passed = records_[robot].stops_passed;
    processes_.tell(robot, pack(resumption));
  }

  void collect(RobotIndex robot) {
    Member& member = members_[robot];
    StepRecord& record = records_[robot];
    if (mission_.schedule.life(robot, step_) == Life::running && read_record(robot)) {
      member.state = record.next_state;
      if (!record.memory.empty()) member.memory = record.memory;
      return;
    }
    const bool paused = member.life == Life::paused && !member.lost;
    coast(mission_, robot, step_, paused ? StepRecord::Mode::paused : StepRecord::Mode::killed, member.state,
          record);
    record.note = std::exchange(member.news, {});
  }

  /// False if the agent was lost before it took this step.
  bool read_record(RobotIndex robot) {
    while (!members_[robot].lost || !processes_.has_hung_up(robot)) {
      if (const std::optional<Channel::Frame> frame = processes_.listen_to(robot)) {
        if (frame->kind != Channel::Kind::record) continue;
        unpack_record(frame->body, records_[robot]);
        return true;
      }
      check_interrupted();
      for (RobotIndex other = 0; other < size(); ++other) look_after(other);
    }
    return false;
  }

  void look_after(RobotIndex robot) {
    const Member& member = members_[robot];
    if (member.lost || member.life == Life::killed) return;
    if (const std::optional<int> signal = processes_.killed_by(robot)) {
      lose(robot, fmt::format("killed from outside, by signal {}", *signal));
    } else if (member.life == Life::running && processes_.waited_s() > kLongestStopSeconds &&
               processes_.process(robot).stopped()) {
      processes_.process(robot).signal(SIGKILL);
      lose(robot,
           fmt::format("killed from outside, in effect: it was stopped for {} s", kLongestStopSeconds));
    }
  }

  void lose(RobotIndex robot, std::string news) {
    members_[robot].lost = true;
    members_[robot].news = std::move(news);
    order_.gone.push_back(robot);
    if (order_.gone.size() == size()) throw MachineFailure("every agent was killed from outside");
    if (options_.real_time) return;
    order_.regroup_step = order_.until;
    tell_all();
  }

  const Mission& mission_;
  const ProcessOptions& options_;
  Assignment assignment_;
  ProcessGroup processes_;
  Floor floor_;
  std::vector<Member> members_;
  std::vector<StepRecord> records_;
  std::vector<CurveKey> secrets_;
  Order order_;
  Step step_{};
};

}  // namespace

void run_processes(const MissionPtr& mission, const Observer& observer, const ProcessOptions& options) {
  require_runs_as_processes(*mission);
  mission->check_start();
  try {
    ProcessRun(mission, options).run(observer);
  } catch (const Interrupted&) {
    return;
  }
}

}  // namespace cbfnet::detail
