#include "transport/networked_node.hpp"

#include <cmath>

#include "node/roster_keeper.hpp"
#include "transport/limits.hpp"

namespace cbfnet::detail {

NetworkedNode::NetworkedNode(const Fleet& fleet, std::string_view id, const Access& access,
                             const std::filesystem::path& state_folder, const Node::Options& options)
    : node_(node_with_state(fleet, id, state_folder, options)), step_s_(node_.telemetry().step_s) {
  Mesh::Settings setup = live_settings(node_.keeper().file(), fleet.index_of(id), options.log);
  admit(fleet, access, setup);
  require_descriptors(open_descriptors_for(fleet.robots.size()), fleet.robots.size());
  mesh_.emplace(events_, listen_as(fleet.robots[fleet.index_of(id)], access).socket, std::move(setup));
  operator_server_.emplace(*mesh_, node_, missed_deadlines_);
}

void NetworkedNode::listen_until(Deadline deadline, const std::function<bool()>& interrupted) {
  const auto deliver = [&](const Envelope& envelope) {
    node_.note_waited(envelope.waited);
    node_.receive(given_s_ ? *given_s_ : uptime_s(), *envelope.message, proven_sender(envelope));
    if (const std::string_view answer = node_.answer(); !answer.empty()) mesh_->answer(answer);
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

const Decision& NetworkedNode::take_step(StepTime time, const Decide& decide) {
  const Decision& decision = decide(node_, time);
  operator_server_->follow_roster();
  mesh_->send_all(node_.outgoing());
  if (++steps_ % Mesh::kIdleSteps == 0) mesh_->close_idle();
  return decision;
}

const Decision& NetworkedNode::decide(double measured_s, bool at_once, const Decide& decide) {
  if (at_once) listen_until(after(0));
  const double now_s = uptime_s();
  if (std::isfinite(step_end_s_) && now_s > step_end_s_ + step_s_ / 2) ++missed_deadlines_;
  step_end_s_ = (at_once ? now_s : step_end_s_) + step_s_;
  return take_step({now_s, measured_s}, decide);
}

const Decision& NetworkedNode::decide_at(StepTime time, const Decide& decide) {
  if (given_s_ && time.now_s > *given_s_ + 1.5 * step_s_) ++missed_deadlines_;
  given_s_ = time.now_s;
  listen_until(after(0));
  return take_step(time, decide);
}

void NetworkedNode::retire() {
  const double until_s = uptime_s() + node_.telemetry().longest_s;
  node_.retire();
  while (!node_.has_retired() && uptime_s() < until_s) {
    if (given_s_) *given_s_ += step_s_;
    await_step_end();
    const auto stand = [](Node& node, StepTime time) -> const Decision& { return node.brake(time, {}, ""); };
    take_step(given_s_.value_or(uptime_s()), stand);
    step_end_s_ += step_s_;
  }
}

}  // namespace cbfnet::detail
