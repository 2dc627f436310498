#include <cbfnet/member.hpp>

#include "node/enrolment.hpp"
#include "node/outlook.hpp"
#include "transport/networked_node.hpp"

namespace cbfnet {

Member::Member(const Fleet& fleet, std::string_view id, const Options& options)
    : networked_(std::make_unique<detail::NetworkedNode>(
          fleet, id, detail::Access{options.key_file, options.insecure},
          detail::StateFolder{options.state_dir, true},
          Node::Options{.goal_tolerance = options.goal_tolerance, .log = options.log})) {}
Member::Member(Member&&) noexcept = default;
Member& Member::operator=(Member&&) noexcept = default;
Member::~Member() = default;

const Decision& Member::step(const Vector& state, const Vector& nominal,
                             std::span<const TrackedBody> tracked) {
  const double measured_s = detail::uptime_s();
  networked_->await_step_end();
  return networked_->decide(measured_s, false, [&](Node& node, StepTime time) -> const Decision& {
    return node.step(time, state, nominal, tracked);
  });
}

const Decision& Member::steer(const Vector& state, const Point& goal, std::span<const TrackedBody> tracked) {
  const double measured_s = detail::uptime_s();
  networked_->await_step_end();
  return networked_->decide(measured_s, false, [&](Node& node, StepTime time) -> const Decision& {
    return node.steer(time, state, goal, tracked);
  });
}

const Decision& Member::filter(const Vector& state, const Vector& nominal,
                               std::span<const TrackedBody> tracked) {
  return networked_->decide(detail::uptime_s(), true, [&](Node& node, StepTime time) -> const Decision& {
    return node.step(time, state, nominal, tracked);
  });
}

const Decision& Member::filter_at(StepTime time, const Vector& state, const Vector& nominal,
                                  std::span<const TrackedBody> tracked) {
  return networked_->decide_at(time, [&](Node& node, StepTime at) -> const Decision& {
    return node.step(at, state, nominal, tracked);
  });
}

const Decision& Member::steer_at(StepTime time, const Vector& state, const Point& goal,
                                 std::span<const TrackedBody> tracked) {
  return networked_->decide_at(
      time, [&](Node& node, StepTime at) -> const Decision& { return node.steer(at, state, goal, tracked); });
}

const Decision& Member::brake_at(StepTime time, const Vector& state, std::string_view reason,
                                 std::span<const TrackedBody> tracked) {
  return networked_->decide_at(time, [&](Node& node, StepTime at) -> const Decision& {
    return node.enrolment().brake(at, state, reason, tracked, /*yields=*/false);
  });
}

void Member::stop_fleet() { networked_->node().core().order().take_stop(detail::name_for_a_stop()); }

Outlook Member::outlook() const { return detail::outlook_of(networked_->node().core()); }

void Member::retire() { networked_->retire(); }

const Progress& Member::progress() const { return networked_->node().progress(); }

}  // namespace cbfnet
