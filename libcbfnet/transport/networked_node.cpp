#include "transport/networked_node.hpp"

#include <cmath>

#include "node/core.hpp"
#include "transport/limits.hpp"

namespace cbfnet::detail {

NetworkedNode::NetworkedNode(const Fleet& fleet, std::string_view id, const Access& access,
                             const Node::Options& options)
    : node_(fleet, id, options), step_s_(node_.core().view().timing.step_s) {
  const View& view = node_.core().view();
  Mesh::Settings setup{.self = view.self,
                       .fleet = view.settings->fingerprint,
                       .log = options.log,
                       .worthless_after_s = view.timing.longest_s};
  admit(fleet, access, setup);
  require_descriptors(descriptors_for(fleet.robots.size()), fleet.robots.size());
  mesh_.emplace(events_, listen_as(fleet.robots[view.self], access).socket, std::move(setup));
  attendance_.emplace(*mesh_, node_.core(), missed_deadlines_);
}

void NetworkedNode::listen_until(Deadline deadline, const std::function<bool()>& interrupted) {
  const auto deliver = [&](const Envelope& envelope) {
    node_.receive(uptime_s(), *envelope.message, envelope.from);
  };
  mesh_->listen_until(deadline, deliver, interrupted);
}

bool NetworkedNode::await_step_end(const std::function<bool()>& interrupted) {
  const double now_s = uptime_s();
  if (!std::isfinite(step_end_s_)) step_end_s_ = now_s + step_s_;
  if (now_s > step_end_s_) {
    const double missed = std::ceil((now_s - step_end_s_) / step_s_);
    missed_deadlines_ += static_cast<std::uint64_t>(missed);
    step_end_s_ += missed * step_s_;
  }
  bool cut_short = false;
  listen_until(after(step_end_s_ - now_s), [&] { return cut_short = interrupted && interrupted(); });
  return !cut_short;
}

const Decision& NetworkedNode::decide(double measured_s, bool at_once, const Decide& decide) {
  if (at_once) listen_until(after(0));
  const double now_s = uptime_s();
  const Decision& decision = decide(node_, {now_s, measured_s});
  for (const auto& [to, bytes] : node_.outgoing()) {
    // A send that finds the peer's queue full is a loss like any other.
    Envelope envelope{.to = to, .message = bytes};
    mesh_->send(envelope);
  }
  if (std::isfinite(step_end_s_) && now_s > step_end_s_ + step_s_ / 2) ++missed_deadlines_;
  step_end_s_ = (at_once ? now_s : step_end_s_) + step_s_;
  if (++steps_ % Mesh::kIdleSteps == 0) mesh_->close_idle();
  return decision;
}

}  // namespace cbfnet::detail
