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

void take_motion(Outlook& outlook, const Motion& motion) {
  outlook.own.motion = motion;
  outlook.speed = effective_speed(outlook.own.body.agility, motion);
  outlook.reach = outlook.rules->reach(outlook.self, outlook.speed);
}

}  // namespace

Outlook Peer::first_outlook(RulesPtr rules, RobotIndex self, Step step, const Vector& state) {
  if (self >= rules->size()) throw BadInput(fmt::format("the fleet has no robot number {}", self));
  const Model& model = rules->model(self);
  const Model::Traits& traits = model.traits();
  if (state.size() != traits.state_size || !is_sane(model.motion(state), traits)) {
    throw BadInput(fmt::format(
        "robot '{}': the state must be {} finite numbers, from which its model gives a finite motion",
        rules->fleet.robots[self].id, traits.state_size));
  }
  Outlook outlook(std::move(rules), self);
  outlook.step = step;
  Description& own = outlook.own;
  own.robot = self;
  own.adopt(make_traits(traits.order, outlook.rules->bodies[self], traits.input_set));
  take_motion(outlook, model.motion(state));
  return outlook;
}

Peer::Peer(RulesPtr rules, RobotIndex self, Step first_step, const Vector& state, bool founder)
    : outlook_(first_outlook(std::move(rules), self, first_step, state)),
      lease_(outlook_, founder),
      discovery_(outlook_, founder),
      filter_(outlook_),
      post_(outlook_, lease_, discovery_, filter_),
      model_(outlook_.rules->model(self)),
      shape_(model_.traits().input_set.shape()),
      state_(state) {
  model_.brake(state_, outlook_.rules->step_s, decision_.input);
}

void Peer::set_doubt(double distance) {
  Description& own = outlook_.own;
  const double radius = outlook_.rules->bodies[outlook_.self].radius + distance;
  if (radius == own.body.radius) return;
  own.body.radius = radius;
  own.adopt(make_traits(own.motion.order, own.body, own.input_set()));
}

void Peer::halt(std::string_view reason) {
  if (decision_.reason.empty()) decision_.reason = reason;
}

void Peer::warm_buffers(int exchange) const {
  const int claim_exchange = outlook_.rules->fleet.max_rounds + 1;
  const bool commits = exchange == outlook_.rules->exchanges();
  if (!commits) outlook_.contacts.warm_index();
  if (exchange <= 1) post_.warm();
  if (exchange == 1 || exchange == claim_exchange || commits) filter_.warm();
  if (exchange <= 1 || !filter_.negotiation().partners().empty()) filter_.negotiation().warm();
  if (exchange > 0 && !commits) return;
  prefetch(state_, decision_.input);
  prefetch_bytes(outlook_.own.traits.get(), sizeof(Traits));
  prefetch_bytes(&shape_, sizeof(Shape));
  prefetch_bytes(&model_, sizeof(Model));
  if (commits) return;
  prefetch(neighbours_, close_, own_forms_);
  room_.warm();
}

void Peer::warm_contacts(int exchange) const {
  const auto warm = [](const Contact* contact) { prefetch_bytes(contact, sizeof(Contact)); };
  if (exchange == 0 || exchange == outlook_.rules->exchanges()) shape_.warm();
  if (exchange == 0) {
    for (const Contact* contact : outlook_.contacts) prefetch_bytes(contact, Contact::kBytesOfAFarOne);
  }
  if (exchange <= 1) {
    std::ranges::for_each(post_.expected(), warm);
  } else if (exchange < outlook_.rules->exchanges()) {
    for (const Negotiation::Partner& partner : filter_.negotiation().partners())
      warm(outlook_.contacts.find(partner.robot));
  }
}

void Peer::begin(Step step, const Vector& state, std::span<const TrackedBody> tracked) {
  const Rules& rules = *outlook_.rules;
  decision_.reason.clear();
  const bool finite = state.size() == state_.size() && state.allFinite();
  Motion motion = model_.motion(finite ? state : state_);
  if (finite && is_sane(motion, model_.traits())) {
    state_ = state;
  } else {
    halt("the state is not a number");
    const Vector last = state_;
    if (step > outlook_.step) model_.advance(state_, decision_.input, rules.step_s);
    if (!is_sane(model_.motion(state_), model_.traits())) state_ = last;
    motion = model_.motion(state_);
  }
  outlook_.step = outlook_.own.step = step;
  take_motion(outlook_, motion);

  discovery_.review();
  lease_.review();
  if (post_.order % 2 == 1) halt("stopped by the operator");
  if (!lease_.held()) halt("no lease: a majority of its committee has not acknowledged it");
  if (outlook_.contacts.full()) halt("too many robots are near");
  room_.begin(rules, outlook_.self, outlook_.own.motion);
  neighbours_.clear();
  own_forms_.clear();
  survey_tracked(tracked);
  survey_contacts(tracked);
  survey_scene();
  anticipate();
}

/// A robot that is heard speaks for itself. Anything else that a sensor sees will not help, so this robot
/// carries the whole constraint.
void Peer::survey_tracked(std::span<const TrackedBody> tracked) {
  const Rules& rules = *outlook_.rules;
  if (tracked.size() > kMaxTrackedBodies) halt("too many tracked bodies");
  const Party self{outlook_.self, &motion(), &outlook_.own.body, 0};
  for (std::size_t k = 0; k < std::min(tracked.size(), kMaxTrackedBodies); ++k) {
    const TrackedBody& body = tracked[k];
    if (!(body.position.norm() <= kLargestState && body.velocity.norm() <= kLargestState &&
          body.radius >= 0 && body.radius <= kLargestState)) {
      halt("a tracked body is not a number");
      continue;
    }
    const Contact* contact = body.robot ? outlook_.contacts.find(*body.robot) : nullptr;
    if (body.robot == outlook_.self || (contact != nullptr && outlook_.hears(*contact))) continue;
    const bool member = body.robot && *body.robot < rules.size();
    const Point flat(1, 1, rules.dimension - 2);
    const Point position = body.position.cwiseProduct(flat);
    const Point velocity = body.velocity.cwiseProduct(flat);
    const Capsule ball{position, position,
                       member ? std::max(body.radius, rules.bodies[*body.robot].radius) : body.radius};
    // This robot alone must take out the speed of both.
    const double closing = outlook_.speed + velocity.norm();
    if ((position - motion().position()).norm() - ball.radius > rules.reach(outlook_.self, 2 * closing))
      continue;
    const auto number = member ? *body.robot : static_cast<RobotIndex>(rules.size() + k);
    own_forms_.push_back(form_body(rules, self, number, ball, velocity));
    const double ahead_s = stopping_time(outlook_.own.body, motion().order, closing, rules.step_s);
    room_.avoid(separation(room_.own(), {position, position + ahead_s * velocity, ball.radius}));
    neighbours_.push_back({number, ball, velocity, {}, true});
  }
}

void Peer::survey_contacts(std::span<const TrackedBody> tracked) {
  const Rules& rules = *outlook_.rules;
  const Point& here = motion().position();
  const Capsule& own = room_.own();
  const double own_extent = own.radius + (own.to - own.from).norm();
  close_.clear();
  for (Contact* entry : outlook_.contacts) {
    Contact& contact = *entry;
    contact.near = false;
    if (outlook_.step >= contact.next_send) prefetch_bytes(&contact, sizeof(Contact));
    if (!contact.wanted || contact.known == Contact::Known::nowhere) continue;
    const bool fenced = outlook_.fenced(contact);
    const bool seen_by_sensor = !tracked.empty() && !outlook_.hears(contact) &&
                                std::ranges::count(tracked, contact.robot, &TrackedBody::robot) > 0;
    contact.is_a_body = fenced || seen_by_sensor;
    if (seen_by_sensor) continue;
    if (contact.known == Contact::Known::guessed && !fenced) {
      halt(fmt::format("waiting to learn where {} is", id_of(contact)));
      continue;
    }
    const Description& seen = contact.description;
    const double range = rules.range(outlook_.reach, contact.reach);
    if (!fenced && (contact.position() - here).norm() - drift_of(outlook_, contact) > range) continue;
    const Capsule region = whereabouts(outlook_, contact);
    const double distance = (nearest_on_segment(region.from, region.to, here) - here).norm() - region.radius;
    if (fenced && distance > range) continue;
    contact.near = true;
    if (const auto form =
            fenced ? keep_clear_of(outlook_, contact.robot, region, seen.body.radius) : std::nullopt)
      own_forms_.push_back(*form);

    const bool silent = outlook_.age(contact) > outlook_.timing.late;
    if (distance - own_extent < outlook_.reach) {
      const Separation apart = separation(own, region);
      room_.avoid(apart, region.radius - seen.body.radius +
                             contact.speed * outlook_.seconds(outlook_.age(contact) - 1));
      if (!silent && !fenced && apart.gap < outlook_.reach / 2) close_.push_back(&contact);
      if (fenced && distance < outlook_.own.body.radius) room_.leave(region);
      if (apart.gap < 0 && (fenced ? closes_on(region) : silent))
        halt(fmt::format("{} is silent and may be near", id_of(contact)));
    }
    const Capsule ball{contact.position(), contact.position(), seen.body.radius};
    neighbours_.push_back({contact.robot, fenced ? region : ball,
                           silent || fenced ? Point::Zero() : velocity_of(seen.motion),
                           silent ? Intent{} : seen.intent, silent || fenced});
  }
}

/// Inside a fence no barrier says where the body is. A robot that is going deeper must brake.
bool Peer::closes_on(const Capsule& region) const {
  constexpr double kCreep = 0.02;  // Of its cruising speed.
  const Point& here = motion().position();
  const Point inward = (nearest_on_segment(region.from, region.to, here) - here).normalized();
  return inward.dot(velocity_of(motion())) > kCreep * outlook_.rules->cruise_speed[outlook_.self];
}

void Peer::survey_scene() {
  const Rules& rules = *outlook_.rules;
  const std::vector<Obstacle>& all = rules.fleet.obstacles;
  const Point& here = motion().position();
  const Capsule centre{here, here, 0};
  if (!all.empty() && (here - obstacles_centre_).norm() + 2 * outlook_.reach > obstacles_radius_) {
    obstacles_centre_ = here;
    obstacles_radius_ = 3 * outlook_.reach;
    obstacles_.clear();
    for (std::uint32_t k = 0; k < all.size(); ++k) {
      if (separation(centre, all[k]).gap <= obstacles_radius_) obstacles_.push_back(k);
    }
  }
  const Party self{outlook_.self, &motion(), &outlook_.own.body, 0};
  for (const std::uint32_t obstacle : obstacles_) {
    if (separation(centre, all[obstacle]).gap > outlook_.reach) continue;
    own_forms_.push_back(form_obstacle(rules, self, obstacle));
    room_.avoid(separation(room_.own(), all[obstacle]));
  }
  form_limits(rules, self, outlook_.reach, own_forms_);
}

/// A robot that must turn before it can push needs to know in good time which way the filter will ask it to.
/// So it forms its constraints as if it could push any way, and keeps to the uniform share of those.
void Peer::anticipate() {
  const Rules& rules = *outlook_.rules;
  if (!rules.fleet.stopping_room || motion().gain.cols() >= rules.dimension) return;
  Motion any_way = motion();
  any_way.gain.setIdentity(3, rules.dimension);
  const Party self{outlook_.self, &any_way, &outlook_.own.body, 0};
  const auto keep = [&](const InputRow& slope, double share) {
    const Point normal(slope[0], slope[1], slope[2]);
    if (std::isfinite(share)) room_.keep(normal, share - normal.dot(any_way.derivative[any_way.order]));
  };
  thread_local std::vector<Party> parties;
  thread_local SharedForm formed;
  const auto keep_shared = [&](Key key, std::span<const RobotIndex> robots) {
    parties.clear();
    for (const RobotIndex robot : robots) {
      const Contact* contact = robot == outlook_.self ? nullptr : outlook_.contacts.find(robot);
      if (robot == outlook_.self) parties.push_back(self);
      if (contact == nullptr) continue;
      // This step's description is yet to come, so half of the usual step of doubt is enough.
      const double age_s =
          outlook_.seconds(std::min(outlook_.age(*contact), outlook_.timing.late)) - rules.step_s / 2;
      parties.push_back({robot, &contact->description.motion, &contact->description.body, age_s});
    }
    if (parties.size() < robots.size()) return;
    form_shared(rules, key, parties, formed);
    keep(formed.g[std::ranges::find(robots, outlook_.self) - robots.begin()],
         formed.b / static_cast<double>(robots.size()) - formed.doubt);
  };
  for (const std::uint32_t barrier : rules.barriers_of[outlook_.self]) {
    keep_shared(Key::of(Key::Kind::listed, barrier), rules.fleet.barriers[barrier].robots);
  }
  if (motion().order == 1) return;  // Standing still meets the rest.
  for (const Contact* contact : close_) {
    const Description& seen = contact->description;
    const std::array robots{std::min(self.robot, seen.robot), std::max(self.robot, seen.robot)};
    if (seen.motion.order >= motion().order) {
      keep_shared(Key::of(Key::Kind::pair, robots[0], robots[1]), robots);
    } else {
      const OwnForm form =
          form_body(rules, self, seen.robot, {contact->position(), contact->position(), seen.body.radius},
                    Point::Zero());
      keep(form.g, form.b);
    }
  }
  for (const OwnForm& own : own_forms_) {
    if (own.key.kind() != Key::Kind::obstacle) continue;
    const OwnForm form = form_obstacle(rules, self, own.key.second());
    keep(form.g, form.b);
  }
}

void Peer::propose(const Vector& nominal) {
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
  outlook_.own.intent = {};
  describe();
}

void Peer::propose(const Point& wanted, const Intent& intent) {
  if (!wanted.allFinite() || !intent.way.allFinite()) halt("the nominal input is not a number");
  if (!halted()) trimmed_ = room_.follow(state_, wanted, decision_.input);
  outlook_.own.intent = halted() ? Intent{} : intent;
  describe();
}

void Peer::describe() {
  if (halted()) model_.brake(state_, outlook_.rules->step_s, decision_.input);
  std::copy_n(decision_.input.data(), motion().gain.cols(), outlook_.own.nominal.begin());
  filter_.begin(own_forms_);
  post_.open();
}

/// A diagnosis costs many solves, so an episode gets one at its start and then one a second.
void Peer::note_conflict(bool agreed) {
  const Rules& rules = *outlook_.rules;
  conflict_is_new_ = outlook_.step - last_infeasible_ > rules.steps(kEpisodeGapS);
  last_infeasible_ = outlook_.step;
  if (conflict_is_new_ || outlook_.step - conflict_->step >= rules.steps(1)) {
    conflict_ = std::make_shared<const Conflict>(diagnose_on_board(outlook_, filter_, agreed));
  }
  decision_.conflict = conflict_;
}

const Decision& Peer::commit() {
  decision_.conflict.reset();
  conflict_is_new_ = false;
  post_.close();
  const StepFilter::Outcome outcome = filter_.finish(decision_.input);
  const Negotiation& negotiation = filter_.negotiation();
  rounds_ = outcome.agreed ? negotiation.settled_after() : outlook_.rules->fleet.max_rounds + 1;
  decision_.margin = outcome.solved ? outcome.margin : std::numeric_limits<double>::quiet_NaN();
  if (!outcome.solved) {
    decision_.status = Status::solver_failed;
    decision_.reason = "a constraint is not a number, or no answer passed its check";
    model_.brake(state_, outlook_.rules->step_s, decision_.input);
  } else if (outcome.margin < kInfeasibleBelow) {
    decision_.status = Status::infeasible;
    note_conflict(outcome.agreed);
  } else if (halted()) {
    decision_.status = Status::braking;
  } else if (outcome.outrun) {
    decision_.status = Status::degraded;
    decision_.reason =
        name_of(*outlook_.rules, *outcome.outrun) + " is closing too fast for its barrier to hold";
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
