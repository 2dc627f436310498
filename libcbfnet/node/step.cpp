// One control step. Each stage reads the results of those before it, and the shield has the last word.
#include <algorithm>
#include <cassert>
#include <utility>

#include <fmt/core.h>

#include "filter/split_mode.hpp"
#include "node/core.hpp"
#include "safety/rule.hpp"

namespace cbfnet::detail {

const Decision& NodeCore::step(StepTime time, const Vector& state, const StepRequest& request,
                               std::span<const TrackedBody> tracked) {
  if (!estimate(time, state, request.options)) return decision_;
  links_->review(guard_.elsewhere(), elapsed_s_, std::exchange(on_its_way_, false));
  incompatible_.review();
  sense(request.options, tracked);
  find_safe_set(tracked);
  build_constraints(request);
  reason_ = reason_to_halt(request);
  choose_nominal(request);
  announce(request);

  input_ = nominal_.input;
  const std::span<const ConstraintRow> own_rows = constraints_.own_rows();
  StepFilter::Outcome outcome =
      wish_.stands ? filter_.stand() : filter_.propose(own_rows, constraints_.soft(), input_);
  if (view_.own_fault) outcome.solved = false;
  const Verdict verdict = outcome.solved ? enforce(safe_, stopping_, input_) : Verdict{};
  apply(outcome.solved, verdict);

  if (outcome.solved && !wish_.stands) filter_.review(own_rows, input_, outcome);
  next_split_mode_ = choose_split_mode(view_, own_rows, filter_.shares());
  links_->hurry(filter_.urgent());
  links_->write(outgoing_);
  report(outcome, verdict);
  assert(decision_.input.size() == stopping_.model().input_size() && decision_.input.allFinite());
  assert(decision_.status > Status::filtered ||
         (decision_.reason.empty() && decision_.margin >= kInfeasibleBelow));
  return decision_;
}

bool NodeCore::estimate(StepTime time, const Vector& state, const StepOptions& options) {
  const Eigen::Index size = guard_.state().size();
  if (state.size() != 0 && state.size() != size)
    throw BadInput(fmt::format("the state must have {} entries, or none, and has {}", size, state.size()));
  outgoing_.clear();
  decision_.conflict.reset();
  conflict_is_new_ = false;
  const bool timed = keep_time(time, state, options);
  if (!timed || !guard_.located()) {
    if (!timed) guard_.measure(state, options);
    reason_ = {.cause = timed ? Cause::measurement : Cause::bad_time, .detail = std::string(guard_.alarm())};
    decision_.status = Status::braking;
    decision_.margin = kUnlimited;
    decision_.reason = words_for(reason_, view_, membership());
    guard_.plant().watchdog(view_.timing.step_s, command_);
    decision_.input = command_;
    return false;
  }

  Announcement& own = view_.own;
  stopping_.begin(*view_.settings, view_.self, guard_.plant(), uncertainty_, guard_.errors());
  own.uncertainty = stopping_.excess_error();
  own.motion = stopping_.motion();
  own.motion.time_s = view_.fleet_time_s + view_.settings->drives[view_.self].delay_s();
  view_.room = stopping_.room();
  // A heading that is in doubt says nothing of where the corners are.
  if (guard_.is_in_doubt()) view_.room.half_turn = std::numbers::pi;
  own.room = view_.settings->has_plain_room(view_.self) ? std::nullopt : std::optional(view_.room);
  own.body.radius = own.traits->body.radius + own.uncertainty;
  view_.speed = effective_speed(own.body.agility, own.motion);
  view_.moving_speed = own.motion.order == 1 ? last_derivative_of(own.motion, input_).norm() : view_.speed;
  view_.reach = view_.settings->reach(view_.self, view_.speed);
  if (!links_) {
    links_.emplace(view_, options_.founder, intent_, rejections_);
    started_s_ = view_.now_s;
  }
  return true;
}

/// Hits on bodies that the robot knows of in another way are left out.
void NodeCore::sense(const StepOptions& options, std::span<const TrackedBody> tracked) {
  thread_local std::vector<Capsule> known;
  known.clear();
  constexpr double kScanAgeS = 0.2;
  const auto add = [&](const Capsule& body, double speed) {
    known.push_back({body.from, body.to, body.radius + speed * kScanAgeS + stopping_.errors().position});
  };
  if (options.points) {
    for (const auto& peer : view_.peers) {
      if (peer->in_use && !view_.settings->are_mixed(view_.self, peer->robot))
        add(peer->room.cover(), peer->speed);
    }
    for (const TrackedBody& body : tracked)
      add({body.position, body.position, body.radius}, body.velocity.norm());
  }
  sensed_.update(stopping_, elapsed_s_, guard_.is_in_doubt() ? std::nullopt : options.points, known);
}

/// A robot may take no new space unless it knows where it is, and its peers know that it may be moving.
void NodeCore::find_safe_set(std::span<const TrackedBody> tracked) {
  const bool has_claim = view_.may_move && !links_->outage().has_gone_far_enough() && !view_.peers.full();
  const bool may_move = (has_claim || !view_.settings->fleet.stopping_room) && guard_.alarm().empty();
  situation_.build(may_move, links_->membership().claims(), incompatible_, tracked);
  apply_rule(situation_.situation(), stopping_, safe_);
}

void NodeCore::build_constraints(const StepRequest& request) {
  constraints_.build(situation_, safe_, request.goal, filter_.shares());
  const ConstraintBuilder::Findings& found = constraints_.findings();
  guard_.allow_slip(situation_.situation().give > 0);
  if (found.underfoot != nullptr) guard_.note_overlap_with(view_.id_of(*found.underfoot));
  if (found.must_stand || !request.yields || !guard_.alarm().empty()) safe_.only_stop = true;
}

Guidance& NodeCore::guidance_for(const StepRequest& request) {
  const double tolerance = options_.goal_tolerance.value_or(view_.settings->least_radius / 3);
  const auto made = [&](Held<Guidance>& guidance, const auto& make) -> Guidance& {
    if (!guidance) guidance = make(stopping_, tolerance);
    return *guidance;
  };
  if (request.path != nullptr) return made(path_guidance_, path_guidance);
  if (request.goal && request.goal->norm() <= kLargestState)
    return made(goal_guidance_, view_.settings->fleet.guidance ? custom_guidance : goal_guidance);
  return made(command_guidance_, command_guidance);
}

void NodeCore::choose_nominal(const StepRequest& request) {
  const Fleet& fleet = view_.settings->fleet;
  Guidance& guidance = guidance_for(request);
  if (Guidance* last = std::exchange(last_guidance_, guidance).get(); last != nullptr && last != &guidance)
    last->pause();
  const bool steers = &guidance != command_guidance_.get();

  // In a dead spot, the way back or across takes the place of the way to the goal.
  const Outage& outage = links_->outage();
  const std::optional<Point> detour = !steers             ? std::nullopt
                                      : outage.way_back() ? outage.way_back()
                                                          : outage.way_across();
  wish_ = {.input = std::move(wish_.input)};
  Motion on_map = view_.own.motion;
  on_map.derivative[0] += sensed_.offset();
  if (sensed_.has_scanned()) guidance.use_scans();
  guidance.next(
      request,
      {on_map, constraints_.neighbours(), constraints_.traffic(), situation_.scenery(), reason_ || detour,
       elapsed_s_, 2 * view_.peak_delay_s, view_.turn, constraints_.heard(), situation_.walkers(), position(),
       stopping_.errors().position, sensed_.unmapped(), sensed_.revision(), situation_.situation().zones,
       guard_.response().pace * view_.settings->cruise_speed[view_.self]},
      wish_);
  progress_ = guidance.progress();
  on_its_way_ = steers && !progress_.arrived;
  if (wish_.own_fault) view_.own_fault = wish_.own_fault;
  if (wish_.form == Wish::Form::unknown && !reason_) reason_ = {Cause::bad_nominal};
  if (wish_.form == Wish::Form::bad_path && !reason_)
    reason_ = {.cause = Cause::bad_path, .detail = std::string(wish_.fault)};

  guidance_ = reason_ ? nullptr : &guidance;
  nominal_.authority = 1;
  nominal_.urgent.clear();
  if (!reason_) {
    if (detour) wish_.go_to(*detour, stopping_, outage.keeps_clearance());
    return make_nominal(wish_, view_, stopping_, constraints_.soft(), nominal_);
  }
  stopping_.brake(nominal_.input);
  nominal_.wanted.setZero();
  nominal_.is_trimmed = false;
  // With stopping room, its peers need no help from a robot that is stopping.
  const bool makes_way =
      fleet.robots[view_.self].makes_way.value_or(steers && wish_.form != Wish::Form::bad_path) &&
      !view_.order.stopped();
  wish_.stands =
      fleet.stopping_room && stopping_.drive().takes_velocities() && !stopping_.rolls_out() && !makes_way;
}

/// Before the filter runs, so that this step's command already satisfies this step's announcement and claim.
void NodeCore::announce(const StepRequest& request) {
  Announcement& own = view_.own;
  const Eigen::Index inputs = own.motion.gain.cols();
  own.way = wish_.way;
  own.authority = nominal_.authority;
  own.split_mode = wish_.stands ? SplitMode::standing : next_split_mode_;
  std::copy_n(nominal_.input.data(), inputs, own.nominal.begin());
  // The turn is forecast from the last intent. Without negotiation, that is the last input.
  const Vector& last_input = wish_.stands ? nominal_.input : input_;
  if (!intent_.negotiates()) std::copy_n(last_input.data(), inputs, own.intent.begin());
  forecaster_.predict_turn(stopping_, nominal_.input, own);
  std::copy_n(last_input.data(), inputs, own.intent.begin());
  own.intent = intent_.choose(constraints_.own_rows(), coasting_input(stopping_));
  if (safe_.only_stop) own.intent = own.nominal;
  tell_what_barriers_read(view_, last_input, !filter_.has_steered());
  own_margins(view_, own.margins);

  links_->hurry(nominal_.urgent);
  const bool had_grant = view_.may_move;
  links_->announce({guidance_, nominal_.wanted, request.steers()});
  links_->hurry(constraints_.urgent());
  for (const Claim& claim : links_->membership().grants().active()) keep_within_claim(claim.region, safe_);
  if (had_grant && !view_.may_move && view_.settings->fleet.stopping_room) safe_.only_stop = true;
}

/// Turns the input that passed into the command. If no answer was found, that is the failsafe stop.
void NodeCore::apply(bool solved, const Verdict& verdict) {
  if (verdict.swept) stopping_.note_applied(*verdict.swept);
  if (verdict.by_claim) links_->note_pinch();
  if (!solved) stopping_.brake(input_);
  if (!solved || verdict.brakes) {
    guard_.plant().brake(command_);
  } else {
    stopping_.command_for(input_, command_);
  }
  decision_.input = command_;
  guard_.correct(decision_.input);
}

}  // namespace cbfnet::detail
