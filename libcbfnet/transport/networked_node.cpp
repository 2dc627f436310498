#include "transport/networked_node.hpp"

#include "transport/limits.hpp"
#include "transport/operator.hpp"

namespace cbfnet::detail {

Station::Station(const Fleet& fleet, std::string_view id, const Access& access, const Log& log)
    : rules_(std::make_shared<const Rules>(fleet)),
      self_(fleet.index_of(id)),
      guard_(fleet.robots[self_], fleet.position_error) {
  if (fleet.allocation == Allocation::centralized)
    throw BadInput("allocation: centralized needs one computer");
  Mesh::Settings settings{.self = self_, .fleet = rules_->fingerprint, .log = log, .renews_stalled = true};
  admit(fleet, access, settings);
  require_descriptors(descriptors_for(rules_->size()), rules_->size());
  Mesh& mesh = mesh_.emplace(events_, listen_as(fleet.robots[self_], access).socket, std::move(settings));
  clock_.emplace(mesh, RealTime::Settings{fleet.rate, rules_->exchanges()});
  mesh.serve_operator([this](std::string_view request) {
    return answer_operator(request, peer_ ? &*peer_ : nullptr, decision_, missed_deadlines_, early_order_);
  });
  rules_->model(self_).brake(guard_.state(), rules_->step_s, decision_.input);
}

void Station::choose_step() {
  const Step next = step_ < 0 ? clock_->current_step() : step_ + 1;
  step_ = std::max(next, clock_->current_step());
  missed_deadlines_ += step_ - next;
  // The robot is taken to hold its input for a step, and then to brake until it is given another.
  for (Step skipped = 0; skipped < std::min(step_ - next, rules_->steps(10)); ++skipped) {
    guard_.advance(decision_.input, rules_->step_s);
    rules_->model(self_).brake(guard_.state(), rules_->step_s, decision_.input);
  }
}

const Decision& Station::step(const Vector& measured, std::span<const TrackedBody> tracked,
                              const std::function<void(Peer&)>& propose) {
  choose_step();
  const std::uint64_t order = peer_ ? peer_->post().order : 0;
  if (std::exchange(obeyed_order_, order) != order && order % 2 == 0) guard_.trust_next();
  guard_.measure(measured);
  if (!guard_.located()) {
    decision_.reason = guard_.alarm();
    const Deadline end =
        after(std::min(static_cast<double>(step_ + 1) * rules_->step_s - clock_->now_s(), rules_->step_s));
    while (std::chrono::steady_clock::now() < end) mesh_->receive(end, [](const Envelope&) { return true; });
    return decision_;
  }
  // This step's input acts only from its end. Until then the robot follows the last one.
  const double doubt = guard_.doubt();
  guard_.advance(decision_.input, rules_->step_s);
  if (!peer_)
    peer_.emplace(rules_, self_, step_, guard_.state(), /*founder=*/false).post().order = early_order_;
  peer_->set_doubt(doubt);
  peer_->begin(step_, guard_.state(), tracked);
  if (!guard_.alarm().empty()) peer_->halt(guard_.alarm());
  propose(*peer_);
  missed_deadlines_ += clock_->run_step(step_, *peer_) ? 0 : 1;
  decision_ = peer_->commit();
  return decision_;
}

}  // namespace cbfnet::detail
