#include <cbfnet/node.hpp>

#include <cstdio>

#include "fleet/real_bodies.hpp"
#include "node/roster_keeper.hpp"
#include "solver/hash.hpp"

namespace cbfnet {
namespace {

detail::Bodies bodies_of(const Fleet& fleet, const NodeOptions& options) {
  return detail::has_addresses(fleet) && !options.simulated ? detail::Bodies::real
                                                            : detail::Bodies::simulated;
}

}  // namespace

std::string_view to_string(Status status) {
  constexpr std::array<std::string_view, 6> kNames{"ok",         "filtered", "degraded",
                                                   "infeasible", "braking",  "solver_failed"};
  return kNames.at(static_cast<std::size_t>(status));
}

Node::Node(const Fleet& fleet, std::string_view id, const Options& options)
    : keeper_(std::make_unique<detail::RosterKeeper>(
          std::make_shared<const detail::FleetSettings>(fleet, nullptr, bodies_of(fleet, options)),
          fleet.index_of(id), options, false)) {
  if (bodies_of(fleet, options) == detail::Bodies::simulated) return;
  for (const std::string& warning : warnings(fleet)) {
    if (options.log) {
      options.log("warning: " + warning);
    } else {
      std::fputs(("cbfnet: warning: " + warning + '\n').c_str(), stderr);
    }
  }
}
Node::Node(detail::SettingsPtr settings, RobotIndex robot, const Options& options)
    : keeper_(std::make_unique<detail::RosterKeeper>(std::move(settings), robot, options, true)) {}
Node::Node(const Node& other) {
  const detail::Twinning twinning;
  keeper_ = std::make_unique<detail::RosterKeeper>(*other.keeper_);
}
Node::Node(Node&&) noexcept = default;
Node& Node::operator=(Node&&) noexcept = default;
Node::~Node() = default;

void Node::receive(double now_s, std::string_view bytes, std::optional<RobotIndex> sender) {
  keeper_->receive(now_s, bytes, sender);
}

const Decision& Node::step(StepTime time, const Vector& state, const Vector& nominal,
                           std::span<const TrackedBody> tracked, const StepOptions& options) {
  return keeper_->step(time, state, {{.command = &nominal}, options}, tracked);
}

const Decision& Node::steer(StepTime time, const Vector& state, const Point& goal,
                            std::span<const TrackedBody> tracked, const StepOptions& options) {
  return keeper_->step(time, state, {{.goal = goal, .heading = options.goal_heading}, options}, tracked);
}

const Decision& Node::follow(StepTime time, const Vector& state, const PathView& path,
                             std::span<const TrackedBody> tracked, const StepOptions& options) {
  return keeper_->step(time, state, {{.path = &path, .heading = options.goal_heading}, options}, tracked);
}

const Decision& Node::brake(StepTime time, const Vector& state, std::string_view reason,
                            std::span<const TrackedBody> tracked, bool yields, const StepOptions& options) {
  if (reason.empty()) reason = "it has no nominal input";
  return keeper_->step(time, state, {{}, options, reason, yields}, tracked);
}

void Node::stop() {
  detail::OperatorOrder& order = core().order();
  order.take_stop(1 + detail::mix(core().view().incarnation, order.count) % detail::OperatorOrder::kLargest);
  keeper_->remember();
}

void Node::resume() {
  detail::OperatorOrder& order = core().order();
  if (order.stopped()) order.hear(order.lifted());
  core().resume();
}

void Node::retire() { core().retire(); }

bool Node::has_retired() const {
  return core().view().retiring && core().has_handed_over() && keeper_->is_stored();
}

const std::vector<Node::Outgoing>& Node::outgoing() const { return keeper_->outgoing(); }
int Node::dimension() const { return core().view().settings->dimension; }
const Fleet& Node::fleet() const { return keeper_->fleet(); }
detail::NodeCore& Node::core() { return keeper_->core(); }
const detail::NodeCore& Node::core() const { return keeper_->core(); }

Vector Node::intent() const {
  const detail::Announcement& own = core().view().own;
  return Eigen::Map<const Vector>(own.intent.data(), own.input_set().size());
}

Telemetry Node::telemetry() const {
  const detail::NodeCore& node = core();
  const detail::View& view = node.view();
  return {.now_s = view.now_s,
          .step_s = view.timing.step_s,
          .longest_s = view.timing.longest_s,
          .is_located = node.guard().located(),
          .doubts = !node.guard().alarm().empty(),
          .position = node.position(),
          .has_majority = node.has_majority(),
          .held_back = node.held_back(),
          .conflict_is_new = node.conflict_is_new(),
          .hops = node.hops()};
}

void Node::note_waited(bool waited) { core().note_waited(waited); }
std::string_view Node::answer() const { return keeper_->answer(); }
const Decision& Node::decision() const { return core().decision(); }
const Vector& Node::estimate() const { return core().guard().state(); }
const Progress& Node::progress() const { return core().progress(); }
const Rejections& Node::rejections() const { return core().rejections(); }

}  // namespace cbfnet
