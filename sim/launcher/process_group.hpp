#pragma once

#include "agents/simulated/channel.hpp"
#include "agents/simulated/channel_format.hpp"
#include "sim/launcher/child.hpp"
#include "transport/address.hpp"

namespace cbfnet::detail {

std::vector<std::string> ids_of(const auto& robots) {
  std::vector<std::string> ids(robots.size());
  std::ranges::transform(robots, ids.begin(), [](const auto& robot) { return robot.id; });
  return ids;
}

/// The agent processes of one run, with their ports and channels. None outlives it.
class ProcessGroup {
 public:
  /// Checks the machine's limits, takes a port for each robot (a free one where no address is given), and
  /// starts the agents. `most_peers` is the most that one agent talks to. Throws MachineFailure.
  ProcessGroup(std::vector<std::string> ids, const std::vector<std::optional<Address>>& addresses,
               std::size_t most_peers);
  ~ProcessGroup();
  ProcessGroup(const ProcessGroup&) = delete;
  ProcessGroup& operator=(const ProcessGroup&) = delete;

  [[nodiscard]] std::string address(RobotIndex robot) const { return listeners_[robot].address.text(); }
  void assign(Channel::Kind kind, const Assignment& assignment);
  /// An agent that has gone is told nothing.
  void tell(RobotIndex robot, std::string_view order);
  /// Kills the robot's agent, and starts another on the same port.
  void restart(RobotIndex robot);
  [[nodiscard]] const Child& process(RobotIndex robot) const { return agents_[robot]->process; }

  /// The robot's next frame, or nothing if a tenth of a second passes, a signal comes, or it has hung up.
  /// Throws MachineFailure if the agent reports a failure, or the launcher has waited too long.
  std::optional<Channel::Frame> listen_to(RobotIndex robot);
  /// Whether all that the agent ever sent has been read.
  [[nodiscard]] bool has_hung_up(RobotIndex robot) const { return agents_[robot]->channel.closed(); }
  /// Since the last frame from any agent.
  [[nodiscard]] double waited_s() const { return waited_s_; }
  void allow_longer(double seconds) { patience_s_ += seconds; }

  /// The signal, if one that asks a process to end has ended the agent. Throws MachineFailure for any other
  /// end.
  std::optional<int> killed_by(RobotIndex robot);
  /// Throws MachineFailure if any agent has ended.
  void require_all_alive();

 private:
  struct Agent {
    Channel channel;
    Child process;
  };
  void start(RobotIndex robot);
  [[noreturn]] void fail(RobotIndex robot, std::string_view what) const;
  [[noreturn]] void fail_as_stuck(RobotIndex awaited) const;

  std::vector<std::string> ids_;
  std::string program_;
  double patience_s_;
  double waited_s_{};
  std::vector<Listener> listeners_;
  std::vector<std::unique_ptr<Agent>> agents_;
};

}  // namespace cbfnet::detail
