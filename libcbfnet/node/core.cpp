#include "node/core.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cassert>
#include <cmath>
#include <random>
#include <utility>

#include "filter/on_board.hpp"
#include "filter/split_mode.hpp"
#include "membership/partnership.hpp"
#include "node/waiting.hpp"

namespace cbfnet::detail {
namespace {

/// Beyond this a double keeps no microseconds.
constexpr double kLargestClockS = 8e9;

SettingsPtr checked(SettingsPtr settings, RobotIndex self, const NodeOptions& options) {
  if (self >= settings->size()) throw BadInput(fmt::format("the fleet has no robot number {}", self));
  if (settings->fleet.allocation == Allocation::centralized)
    throw BadInput("allocation: centralized needs one computer");
  if (!(options.goal_tolerance.value_or(1) > 0)) throw BadInput("goal_tolerance: must be positive");
  return settings;
}

std::uint64_t incarnation_from(const NodeOptions& options) {
  if (options.incarnation != 0) return options.incarnation;
  std::random_device source;
  return std::uniform_int_distribution<std::uint64_t>(1)(source);
}

}  // namespace

NodeCore::NodeCore(SettingsPtr settings, RobotIndex self, NodeOptions options)
    : options_(std::move(options)),
      view_(checked(std::move(settings), self, options_), self, incarnation_from(options_),
            options_.predicts),
      guard_(*view_.settings, self, options_.checks_measurements),
      intent_(view_),
      filter_(view_),
      incompatible_(view_, options_.log),
      constraints_(view_, incompatible_),
      controller_(view_, stopping_, constraints_, options_.goal_tolerance),
      rehearses_(options_.founder) {
  view_.starting = !options_.founder;
  if (!options_.founder) guard_.note_stall();
  const Model& model = view_.settings->model(self);
  view_.own.motion = model.motion(guard_.state());
  if (view_.own.motion.order != model.traits().order ||
      view_.own.motion.gain.cols() != model.traits().input_set.size()) {
    throw BadInput(
        fmt::format("robot '{}': its model's motion must have the order and the inputs of its traits",
                    view_.settings->fleet.robots[self].id));
  }
  guard_.plant().brake(decision_.input);
  decision_.reason = "it has just started";
  stopping_.begin(*view_.settings, self, guard_.plant(), 0);
  stopping_.brake(nominal_);
  input_ = nominal_;
}

/// A time that is not to be believed counts as that of the last step.
double NodeCore::own_time_s(double now_s) const {
  return origin_s_ && std::abs(now_s) <= kLargestClockS ? now_s - *origin_s_ : view_.now_s;
}

/// A peer whose link is up has only missed the latest roster, which it is being sent.
bool NodeCore::is_incompatible(const Message& message) const {
  const FleetSettings& settings = *view_.settings;
  const Stamp& stamp = message.stamp;
  if (stamp.fleet != settings.fingerprint || stamp.sender >= settings.size()) return true;
  if (!message.hello) return false;
  const std::string_view id = settings.fleet.robots[stamp.sender].id;
  const Peer* peer = view_.peers.find(stamp.sender);
  return id.substr(0, Hello::kLongestId) != message.hello->id ||
         (stamp.roster != settings.roster_version() && (peer == nullptr || !peer->in_use));
}

void NodeCore::receive(double now_s, const Message& message, std::optional<RobotIndex> sender,
                       std::string& answer) {
  const Stamp& stamp = message.stamp;
  if (is_incompatible(message)) {
    ++rejections_.foreign;
    if (!message.hello) return;
    // A stop holds for whoever shares the floor.
    if (stamp.order.stopped() && stamp.fleet == view_.settings->fingerprint) view_.order.hear(stamp.order);
    if (incompatible_.hear(message, *message.hello, own_time_s(now_s)) && protocol_)
      protocol_->sender.write_answer(stamp.roster, answer);
    if (protocol_) protocol_->discovery.keep_in_touch_with(message.hello->id, own_time_s(now_s));
  } else if ((message.link.flags & Link::kAnswer) != 0) {
    return;
  } else if (stamp.sender != sender.value_or(stamp.sender) || stamp.sender == view_.self ||
             message.link.recipient != view_.self) {
    ++rejections_.foreign;
    if (options_.log && !std::exchange(misaddressed_, true)) {
      options_.log(message.link.recipient != view_.self
                       ? "a message to another robot came here: give every robot the same addresses"
                       : "dropped a message that claims to be from " +
                             view_.settings->fleet.robots[stamp.sender].id);
    }
  } else if (!(std::abs(now_s) <= kLargestClockS)) {
    ++rejections_.mistimed;
  } else {
    const Peer* peer = view_.peers.find(stamp.sender);
    const bool met = peer != nullptr && peer->incarnation != 0;
    const bool obeys = obeyed_ == view_.order;
    if (protocol_) {
      protocol_->receiver.receive(message, now_s - *origin_s_);
    } else {
      view_.order.hear(stamp.order);
    }
    // A resume that a peer brings to their first meeting is an old one, and says nothing of this robot's
    // measurements.
    if (!met && obeys && !obeyed_.stopped() && !view_.order.stopped()) obeyed_ = view_.order;
  }
}

void NodeCore::hear_other_version(double now_s, std::uint32_t version, std::string_view id) {
  ++rejections_.foreign;
  incompatible_.hear_other_version(version, id, own_time_s(now_s));
}

void NodeCore::follow_roster(SettingsPtr settings) {
  const SettingsPtr before = std::exchange(view_.settings, std::move(settings));
  view_.timing = Timing(*view_.settings, view_.self);
  controller_.follow_roster();
  if (!protocol_) return;
  protocol_->membership.follow_roster(*before);
  protocol_->discovery.follow_roster();
  protocol_->receiver.follow_roster();
}

void NodeCore::halt(std::string_view reason) {
  if (!halted()) decision_.reason = reason;
}

void NodeCore::note_order() {
  const OperatorOrder before = std::exchange(obeyed_, view_.order);
  if (!before.stopped() || before.stop != obeyed_.stop) stopped_since_s_ = view_.now_s;
  if (before != obeyed_ && !obeyed_.stopped()) guard_.trust_next();
}

/// Both times count from the last step. A command that is not renewed in time is followed by the failsafe
/// stop.
void NodeCore::reckon(double from_s, double to_s) {
  constexpr double kLongestStopS = 10;
  const double step_s = view_.timing.step_s;
  const double held_s = elapsed_s_ < 1.9 * step_s ? elapsed_s_ : step_s;
  guard_.advance(std::min(to_s, held_s) - from_s);
  const double braking_s = std::min(to_s - std::max(from_s, held_s), kLongestStopS + step_s);
  Vector input;
  for (int k = 0; k * step_s < braking_s; ++k) {
    if (k > 0) guard_.note_stall();
    guard_.plant().watchdog(step_s, input);
    guard_.command(input);
    guard_.advance(std::min(step_s, braking_s - k * step_s));
  }
}

bool NodeCore::keep_time(StepTime time, const Vector& state) {
  const bool ordinary = std::abs(time.now_s) <= kLargestClockS && std::abs(time.measured_s) <= kLargestClockS;
  if (ordinary && !origin_s_) origin_s_ = time.now_s;
  rehearses_ = rehearses_ && time.measured_s > time.now_s;
  // A time that stays behind is a clock that was reset, and no glitch. The robot's own then goes on from
  // where it was.
  constexpr int kStepsToBelieve = 5;
  steps_behind_ = ordinary && time.now_s - *origin_s_ < view_.now_s ? steps_behind_ + 1 : 0;
  if (steps_behind_ > kStepsToBelieve)
    origin_s_ = time.now_s - view_.now_s - steps_behind_ * view_.timing.step_s;
  if (!ordinary || time.now_s - *origin_s_ < view_.now_s || (time.measured_s > time.now_s && !rehearses_))
    return false;

  const double time_s = std::max(time.now_s, time.measured_s) - *origin_s_;
  elapsed_s_ = protocol_ ? std::max(0.0, time_s - view_.own.time_s) : 0;
  view_.now_s = time.now_s - *origin_s_;
  view_.own.time_s = time_s;
  view_.turn += elapsed_s_ / view_.settings->step_s;
  ++view_.step;

  note_order();
  const double measured_after_s = std::max(0.0, elapsed_s_ - std::max(0.0, time.now_s - time.measured_s));
  if (elapsed_s_ > 0) guard_.command(decision_.input);
  reckon(0, measured_after_s);
  guard_.measure(state);
  view_.own.uncertainty = guard_.uncertainty();
  reckon(measured_after_s, elapsed_s_);
  return true;
}

void NodeCore::review_peers() {
  auto& [membership, discovery, receiver, sender, claim_planner, outage] = *protocol_;
  receiver.review();
  membership.review();
  // A robot that is its own quorum can then move at its first step.
  if (membership.recovery().has_life() && membership.grants().newest() == nullptr)
    membership.issue({.region = view_.room.cover(), .elsewhere = guard_.elsewhere()});
  discovery.review();
  claim_planner.review(membership.grants());
  outage.review(membership, claim_planner.horizon_s(), elapsed_s_, std::exchange(on_its_way_, false));
  view_.is_deaf = outage.is_deaf();
  if (view_.is_deaf) view_.deaf_s = view_.now_s;
  if (const auto room = outage.room_with_way_back()) view_.own.room = room;
  for (const auto& peer : view_.peers) review_partnership(view_, membership, *peer);
  if (outage.may_accept_grant(membership)) membership.accept_grant();
  incompatible_.review();
  view_.may_move = membership.grants().has_grant() && !view_.settings->is_off(view_.self);
  view_.has_run = view_.has_run || view_.may_move;

  if (view_.order.stopped()) halt("stopped by the operator");
  if (view_.settings->is_removed(view_.self)) halt("it has been removed from the fleet: run `cbfnet add`");
  if (view_.retiring) halt("it is shutting down");
  halt(incompatible_.alarm());
  halt(guard_.alarm());
  // With no stopping room nothing but the shares keeps robots apart, and nothing keeps it within its claim.
  const bool has_room = view_.settings->fleet.stopping_room;
  if (!halted() && (!view_.may_move || outage.has_gone_far_enough() ||
                    (!has_room && (view_.starting || outage.is_cut_off())))) {
    // It gives one reason throughout an ordinary start.
    const bool is_early = !options_.founder && view_.now_s < started_s_ + view_.timing.longest_s / 3;
    if (is_early || (view_.may_move && !outage.is_cut_off())) halt("it has just started");
    halt(incompatible_.trouble());
    if (!halted())
      halt(membership.recovery().is_done() ? why_not_granted(view_, membership)
                                           : why_it_recovers(view_, membership));
  }
  if (view_.peers.full()) halt("too many robots are near");
}

bool NodeCore::begin(StepTime time, const Vector& state, std::span<const TrackedBody> tracked) {
  const Eigen::Index size = guard_.state().size();
  if (state.size() != 0 && state.size() != size)
    throw BadInput(fmt::format("the state must have {} entries, or none, and has {}", size, state.size()));
  outgoing_.clear();
  decision_.reason.clear();
  decision_.conflict.reset();
  conflict_is_new_ = trimmed_ = held_back_ = false;
  controller_.begin_step();
  const bool timed = keep_time(time, state);
  if (!timed || !guard_.located()) {
    if (!timed) guard_.measure(state);
    decision_.status = Status::braking;
    decision_.margin = kUnlimited;
    decision_.reason =
        timed ? guard_.alarm() : "the time is not a number, went back, or is before the measurement";
    guard_.plant().watchdog(view_.timing.step_s, decision_.input);
    return false;
  }

  Announcement& own = view_.own;
  stopping_.begin(*view_.settings, view_.self, guard_.plant(), own.uncertainty);
  own.motion = stopping_.motion();
  view_.room = stopping_.room();
  // A heading that is in doubt says nothing of where the corners are.
  if (guard_.is_in_doubt()) view_.room.half_turn = std::numbers::pi;
  own.room = view_.settings->has_plain_room(view_.self) ? std::nullopt : std::optional(view_.room);
  own.body.radius = own.traits->body.radius + own.uncertainty;
  own.way = {};
  own.authority = 1;
  view_.speed = effective_speed(own.body.agility, own.motion);
  view_.moving_speed = own.motion.order == 1 ? last_derivative_of(own.motion, input_).norm() : view_.speed;
  view_.reach = view_.settings->reach(view_.self, view_.speed);
  if (!protocol_) {
    protocol_.emplace(view_, options_.founder, intent_, rejections_);
    started_s_ = view_.now_s;
  }
  review_peers();
  constraints_.look(stopping_, protocol_->membership.claims(), tracked);
  if (const Peer* peer = constraints_.underfoot()) guard_.note_overlap_with(view_.id_of(*peer));
  if (guard_.is_in_doubt() && !view_.order.stopped()) decision_.reason = guard_.alarm();
  halt(constraints_.alarm());
  stand_by_guarantee();
  return true;
}

/// A robot may take no new space unless it knows where it is, and its peers know that it may be moving.
void NodeCore::stand_by_guarantee() {
  const bool has_no_claim =
      view_.settings->fleet.stopping_room &&
      (!view_.may_move || protocol_->outage.has_gone_far_enough() || view_.peers.full());
  if (has_no_claim || constraints_.is_lost() || !guard_.alarm().empty()) constraints_.room().shield().hold();
}

const Decision& NodeCore::step(StepTime time, const Vector& state, const Vector& nominal,
                               std::span<const TrackedBody> tracked) {
  constraints_.room().head_for({});
  if (!begin(time, state, tracked)) return decision_;
  const Model& model = *stopping_.drive().model;
  if (nominal.size() != model.traits().input_set.size() && nominal.size() != model.input_size())
    halt("the nominal input has the wrong length");
  if (!nominal.allFinite()) halt("the nominal input is not a number");
  if (!halted()) trimmed_ = controller_.take(nominal, elapsed_s_, nominal_);
  return finish();
}

const Decision& NodeCore::steer(StepTime time, const Vector& state, const Point& goal,
                                std::span<const TrackedBody> tracked) {
  constraints_.room().head_for(goal);
  if (!begin(time, state, tracked)) return decision_;
  if (!(goal.norm() <= kLargestState)) {
    halt("the goal is not a number");
    return finish();
  }
  const std::optional<Point>& way_back = protocol_->outage.way_back();
  const std::optional<Point>& way_across = protocol_->outage.way_across();
  const std::optional<bool> trimmed =
      controller_.steer(goal, guard_.position(), halted() || way_back || way_across, elapsed_s_, nominal_);
  if (!trimmed) halt("the nominal input is not a number");
  trimmed_ = trimmed.value_or(false);
  on_its_way_ = !progress().arrived;
  if ((way_back || way_across) && !halted()) {
    controller_.go_straight(way_back.value_or(way_across.value_or(goal)), protocol_->outage.keeps_clearance(),
                            nominal_);
    trimmed_ = true;
  }
  finish(true);
  if (protocol_->outage.is_cut_off() && !decision_.reason.empty()) controller_.blame(decision_.reason);
  return decision_;
}

const Decision& NodeCore::brake(StepTime time, const Vector& state, std::string_view reason,
                                std::span<const TrackedBody> tracked, bool yields) {
  constraints_.room().head_for({});
  if (!begin(time, state, tracked)) return decision_;
  halt(reason);
  if (!yields) constraints_.room().shield().hold();
  return finish();
}

const Vector& NodeCore::overrule(const Vector& input) {
  input_ = input;
  stopping_.command_for(input_, decision_.input);
  return decision_.input;
}

/// Each claim that is not granted narrows where the robot may go, so one that is cut off seldom makes
/// another.
bool NodeCore::needs_new_claim() const {
  const Grants& grants = protocol_->membership.grants();
  const Claim& newest = *grants.newest();
  const bool is_late = protocol_->outage.is_cut_off() || !grants.has_grant();
  if (!is_late || newest.number == grants.elected()) return true;
  const Capsule room = view_.room.cover();
  const auto is_claimed = [&](const Point& point) {
    const auto& [from, to, radius] = newest.region;
    return (point - nearest_on_segment(from, to, point)).norm() + room.radius <= radius * (1 + 1e-9);
  };
  const bool is_heard = std::ranges::any_of(view_.peers, [](const auto& peer) { return peer->relied_on; });
  const double since_s = view_.now_s - grants.issued_s(grants.active().size() - 1);
  return !is_claimed(room.from) || !is_claimed(room.to) ||
         newest.elsewhere.has_value() != guard_.elsewhere().has_value() ||
         (is_heard && (!grants.has_grant() || since_s > view_.timing.longest_s));
}

void NodeCore::claim(bool steers) {
  auto& [membership, discovery, receiver, sender, claim_planner, outage] = *protocol_;
  if (membership.grants().newest() == nullptr || !needs_new_claim()) return;
  const FleetSettings& settings = *view_.settings;
  ClaimPlanner::Intention intention{halted() ? Point::Zero() : controller_.wanted(), steers || halted(),
                                    outage.last_heard(), outage.spare()};
  if (!halted() && settings.fleet.stopping_room && settings.fleet.silent_travel > 0 &&
      !membership.is_alone()) {
    const double ahead =
        settings.fleet.silent_travel + settings.cruise_speed[view_.self] * claim_planner.horizon_s();
    intention.course = outage.course_for(controller_.course(steers, ahead));
    intention.insists = outage.insists();
  }
  const auto [region, course] = claim_planner.plan(intention, membership.claims());
  const std::uint64_t number = membership.grants().next_number();
  if (course == ClaimPlanner::Course::blocked) outage.note_blocked_course(number);
  // Planes that cannot be renewed would hold it back in a dead spot, so it then crosses with few partners.
  view_.goes_alone = intention.insists && course == ClaimPlanner::Course::claimed;
  Claim claim{.robot = view_.self, .number = number, .region = region, .elsewhere = guard_.elsewhere()};
  claim.partners = name_partners(view_, membership.claims(), claim);
  membership.issue(std::move(claim));
  if (membership.grants_itself() && outage.may_accept_grant(membership)) membership.accept_grant();
}

/// Before the filter runs, so that this step's command already satisfies this step's announcement and claim.
void NodeCore::announce(bool steers) {
  Announcement& own = view_.own;
  const Eigen::Index inputs = own.motion.gain.cols();
  std::copy_n(nominal_.data(), inputs, own.nominal.begin());
  own.split_mode = stands_ ? SplitMode::standing : next_split_mode_;
  if (stands_) input_ = nominal_;
  if (!intent_.negotiates()) std::copy_n(input_.data(), inputs, own.intent.begin());
  forecaster_.predict_turn(stopping_, nominal_, own);
  intent_.choose(constraints_.own_rows(), coasting_input(stopping_), input_);
  if (constraints_.room().shield().held()) own.intent = own.nominal;
  announce_margins(view_);
  const std::uint64_t number = own.number;
  protocol_->sender.choose_recipients();
  if (own.number != number || protocol_->membership.grants_itself()) claim(steers);
  for (const Claim& active : protocol_->membership.grants().active())
    constraints_.room().shield().keep_within(active.region);
  constraints_.note_pressing();
}

/// With stopping room, its peers need no help from a robot that is stopping.
bool NodeCore::stands_when_halted(bool steered) const {
  const Fleet& fleet = view_.settings->fleet;
  const bool makes_way = fleet.robots[view_.self].makes_way.value_or(steered) && !view_.order.stopped();
  return fleet.stopping_room && stopping_.drive().takes_velocities() && !stopping_.rolls_out() && !makes_way;
}

const Decision& NodeCore::finish(bool steers) {
  if (halted()) stopping_.brake(nominal_);
  stands_ = halted() ? stands_when_halted(steers) : controller_.stands();
  announce(steers);
  input_ = nominal_;
  const StepFilter::Outcome outcome =
      stands_ ? filter_.stand(constraints_.room(), input_)
              : filter_.filter(constraints_.own_rows(), constraints_.room(), input_);
  if (outcome.verdict.swept) stopping_.keep_as_room(*outcome.verdict.swept);
  if (outcome.verdict.by_claim) {
    const bool is_cut_off = protocol_->outage.is_cut_off();
    if (!is_cut_off && !protocol_->outage.way_back()) protocol_->claim_planner.note_pinch();
    if (!is_cut_off) protocol_->sender.hurry_votes();
    if (is_cut_off && !halted()) halt(why_not_granted(view_, protocol_->membership));
  }
  // Noise makes the verdict come and go.
  constexpr double kWedgedAfterS = 1;
  wedged_s_ =
      std::clamp(wedged_s_ + (outcome.verdict.wedged ? 1 : -0.5) * elapsed_s_, 0.0, 2 * kWedgedAfterS);
  if (wedged_s_ > kWedgedAfterS && outcome.verdict.wedged)
    halt("it is nearer to another body than the errors of its measurements allow: move it clear");
  if (!outcome.solved) stopping_.brake(input_);
  if (!outcome.solved || outcome.verdict.brakes) {
    guard_.plant().brake(decision_.input);
  } else {
    stopping_.command_for(input_, decision_.input);
  }

  outbox_.clear();
  protocol_->sender.write(outbox_);
  for (const Outbox::Addressed& message : outbox_.messages)
    outgoing_.push_back({message.to, outbox_.message(message)});
  choose_status(outcome);
  next_split_mode_ = choose_split_mode(view_, constraints_.own_rows(), filter_.shares());
  assert(decision_.input.size() == stopping_.model().input_size() && decision_.input.allFinite());
  assert(decision_.status > Status::filtered ||
         (decision_.reason.empty() && decision_.margin >= kInfeasibleBelow));
  return decision_;
}

/// A diagnosis costs many solves, so an episode gets one at its start and then one a second.
void NodeCore::note_conflict() {
  const double now_s = view_.own.time_s;
  const double half_step_s = view_.timing.step_s / 2;
  conflict_is_new_ = now_s - last_infeasible_s_ > std::max(kEpisodeGapS, view_.timing.step_s) + half_step_s;
  last_infeasible_s_ = now_s;
  if (conflict_is_new_ || now_s - diagnosed_s_ > 1 - half_step_s) {
    diagnosed_s_ = now_s;
    intent_.look_at_present(constraints_.own_rows());
    conflict_ = std::make_shared<const Conflict>(diagnose_on_board(view_, intent_, filter_.stand_ins()));
  }
  decision_.conflict = conflict_;
}

void NodeCore::choose_status(const StepFilter::Outcome& outcome) {
  const FleetSettings& settings = *view_.settings;
  decision_.margin = outcome.solved ? outcome.margin : std::numeric_limits<double>::quiet_NaN();
  decision_.status = Status::degraded;
  const Peer* unreliable = outcome.unreliable == nullptr && (trimmed_ || outcome.verdict.changed)
                               ? constraints_.feared()
                               : outcome.unreliable;
  if (!outcome.solved) {
    decision_.status = Status::solver_failed;
    decision_.reason = "a constraint is not a number, or no answer passed its check";
  } else if (outcome.margin < kInfeasibleBelow && !guard_.is_in_doubt()) {
    decision_.status = Status::infeasible;
    if (!rehearses_) note_conflict();
  } else if (halted()) {
    decision_.status = Status::braking;
  } else if (protocol_->outage.is_cut_off()) {
    decision_.reason = why_not_granted(view_, protocol_->membership);
    held_back_ = true;
  } else if (const Peer* peer = constraints_.entangled()) {
    decision_.reason =
        "it started too near to " + view_.id_of(*peer) + " for both to be sure of stopping apart";
  } else if (unreliable != nullptr) {
    decision_.reason = view_.trouble_with(*unreliable);
    held_back_ = true;
  } else if (outcome.overruled && outcome.too_slow != nullptr) {
    decision_.reason = view_.id_of(*outcome.too_slow) +
                       " answers too late for shares, so only stopping room keeps them apart";
    held_back_ = true;
  } else if (outcome.overruled) {
    decision_.reason =
        "to stay clear, it cannot keep to its share of " + name_of(settings, *outcome.overruled);
  } else if (outcome.outrun) {
    decision_.reason = name_of(settings, *outcome.outrun) + " is closing too fast for its barrier to hold";
  } else if (intent_.failed()) {
    decision_.reason = "the pool's answer failed its check";
  } else {
    decision_.status = outcome.changed || trimmed_ ? Status::filtered : Status::ok;
  }
}

}  // namespace cbfnet::detail
