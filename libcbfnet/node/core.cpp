#include "node/core.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "protocol/negotiation/on_board.hpp"

namespace cbfnet {

std::string_view to_string(Status status) {
  constexpr std::array<std::string_view, 6> kNames{"ok",         "filtered", "degraded",
                                                   "infeasible", "braking",  "solver_failed"};
  return kNames.at(static_cast<std::size_t>(status));
}

namespace detail {
namespace {

bool is_sane(const Motion& motion, const Model::Traits& traits) {
  const auto ordinary = [](const auto& numbers) { return (numbers.array().abs() <= kLargestState).all(); };
  return motion.order == traits.order && motion.gain.cols() == traits.input_set.size() &&
         ordinary(motion.gain) &&
         std::all_of(motion.derivative.begin(), motion.derivative.begin() + motion.order + 1, ordinary);
}

void take_motion(View& view, const Motion& motion) {
  view.own.motion = motion;
  view.speed = effective_speed(view.own.body.agility, motion);
  view.reach = view.settings->reach(view.self, view.speed);
}

}  // namespace

View NodeCore::first_view(SettingsPtr settings, RobotIndex self, Step step, const Vector& state) {
  if (self >= settings->size()) throw BadInput(fmt::format("the fleet has no robot number {}", self));
  const Model& model = settings->model(self);
  const Model::Traits& traits = model.traits();
  if (state.size() != traits.state_size || !is_sane(model.motion(state), traits)) {
    throw BadInput(fmt::format(
        "robot '{}': the state must be {} finite numbers, from which its model gives a finite motion",
        settings->fleet.robots[self].id, traits.state_size));
  }
  View view(std::move(settings), self);
  view.step = step;
  Description& own = view.own;
  own.robot = self;
  own.adopt(make_traits(traits.order, view.settings->bodies[self], traits.input_set));
  take_motion(view, model.motion(state));
  return view;
}

NodeCore::NodeCore(SettingsPtr settings, RobotIndex self, Step first_step, const Vector& state, bool founder)
    : view_(first_view(std::move(settings), self, first_step, state)),
      lease_(view_, founder),
      discovery_(view_, founder),
      filter_(view_),
      messaging_(view_, lease_, discovery_, filter_),
      model_(view_.settings->model(self)),
      shape_(model_.traits().input_set.shape()),
      state_(state) {
  model_.brake(state_, view_.settings->step_s, decision_.input);
}

void NodeCore::set_uncertainty(double distance) {
  Description& own = view_.own;
  const double radius = view_.settings->bodies[view_.self].radius + distance;
  if (radius == own.body.radius) return;
  own.body.radius = radius;
  own.adopt(make_traits(own.motion.order, own.body, own.input_set()));
}

void NodeCore::halt(std::string_view reason) {
  if (decision_.reason.empty()) decision_.reason = reason;
}

void NodeCore::warm_buffers(int exchange) const {
  const int claim_exchange = view_.settings->fleet.max_rounds + 1;
  const bool commits = exchange == view_.settings->exchanges();
  if (!commits) view_.peers.warm_index();
  if (exchange <= 1) messaging_.warm();
  if (exchange == 1 || exchange == claim_exchange || commits) filter_.warm();
  if (exchange <= 1 || !filter_.negotiation().partners().empty()) filter_.negotiation().warm();
  if (exchange > 0 && !commits) return;
  prefetch(state_, decision_.input);
  prefetch_bytes(view_.own.traits.get(), sizeof(Traits));
  prefetch_bytes(&shape_, sizeof(Shape));
  prefetch_bytes(&model_, sizeof(Model));
  if (commits) return;
  prefetch(neighbours_, close_, own_rows_);
  room_.warm();
}

void NodeCore::warm_peers(int exchange) const {
  const auto warm = [](const Peer* peer) { prefetch_bytes(peer, sizeof(Peer)); };
  if (exchange == 0 || exchange == view_.settings->exchanges()) shape_.warm();
  if (exchange == 0) {
    for (const Peer* peer : view_.peers) prefetch_bytes(peer, Peer::kBytesOfAFarOne);
  }
  if (exchange <= 1) {
    std::ranges::for_each(messaging_.expected(), warm);
  } else if (exchange < view_.settings->exchanges()) {
    for (const Negotiation::Partner& partner : filter_.negotiation().partners())
      warm(view_.peers.find(partner.robot));
  }
}

void NodeCore::begin(Step step, const Vector& state, std::span<const TrackedBody> tracked) {
  const FleetSettings& settings = *view_.settings;
  decision_.reason.clear();
  const bool finite = state.size() == state_.size() && state.allFinite();
  Motion motion = model_.motion(finite ? state : state_);
  if (finite && is_sane(motion, model_.traits())) {
    state_ = state;
  } else {
    halt("the state is not a number");
    const Vector last = state_;
    if (step > view_.step) model_.advance(state_, decision_.input, settings.step_s);
    if (!is_sane(model_.motion(state_), model_.traits())) state_ = last;
    motion = model_.motion(state_);
  }
  view_.step = view_.own.step = step;
  take_motion(view_, motion);

  discovery_.review();
  lease_.review();
  if (messaging_.order % 2 == 1) halt("stopped by the operator");
  if (!lease_.held()) halt("no lease: a majority of its committee has not acknowledged it");
  if (view_.peers.full()) halt("too many robots are near");
  room_.begin(settings, view_.self, view_.own.motion);
  neighbours_.clear();
  own_rows_.clear();
  survey_tracked(tracked);
  survey_peers(tracked);
  survey_scene();
  anticipate();
}

/// A robot that is heard speaks for itself. Anything else that a sensor sees will not help, so this robot
/// carries the whole constraint.
void NodeCore::survey_tracked(std::span<const TrackedBody> tracked) {
  const FleetSettings& settings = *view_.settings;
  if (tracked.size() > kMaxTrackedBodies) halt("too many tracked bodies");
  const Party self{view_.self, &motion(), &view_.own.body, 0};
  for (std::size_t k = 0; k < std::min(tracked.size(), kMaxTrackedBodies); ++k) {
    const TrackedBody& body = tracked[k];
    if (!(body.position.norm() <= kLargestState && body.velocity.norm() <= kLargestState &&
          body.radius >= 0 && body.radius <= kLargestState)) {
      halt("a tracked body is not a number");
      continue;
    }
    const Peer* peer = body.robot ? view_.peers.find(*body.robot) : nullptr;
    if (body.robot == view_.self || (peer != nullptr && view_.hears(*peer))) continue;
    const bool member = body.robot && *body.robot < settings.size();
    const Point flat(1, 1, settings.dimension - 2);
    const Point position = body.position.cwiseProduct(flat);
    const Point velocity = body.velocity.cwiseProduct(flat);
    const Capsule ball{position, position,
                       member ? std::max(body.radius, settings.bodies[*body.robot].radius) : body.radius};
    // This robot alone must take out the speed of both.
    const double closing = view_.speed + velocity.norm();
    if ((position - motion().position()).norm() - ball.radius > settings.reach(view_.self, 2 * closing))
      continue;
    const auto number = member ? *body.robot : static_cast<RobotIndex>(settings.size() + k);
    own_rows_.push_back(form_body(settings, self, number, ball, velocity));
    const double ahead_s = stopping_time(view_.own.body, motion().order, closing, settings.step_s);
    room_.avoid(separation(room_.own(), {position, position + ahead_s * velocity, ball.radius}));
    neighbours_.push_back({number, ball, velocity, {}, true});
  }
}

void NodeCore::survey_peers(std::span<const TrackedBody> tracked) {
  const FleetSettings& settings = *view_.settings;
  const Point& here = motion().position();
  const Capsule& own = room_.own();
  const double own_extent = own.radius + (own.to - own.from).norm();
  close_.clear();
  for (Peer* entry : view_.peers) {
    Peer& peer = *entry;
    peer.near = false;
    if (view_.step >= peer.next_send) prefetch_bytes(&peer, sizeof(Peer));
    if (!peer.wanted || peer.known == Peer::Known::nowhere) continue;
    const bool fenced = view_.fenced(peer);
    const bool seen_by_sensor = !tracked.empty() && !view_.hears(peer) &&
                                std::ranges::count(tracked, peer.robot, &TrackedBody::robot) > 0;
    peer.is_a_body = fenced || seen_by_sensor;
    if (seen_by_sensor) continue;
    if (peer.known == Peer::Known::guessed && !fenced) {
      halt(fmt::format("waiting to learn where {} is", id_of(peer)));
      continue;
    }
    const Description& seen = peer.description;
    const double range = settings.range(view_.reach, peer.reach);
    if (!fenced && (peer.position() - here).norm() - drift_of(view_, peer) > range) continue;
    const Capsule region = whereabouts(view_, peer);
    const double distance = (nearest_on_segment(region.from, region.to, here) - here).norm() - region.radius;
    if (fenced && distance > range) continue;
    peer.near = true;
    if (const auto form = fenced ? keep_clear_of(view_, peer.robot, region, seen.body.radius) : std::nullopt)
      own_rows_.push_back(*form);

    const bool silent = view_.age(peer) > view_.timing.late;
    if (distance - own_extent < view_.reach) {
      const Separation apart = separation(own, region);
      room_.avoid(apart, region.radius - seen.body.radius + peer.speed * view_.seconds(view_.age(peer) - 1));
      if (!silent && !fenced && apart.gap < view_.reach / 2) close_.push_back(&peer);
      if (fenced && distance < view_.own.body.radius) room_.leave(region);
      if (apart.gap < 0 && (fenced ? closes_on(region) : silent))
        halt(fmt::format("{} is silent and may be near", id_of(peer)));
    }
    const Capsule ball{peer.position(), peer.position(), seen.body.radius};
    neighbours_.push_back({peer.robot, fenced ? region : ball,
                           silent || fenced ? Point::Zero() : velocity_of(seen.motion),
                           silent ? WayRequest{} : seen.request, silent || fenced});
  }
}

/// Inside a fence no barrier says where the body is. A robot that is going deeper must brake.
bool NodeCore::closes_on(const Capsule& region) const {
  constexpr double kCreep = 0.02;  // Of its cruising speed.
  const Point& here = motion().position();
  const Point inward = (nearest_on_segment(region.from, region.to, here) - here).normalized();
  return inward.dot(velocity_of(motion())) > kCreep * view_.settings->cruise_speed[view_.self];
}

void NodeCore::survey_scene() {
  const FleetSettings& settings = *view_.settings;
  const std::vector<Obstacle>& all = settings.fleet.obstacles;
  const Point& here = motion().position();
  const Capsule centre{here, here, 0};
  if (!all.empty() && (here - obstacles_centre_).norm() + 2 * view_.reach > obstacles_radius_) {
    obstacles_centre_ = here;
    obstacles_radius_ = 3 * view_.reach;
    obstacles_.clear();
    for (std::uint32_t k = 0; k < all.size(); ++k) {
      if (separation(centre, all[k]).gap <= obstacles_radius_) obstacles_.push_back(k);
    }
  }
  const Party self{view_.self, &motion(), &view_.own.body, 0};
  for (const std::uint32_t obstacle : obstacles_) {
    if (separation(centre, all[obstacle]).gap > view_.reach) continue;
    own_rows_.push_back(form_obstacle(settings, self, obstacle));
    room_.avoid(separation(room_.own(), all[obstacle]));
  }
  form_limits(settings, self, view_.reach, own_rows_);
}

/// A robot that must turn before it can push needs to know in good time which way the filter will ask it to.
/// So it forms its constraints as if it could push any way, and keeps to the uniform share of those.
void NodeCore::anticipate() {
  const FleetSettings& settings = *view_.settings;
  if (!settings.fleet.stopping_room || motion().gain.cols() >= settings.dimension) return;
  Motion any_way = motion();
  any_way.gain.setIdentity(3, settings.dimension);
  const Party self{view_.self, &any_way, &view_.own.body, 0};
  const auto keep = [&](const InputRow& slope, double share) {
    const Point normal(slope[0], slope[1], slope[2]);
    if (std::isfinite(share)) room_.keep(normal, share - normal.dot(any_way.derivative[any_way.order]));
  };
  thread_local std::vector<Party> parties;
  thread_local SharedForm formed;
  const auto keep_shared = [&](Key key, std::span<const RobotIndex> robots) {
    parties.clear();
    for (const RobotIndex robot : robots) {
      const Peer* peer = robot == view_.self ? nullptr : view_.peers.find(robot);
      if (robot == view_.self) parties.push_back(self);
      if (peer == nullptr) continue;
      // This step's description is yet to come, so half of the usual step of doubt is enough.
      const double age_s = view_.seconds(std::min(view_.age(*peer), view_.timing.late)) - settings.step_s / 2;
      parties.push_back({robot, &peer->description.motion, &peer->description.body, age_s});
    }
    if (parties.size() < robots.size()) return;
    form_shared(settings, key, parties, formed);
    keep(formed.g[std::ranges::find(robots, view_.self) - robots.begin()],
         formed.b / static_cast<double>(robots.size()) - formed.uncertainty);
  };
  for (const std::uint32_t barrier : settings.barriers_of[view_.self]) {
    keep_shared(Key::of(Key::Kind::listed, barrier), settings.fleet.barriers[barrier].robots);
  }
  if (motion().order == 1) return;  // Standing still meets the rest.
  for (const Peer* peer : close_) {
    const Description& seen = peer->description;
    const std::array robots{std::min(self.robot, seen.robot), std::max(self.robot, seen.robot)};
    if (seen.motion.order >= motion().order) {
      keep_shared(Key::of(Key::Kind::pair, robots[0], robots[1]), robots);
    } else {
      const ConstraintRow form = form_body(
          settings, self, seen.robot, {peer->position(), peer->position(), seen.body.radius}, Point::Zero());
      keep(form.g, form.b);
    }
  }
  for (const ConstraintRow& own : own_rows_) {
    if (own.key.kind() != Key::Kind::obstacle) continue;
    const ConstraintRow form = form_obstacle(settings, self, own.key.second());
    keep(form.g, form.b);
  }
}

void NodeCore::propose(const Vector& nominal) {
  const Eigen::Index filtered = model_.traits().input_set.size();
  const bool fits = nominal.size() == filtered || nominal.size() == model_.input_size();
  if (!fits) halt("the nominal input has the wrong length");
  if (!nominal.allFinite()) halt("the nominal input is not a number");
  if (!halted()) {
    Vector& input = decision_.input;
    input.setZero(model_.input_size());
    input.head(nominal.size()) = nominal.cwiseMax(-kLargestState).cwiseMin(kLargestState);
    make_admissible(model_, input);
    trimmed_ = room_.trim(state_, input);
  }
  view_.own.request = {};
  describe();
}

void NodeCore::propose(const Point& wanted, const WayRequest& request) {
  if (!wanted.allFinite() || !request.way.allFinite()) halt("the nominal input is not a number");
  if (!halted()) trimmed_ = room_.follow(state_, wanted, decision_.input);
  view_.own.request = halted() ? WayRequest{} : request;
  describe();
}

void NodeCore::describe() {
  if (halted()) model_.brake(state_, view_.settings->step_s, decision_.input);
  std::copy_n(decision_.input.data(), motion().gain.cols(), view_.own.nominal.begin());
  filter_.begin(own_rows_);
  messaging_.open();
}

/// A diagnosis costs many solves, so an episode gets one at its start and then one a second.
void NodeCore::note_conflict(bool agreed) {
  const FleetSettings& settings = *view_.settings;
  conflict_is_new_ = view_.step - last_infeasible_ > settings.steps(kEpisodeGapS);
  last_infeasible_ = view_.step;
  if (conflict_is_new_ || view_.step - conflict_->step >= settings.steps(1)) {
    conflict_ = std::make_shared<const Conflict>(diagnose_on_board(view_, filter_, agreed));
  }
  decision_.conflict = conflict_;
}

const Decision& NodeCore::commit() {
  decision_.conflict.reset();
  conflict_is_new_ = false;
  messaging_.close();
  const StepFilter::Outcome outcome = filter_.finish(decision_.input);
  const Negotiation& negotiation = filter_.negotiation();
  rounds_ = outcome.agreed ? negotiation.settled_after() : view_.settings->fleet.max_rounds + 1;
  decision_.margin = outcome.solved ? outcome.margin : std::numeric_limits<double>::quiet_NaN();
  if (!outcome.solved) {
    decision_.status = Status::solver_failed;
    decision_.reason = "a constraint is not a number, or no answer passed its check";
    model_.brake(state_, view_.settings->step_s, decision_.input);
  } else if (outcome.margin < kInfeasibleBelow) {
    decision_.status = Status::infeasible;
    note_conflict(outcome.agreed);
  } else if (halted()) {
    decision_.status = Status::braking;
  } else if (outcome.outrun) {
    decision_.status = Status::degraded;
    decision_.reason =
        name_of(*view_.settings, *outcome.outrun) + " is closing too fast for its barrier to hold";
  } else if (outcome.late != nullptr || negotiation.capped() || negotiation.failed()) {
    decision_.status = Status::degraded;
    if (outcome.late != nullptr) {
      decision_.reason.append(id_of(*outcome.late)).append(" is late");
    } else {
      decision_.reason =
          negotiation.capped() ? "the pool reached its limit" : "the pool's answer failed its check";
    }
  } else {
    decision_.status = outcome.changed || trimmed_ ? Status::filtered : Status::ok;
  }
  return decision_;
}

}  // namespace detail
}  // namespace cbfnet
