#include "node/claim_planner.hpp"

#include <algorithm>

namespace cbfnet::detail {
namespace {

/// The capsule on this axis that holds the given one.
Capsule covering(const Point& from, const Point& to, const Capsule& inner) {
  const auto off_axis = [&](const Point& point) {
    return (point - nearest_on_segment(from, to, point)).norm();
  };
  return {from, to, inner.radius + std::max(off_axis(inner.from), off_axis(inner.to))};
}

}  // namespace

void ClaimPlanner::review(const Grants& grants) {
  constexpr double kMemoryS = 4;
  constexpr double kHeadroom = 1.5;
  const Timing& timing = view_->timing;
  // A claim waits for the next message to a voter, and the vote for the voter's next.
  const double round_trip_s =
      2 * view_->peak_delay_s + timing.voter_s + std::max(timing.voter_s, view_->settings->slowest_step_s);
  double patience_s = 0;
  for (const auto& peer : view_->peers) {
    if (peer->votes_soon && !view_->silent(*peer))
      patience_s = std::max(patience_s, view_->patience_s(*peer, timing.voter_s));
  }
  const double need_s =
      grants.has_grant() ? std::min(view_->now_s - grants.issued_s(0), round_trip_s + patience_s) : 0;
  peak_need_s_ = std::max(need_s, peak_need_s_ * std::max(0.0, 1 - (view_->now_s - reviewed_s_) / kMemoryS));
  reviewed_s_ = view_->now_s;
  const double measured_s =
      std::clamp(kHeadroom * peak_need_s_, round_trip_s, round_trip_s + patience_s) + 2 * timing.step_s;
  horizon_s_ =
      std::min(timing.longest_s, view_->settings->fleet.timeouts.lease.value_or(measured_s)) + timing.step_s;
}

double ClaimPlanner::unforeseen() const {
  const FleetSettings& settings = *view_->settings;
  const Drive& drive = settings.drives[view_->self];
  // At order 1 a robot does not measure how fast its last life has left it.
  const bool may_coast = !is_founder_ && drive.planned().traits().order == 1 && drive.run_on_s() > 0;
  const double coasting = may_coast ? settings.cruise_speed[view_->self] * drive.run_on_s() *
                                          std::exp(-view_->now_s / drive.run_on_s())
                                    : 0;
  return settings.creep(view_->self) + coasting;
}

Capsule ClaimPlanner::for_the_horizon(const Point& wanted, bool foreseeable) {
  // Parts of all that it could do in the time, which it claims besides what it expects to do.
  constexpr double kOwnGuidance = 0.2;
  constexpr double kIdle = 0.05;
  constexpr double kIdleAfterS = 1;

  const FleetSettings& settings = *view_->settings;
  const Announcement& own = view_->own;
  const double horizon_s = horizon_s_;
  const Drive& drive = settings.drives[view_->self];
  const Capsule room = view_->room.cover();
  Body body = own.body;
  const Point velocity = velocity_of(own.motion);
  if (drive.wheels)
    body.agility.most =
        std::min(body.agility.most, body.agility.sure + velocity.norm() * drive.wheels->max_turn_rate());
  const double free = stopping_room(body, own.motion, horizon_s, view_->timing.step_s).radius - body.radius;

  Point shift = horizon_s * wanted;
  const double cruise_speed = settings.cruise_speed[view_->self];
  bool active = wanted.norm() > 0.05 * body.agility.sure;
  if (body.stop.applies()) {
    shift = horizon_s * velocity;
    active = active || velocity.norm() > 0.05 * cruise_speed + settings.errors[view_->self].velocity;
  } else if (own.motion.order == 2) {
    // It may slow down later than it wants to.
    const Point ahead = velocity.normalized();
    Point later = velocity + shift - std::min(0.0, shift.dot(ahead)) * ahead;
    later *= std::min(1.0, std::max(velocity.norm(), body.max_speed) / std::max(later.norm(), 1e-300));
    const auto stop = [&](const Point& from) -> Point {
      return from * stopping_time(body, 2, from.norm(), view_->timing.step_s);
    };
    shift = horizon_s * (velocity + later) / 2 + stop(later) - stop(velocity);
    active = active || velocity.norm() > 0.05 * cruise_speed + settings.errors[view_->self].velocity;
  }
  if (active) active_s_ = view_->now_s;
  const bool pinched = view_->now_s < pinched_s_ + horizon_s;
  const bool idle = view_->now_s > active_s_ + (foreseeable ? 0 : kIdleAfterS);
  const double part = pinched || !(idle || foreseeable) ? 1 : idle ? kIdle : kOwnGuidance;

  // With all of `free`, it needs no guess of how it will accelerate.
  const Point coasting = velocity * horizon_s;
  const Point to = room.to + (part == 1 ? coasting : shift);
  const double off_axis = (room.to - nearest_on_segment(room.from, to, room.to)).norm();
  const double step = drive.planned().traits().order == 1 ? body.max_speed * view_->timing.step_s : 0;
  return {room.from, to,
          room.radius + off_axis + std::max(part * free, step) +
              2 * std::max(settings.errors[view_->self].position, settings.common_error + own.uncertainty) +
              settings.buffer / 2 + unforeseen()};
}

ClaimPlanner::Plan ClaimPlanner::plan(const Intention& intention, const ClaimTable& others) {
  const Capsule needed = for_the_horizon(intention.wanted, intention.foreseeable);
  Capsule usual = covering(intention.last_heard, needed.to, needed);
  usual.radius = std::max(usual.radius, view_->room.cover().radius + intention.spare);
  if (!intention.course) return {usual, Course::none};

  const auto& [here, end, spread] = *intention.course;
  if ((end - here).norm() <= (needed.to - here).norm()) return {usual, Course::none};
  const double radius = view_->own.body.radius;
  const Point behind = intention.last_heard - (end - here).normalized() * radius;
  Claim longer{.robot = view_->self, .region = covering(behind, end, needed)};
  longer.region.radius =
      std::max({longer.region.radius, needed.radius + spread, view_->room.cover().radius + intention.spare});
  const Point ahead = end - here;
  const auto is_in_the_way = [&](const Claim& other) {
    if (!are_within(*view_->settings, longer, other, intention.insists ? 0 : radius)) return false;
    // A partner may be beside it, if the plane between them leaves the course free.
    const Peer* peer = view_->peers.find(other.robot);
    return !intention.insists || peer == nullptr || !peer->partnership.is_named ||
           !peer->partnership.may_enter || separation(view_->room, peer->room).outward.dot(ahead) < 0;
  };
  return std::ranges::none_of(others, is_in_the_way) ? Plan{longer.region, Course::claimed}
                                                     : Plan{usual, Course::blocked};
}

}  // namespace cbfnet::detail
