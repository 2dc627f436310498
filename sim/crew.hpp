#pragma once

#include "agents/channel.hpp"
#include "agents/channel_format.hpp"
#include "sim/child.hpp"
#include "transport/address.hpp"

namespace cbfnet::detail {

/// The agent processes of one run, with their ports and channels. None outlives it.
class Crew {
 public:
  /// Checks the machine's limits, takes a port for each robot (a free one where no address is given), and
  /// starts the agents. `most_peers` is the most that one agent talks to. Throws MachineFailure.
  Crew(std::vector<std::string> ids, const std::vector<std::optional<Address>>& addresses,
       std::size_t most_peers);
  ~Crew();
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;

  [[nodiscard]] std::string address(RobotIndex robot) const { return listeners_[robot].address.text(); }
  void assign(Channel::Kind kind, const Assignment& assignment);
  /// The robot's next frame, or nothing if a tenth of a second passes or a signal comes. Throws
  /// MachineFailure if that leaves it waiting while any agent is dead, or has done so for too long.
  std::optional<Channel::Frame> listen_to(RobotIndex robot);

 private:
  struct Agent {
    Channel channel;
    Child process;
  };
  void start(RobotIndex robot);
  void check_all_alive();
  [[noreturn]] void fail(RobotIndex robot, std::string_view what) const;
  [[noreturn]] void fail_as_stuck(RobotIndex awaited) const;

  std::vector<std::string> ids_;
  std::string program_;
  double patience_s_;
  double waited_s_{};
  std::vector<Listener> listeners_;
  std::vector<Agent> agents_;
};

}  // namespace cbfnet::detail
