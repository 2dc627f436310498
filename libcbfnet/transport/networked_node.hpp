#pragma once

#include <cbfnet/node.hpp>

#include "transport/access.hpp"
#include "transport/operator.hpp"
#include "transport/state_file.hpp"

namespace cbfnet::detail {

/// A Node on ZeroMQ and the machine's monotonic clock. It answers the operator whenever it listens.
class NetworkedNode {
 public:
  using Decide = std::function<const Decision&(Node&, StepTime)>;

  NetworkedNode(const Fleet& fleet, std::string_view id, const Access& access,
                const std::filesystem::path& state_folder, const Node::Options& options);

  /// Listens until the end of the step that is under way. Returns false if `interrupted` ended the wait.
  bool await_step_end(const std::function<bool()>& interrupted = {});
  /// Reads what has come, takes a step from a measurement of that time, and sends. A step that comes at once
  /// starts the count of steps afresh.
  const Decision& decide(double measured_s, bool at_once, const Decide& decide);
  /// The same at once, on the caller's clock. Its later steps go on from that time.
  const Decision& decide_at(StepTime time, const Decide& decide);
  /// Puts off the end of the step that is under way.
  void allow_longer(double seconds) { step_end_s_ += seconds; }

  /// Brakes, with no measurement, until the node has retired, or for `timeouts.longest`.
  void retire();

  [[nodiscard]] Node& node() { return node_; }
  [[nodiscard]] EventLoop& events() { return events_; }

 private:
  void listen_until(Deadline deadline, const std::function<bool()>& interrupted = {});
  const Decision& take_step(StepTime time, const Decide& decide);

  Node node_;
  double step_s_;
  EventLoop events_;
  std::optional<Mesh> mesh_;
  double step_end_s_ = -kUnlimited;
  /// The time of the last step, if the caller keeps the clock.
  std::optional<double> given_s_;
  std::uint64_t steps_{};
  std::uint64_t missed_deadlines_{};
  std::optional<OperatorServer> operator_server_;
};

}  // namespace cbfnet::detail
