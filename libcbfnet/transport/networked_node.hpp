#pragma once

#include "node/core.hpp"
#include "safety/pose_guard.hpp"
#include "transport/access.hpp"
#include "transport/real_time.hpp"

namespace cbfnet::detail {

/// A real robot's place in its fleet: sockets, the real-time clock, the pose guard and the protocol. It
/// answers the operator while it steps.
class NetworkedNode {
 public:
  NetworkedNode(const Fleet& fleet, std::string_view id, const Access& access, const Log& log);

  /// Runs the step that is under way, or else the next, to its end. `propose` must call `NodeCore::propose`.
  const Decision& step(const Vector& measured, std::span<const TrackedBody> tracked,
                       const std::function<void(NodeCore&)>& propose);

  [[nodiscard]] const FleetSettings& settings() const { return *settings_; }
  [[nodiscard]] RobotIndex self() const { return self_; }
  [[nodiscard]] Step last_step() const { return step_; }
  /// The state at the end of that step, from which its input acts.
  [[nodiscard]] const PoseGuard& guard() const { return guard_; }

 private:
  void choose_step();

  SettingsPtr settings_;
  RobotIndex self_;
  EventLoop events_;
  std::optional<Mesh> mesh_;
  std::optional<RealTime> clock_;
  PoseGuard guard_;
  std::optional<NodeCore> node_;  ///< From the first measurement on.
  Decision decision_;
  Step step_ = -1;
  std::uint64_t missed_deadlines_{};
  std::uint64_t obeyed_order_{};
  std::uint64_t early_order_{};  ///< The operator's, from before there was a peer to hold it.
};

}  // namespace cbfnet::detail
