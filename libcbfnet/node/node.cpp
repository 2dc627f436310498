#include <cbfnet/node.hpp>

#include "node/core.hpp"

namespace cbfnet {

std::string_view to_string(Status status) {
  constexpr std::array<std::string_view, 6> kNames{"ok",         "filtered", "degraded",
                                                   "infeasible", "braking",  "solver_failed"};
  return kNames.at(static_cast<std::size_t>(status));
}

Node::Node(const Fleet& fleet, std::string_view id, const Options& options)
    : Node(std::make_shared<const detail::FleetSettings>(fleet), fleet.index_of(id), options) {}
Node::Node(detail::SettingsPtr settings, RobotIndex robot, const Options& options)
    : core_(std::make_unique<detail::NodeCore>(std::move(settings), robot, options)) {}
Node::Node(Node&&) noexcept = default;
Node& Node::operator=(Node&&) noexcept = default;
Node::~Node() = default;

void Node::receive(double now_s, std::string_view bytes, std::optional<RobotIndex> sender) {
  core_->receive(now_s, bytes, sender);
}

const Decision& Node::step(StepTime time, const Vector& state, const Vector& nominal,
                           std::span<const TrackedBody> tracked) {
  return core_->step(time, state, nominal, tracked);
}

const Decision& Node::steer(StepTime time, const Vector& state, const Point& goal,
                            std::span<const TrackedBody> tracked) {
  return core_->steer(time, state, goal, tracked);
}

const std::vector<Node::Outgoing>& Node::outgoing() const { return core_->outgoing(); }

Vector Node::intent() const {
  const detail::Announcement& own = core_->view().own;
  return Eigen::Map<const Vector>(own.intent.data(), own.input_set().size());
}

const Progress& Node::progress() const { return core_->progress(); }
const Rejections& Node::rejections() const { return core_->rejections(); }

}  // namespace cbfnet
