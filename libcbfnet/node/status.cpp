// The status of a step, and the one reason that is given for it.
#include <algorithm>

#include "filter/on_board.hpp"
#include "node/core.hpp"

namespace cbfnet::detail {

/// The first that holds.
Reason NodeCore::reason_to_halt(const StepRequest& request) const {
  const auto with_detail = [](Cause cause, std::string_view detail) {
    return Reason{.cause = cause, .detail = std::string(detail)};
  };
  if (view_.order.stopped()) return {Cause::operator_stop};
  if (guard_.is_in_doubt()) return with_detail(Cause::measurement, guard_.alarm());
  if (view_.settings->is_removed(view_.self)) return {Cause::removed};
  if (view_.retiring) return {Cause::retiring};
  if (const std::string alarm = incompatible_.alarm(); !alarm.empty())
    return with_detail(Cause::incompatible_peer, alarm);
  if (!guard_.alarm().empty()) return with_detail(Cause::measurement, guard_.alarm());
  if (Reason reason = reason_to_wait()) return reason;
  if (view_.peers.full()) return {Cause::too_many_peers};
  if (situation_.fault()) return situation_.fault();
  if (constraints_.findings().halt) return constraints_.findings().halt;

  if (request.steers() && !std::isfinite(request.heading.value_or(0))) return {Cause::bad_goal};
  if (request.path != nullptr) return {};
  if (request.goal) return {request.goal->norm() <= kLargestState ? Cause::none : Cause::bad_goal};
  if (request.command == nullptr) return with_detail(Cause::caller, request.reason);
  const Model& model = *stopping_.drive().model;
  const Eigen::Index size = request.command->size();
  if (size != model.traits().input_set.size() && size != model.input_size()) return {Cause::nominal_length};
  return {request.command->allFinite() ? Cause::none : Cause::bad_nominal};
}

/// For its peers.
Reason NodeCore::reason_to_wait() const {
  const Outage& outage = links_->outage();
  // With no stopping room nothing but the shares keeps robots apart, and nothing keeps it within its claim.
  const bool lacks_shares = !view_.settings->fleet.stopping_room && (view_.starting || outage.is_cut_off());
  if (view_.may_move && !outage.has_gone_far_enough() && !lacks_shares) return {};
  // It gives one reason throughout an ordinary start.
  const bool is_early = !options_.founder && view_.now_s < started_s_ + view_.timing.longest_s / 3;
  if (is_early || has_majority()) return {Cause::starting};
  if (!incompatible_.trouble().empty())
    return {.cause = Cause::incompatible_peer, .detail = std::string(incompatible_.trouble())};
  return {links_->membership().recovery().is_done() ? Cause::no_majority : Cause::recovering};
}

Reason NodeCore::reason_to_degrade(const StepFilter::Outcome& outcome, bool is_shielded) const {
  const ConstraintBuilder::Findings& found = constraints_.findings();
  if (links_->outage().is_cut_off()) return {Cause::no_majority};
  if (!guard_.response().advice.empty())
    return {.cause = Cause::worse_body, .detail = guard_.response().advice};
  if (found.entangled != nullptr) return {Cause::entangled, found.entangled->robot};
  if (outcome.unreliable != nullptr) return {Cause::unreliable_peer, outcome.unreliable->robot};
  if (found.feared != nullptr && (nominal_.is_trimmed || is_shielded))
    return {Cause::unreliable_peer, found.feared->robot};
  if (outcome.overruled && outcome.too_slow != nullptr) return {Cause::slow_peer, outcome.too_slow->robot};
  if (outcome.overruled) return {.cause = Cause::share_overruled, .constraint = *outcome.overruled};
  if (outcome.outrun) return {.cause = Cause::outrun, .constraint = *outcome.outrun};
  return {intent_.failed() ? Cause::pool_failed : Cause::none};
}

void NodeCore::report(const StepFilter::Outcome& outcome, const Verdict& verdict) {
  const bool is_cut_off = links_->outage().is_cut_off();
  if (!reason_ && verdict.by_claim && is_cut_off) reason_ = {Cause::no_majority};
  // Noise makes the verdict come and go.
  constexpr double kWedgedAfterS = 1;
  wedged_s_ = std::clamp(wedged_s_ + (verdict.wedged ? 1 : -0.5) * elapsed_s_, 0.0, 2 * kWedgedAfterS);
  if (!reason_ && !is_cut_off && verdict.wedged && wedged_s_ > kWedgedAfterS) reason_ = {Cause::wedged};

  decision_.margin = outcome.solved ? outcome.margin : std::numeric_limits<double>::quiet_NaN();
  if (!outcome.solved) {
    decision_.status = Status::solver_failed;
    reason_ = view_.own_fault ? Reason{.cause = Cause::caller, .detail = view_.own_fault->text}
                              : Reason{Cause::solver_failed};
  } else if (outcome.margin < kInfeasibleBelow && !guard_.is_in_doubt()) {
    decision_.status = Status::infeasible;
    if (!rehearses_) note_conflict();
  } else if (reason_) {
    decision_.status = Status::braking;
  } else {
    reason_ = reason_to_degrade(outcome, verdict.changed);
    const bool is_changed = outcome.changed || verdict.changed || nominal_.is_trimmed;
    decision_.status = reason_ ? Status::degraded : is_changed ? Status::filtered : Status::ok;
  }
  decision_.reason = words_for(reason_, view_, membership());
  if (const std::string warning = filter_.warning(input_); !warning.empty()) {
    decision_.status = std::max(decision_.status, Status::degraded);
    decision_.reason += (decision_.reason.empty() ? "" : "; ") + warning;
  }
  if (progress_.stuck && reason_ && (is_cut_off || guidance_ == nullptr))
    progress_.blocked_by = decision_.reason;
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

}  // namespace cbfnet::detail
