#include "transport/networked_node.hpp"

#include "transport/limits.hpp"
#include "transport/operator.hpp"

namespace cbfnet::detail {

NetworkedNode::NetworkedNode(const Fleet& fleet, std::string_view id, const Access& access, const Log& log)
    : settings_(std::make_shared<const FleetSettings>(fleet)),
      self_(fleet.index_of(id)),
      guard_(fleet.robots[self_], fleet.position_error) {
  if (fleet.allocation == Allocation::centralized)
    throw BadInput("allocation: centralized needs one computer");
  Mesh::Settings setup{.self = self_, .fleet = settings_->fingerprint, .log = log, .renews_stalled = true};
  admit(fleet, access, setup);
  require_descriptors(descriptors_for(settings_->size()), settings_->size());
  Mesh& mesh = mesh_.emplace(events_, listen_as(fleet.robots[self_], access).socket, std::move(setup));
  clock_.emplace(mesh, RealTime::Settings{fleet.rate, settings_->exchanges()});
  mesh.serve_operator([this](std::string_view request) {
    return answer_operator(request, node_ ? &*node_ : nullptr, decision_, missed_deadlines_, early_order_);
  });
  settings_->model(self_).brake(guard_.state(), settings_->step_s, decision_.input);
}

void NetworkedNode::choose_step() {
  const Step next = step_ < 0 ? clock_->current_step() : step_ + 1;
  step_ = std::max(next, clock_->current_step());
  missed_deadlines_ += step_ - next;
  // The robot is taken to hold its input for a step, and then to brake until it is given another.
  for (Step skipped = 0; skipped < std::min(step_ - next, settings_->steps(10)); ++skipped) {
    guard_.advance(decision_.input, settings_->step_s);
    settings_->model(self_).brake(guard_.state(), settings_->step_s, decision_.input);
  }
}

const Decision& NetworkedNode::step(const Vector& measured, std::span<const TrackedBody> tracked,
                                    const std::function<void(NodeCore&)>& propose) {
  choose_step();
  const std::uint64_t order = node_ ? node_->messaging().order : 0;
  if (std::exchange(obeyed_order_, order) != order && order % 2 == 0) guard_.trust_next();
  guard_.measure(measured);
  if (!guard_.located()) {
    decision_.reason = guard_.alarm();
    const Deadline end = after(
        std::min(static_cast<double>(step_ + 1) * settings_->step_s - clock_->now_s(), settings_->step_s));
    while (std::chrono::steady_clock::now() < end) mesh_->receive(end, [](const Envelope&) { return true; });
    return decision_;
  }
  // This step's input acts only from its end. Until then the robot follows the last one.
  const double uncertainty = guard_.uncertainty();
  guard_.advance(decision_.input, settings_->step_s);
  if (!node_)
    node_.emplace(settings_, self_, step_, guard_.state(), /*founder=*/false).messaging().order =
        early_order_;
  node_->set_uncertainty(uncertainty);
  node_->begin(step_, guard_.state(), tracked);
  if (!guard_.alarm().empty()) node_->halt(guard_.alarm());
  propose(*node_);
  missed_deadlines_ += clock_->run_step(step_, *node_) ? 0 : 1;
  decision_ = node_->commit();
  return decision_;
}

}  // namespace cbfnet::detail
