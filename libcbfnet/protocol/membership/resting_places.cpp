#include "protocol/membership/resting_places.hpp"

#include <utility>

#include "protocol/membership/discovery.hpp"

namespace cbfnet::detail {

void lay_to_rest(const View& view, Peer& peer, const RestingPlaces::Ball& ball) {
  const Model& model = view.settings->model(peer.robot);
  Body body = view.settings->bodies[peer.robot];
  body.stop = {};  // The ball holds the whole of it.
  Announcement& said = peer.announcement = {peer.robot, 1, kLongAgoS, body};
  said.motion = model.motion(model.state_at(ball.centre, Point::Zero(), 0));
  said.later_drift = said.motion.derivative[said.motion.order];
  said.later_gain = said.motion.gain;
  said.uncertainty = std::max(0.0, ball.radius - body.radius);
  said.body.radius += said.uncertainty;
  said.traits = make_traits(model.traits().order, body, model.traits().input_set);
  peer.known = Peer::Known::guessed;
  peer.reach = view.settings->reach(peer.robot, 0);
  peer.room = {ball.centre, ball.centre, said.body.radius};
}

void RestingPlaces::review() {
  constexpr double kShortestRestS = 1;
  const FleetSettings& settings = *view_.settings;
  if (!view_.remembers || settings.size() > kLargestRoster) return;
  const bool first = !std::exchange(laid_, true);
  for (RobotIndex robot = 0; first && !balls_.empty() && robot < settings.size(); ++robot) {
    const auto ball = balls_.find(settings.fleet.robots[robot].id);
    Peer* peer = ball == balls_.end() || robot == view_.self ? nullptr : view_.find_or_add(robot);
    if (peer == nullptr) continue;
    lay_to_rest(view_, *peer, ball->second);
    peer->wanted = true;
  }
  for (const auto& peer : view_.peers) {
    if (peer->in_use || settings.is_removed(peer->robot)) {
      if (!balls_.empty()) revision_ += balls_.erase(view_.id_of(*peer));
      continue;
    }
    const bool placed = peer->known == Peer::Known::announced || is_laid_to_rest(*peer);
    if (!placed || !peer->fenced() || view_.now_s < peer->heard_s + kShortestRestS) continue;
    const Ball ball = Ball::around(whereabouts(view_, *peer));
    if (!(ball.centre.norm() + ball.radius <= kLargestState)) continue;
    // A peer's news of it may be later than what was stored.
    const auto [stored, fresh] = balls_.try_emplace(view_.id_of(*peer), ball);
    if (!fresh && (stored->second.centre - ball.centre).norm() <= stored->second.radius) continue;
    stored->second = ball;
    ++revision_;
  }
}

}  // namespace cbfnet::detail
