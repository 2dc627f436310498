#include <cbfnet/member.hpp>

#include "transport/networked_node.hpp"

namespace cbfnet {
namespace {

/// The state counts as measured now, before the wait.
template <class Decide>
const Decision& decide_at_step_end(detail::NetworkedNode& networked, const Decide& decide) {
  const double measured_s = detail::uptime_s();
  networked.await_step_end();
  return networked.decide(measured_s, false, decide);
}

}  // namespace

Member::Member(const Fleet& fleet, std::string_view id, const Options& options)
    : networked_(std::make_unique<detail::NetworkedNode>(
          fleet, id, detail::Access{options.key_file, options.insecure},
          options.state_dir.empty() ? detail::default_state_folder() : options.state_dir,
          Node::Options{.goal_tolerance = options.goal_tolerance, .log = options.log})) {}
Member::Member(Member&&) noexcept = default;
Member& Member::operator=(Member&&) noexcept = default;
Member::~Member() = default;

detail::NetworkedNode& Member::networked() const {
  if (networked_ == nullptr) throw BadInput("the member is closed");
  return *networked_;
}

const Decision& Member::step(const Vector& state, const Vector& nominal, std::span<const TrackedBody> tracked,
                             const StepOptions& options) {
  return decide_at_step_end(networked(), [&](Node& node, StepTime time) -> const Decision& {
    return node.step(time, state, nominal, tracked, options);
  });
}

const Decision& Member::steer(const Vector& state, const Point& goal, std::span<const TrackedBody> tracked,
                              const StepOptions& options) {
  return decide_at_step_end(networked(), [&](Node& node, StepTime time) -> const Decision& {
    return node.steer(time, state, goal, tracked, options);
  });
}

const Decision& Member::follow(const Vector& state, const PathView& path,
                               std::span<const TrackedBody> tracked, const StepOptions& options) {
  return decide_at_step_end(networked(), [&](Node& node, StepTime time) -> const Decision& {
    return node.follow(time, state, path, tracked, options);
  });
}

const Decision& Member::filter(const Vector& state, const Vector& nominal,
                               std::span<const TrackedBody> tracked, const StepOptions& options) {
  return networked().decide(detail::uptime_s(), true, [&](Node& node, StepTime time) -> const Decision& {
    return node.step(time, state, nominal, tracked, options);
  });
}

const Decision& Member::filter_at(StepTime time, const Vector& state, const Vector& nominal,
                                  std::span<const TrackedBody> tracked, const StepOptions& options) {
  return networked().decide_at(time, [&](Node& node, StepTime at) -> const Decision& {
    return node.step(at, state, nominal, tracked, options);
  });
}

const Decision& Member::steer_at(StepTime time, const Vector& state, const Point& goal,
                                 std::span<const TrackedBody> tracked, const StepOptions& options) {
  return networked().decide_at(time, [&](Node& node, StepTime at) -> const Decision& {
    return node.steer(at, state, goal, tracked, options);
  });
}

const Decision& Member::follow_at(StepTime time, const Vector& state, const PathView& path,
                                  std::span<const TrackedBody> tracked, const StepOptions& options) {
  return networked().decide_at(time, [&](Node& node, StepTime at) -> const Decision& {
    return node.follow(at, state, path, tracked, options);
  });
}

const Decision& Member::brake_at(StepTime time, const Vector& state, std::string_view reason,
                                 std::span<const TrackedBody> tracked, const StepOptions& options) {
  return networked().decide_at(time, [&](Node& node, StepTime at) -> const Decision& {
    return node.brake(at, state, reason, tracked, /*yields=*/false, options);
  });
}

void Member::stop_fleet() { networked().node().stop(); }

Outlook Member::outlook() const { return networked().node().outlook(); }

void Member::retire() { networked().retire(); }

void Member::close() {
  if (const auto last = std::move(networked_)) last->retire();
}

const Progress& Member::progress() const { return networked().node().progress(); }

}  // namespace cbfnet
