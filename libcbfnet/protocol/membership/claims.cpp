#include "protocol/membership/claims.hpp"

#include <algorithm>

namespace cbfnet::detail {

void Claims::make(Lease& lease, const Point& wanted, bool foreseeable) {
  // Parts of all that it could do in the time, which it claims besides what it expects to do.
  constexpr double kOwnGuidance = 0.2;
  constexpr double kIdle = 0.05;
  constexpr double kIdleAfterS = 1;

  const FleetSettings& settings = *view_.settings;
  Announcement& own = view_.own;
  own.claim.reset();
  if (!settings.fleet.stopping_room) return;
  const auto released = std::ranges::lower_bound(times_s_, lease.acknowledged_s()) - times_s_.begin();
  times_s_.erase(times_s_.begin(), times_s_.begin() + released);
  held_.erase(held_.begin(), held_.begin() + released);

  // While it holds a lease, a majority has acknowledged a claim that is no older than this.
  const double horizon_s = lease.asks_for_s() + view_.timing.step_s;
  const Drive& drive = settings.drives[view_.self];
  const Capsule room = view_.room.cover();
  Body body = own.body;
  const Point velocity = velocity_of(own.motion);
  if (drive.wheels)
    body.agility.most =
        std::min(body.agility.most, body.agility.sure + velocity.norm() * drive.wheels->max_turn_rate());
  const double free = stopping_room(body, own.motion, horizon_s, view_.timing.step_s).radius - body.radius;

  Point shift = horizon_s * wanted;
  const double cruise_speed = settings.cruise_speed[view_.self];
  bool active = wanted.norm() > 0.05 * body.agility.sure;
  if (body.stop.applies()) {
    shift = horizon_s * velocity;
    active = active || velocity.norm() > 0.05 * cruise_speed + settings.errors.velocity;
  } else if (own.motion.order == 2) {
    // It may slow down later than it wants to.
    const Point ahead = velocity.normalized();
    Point later = velocity + shift - std::min(0.0, shift.dot(ahead)) * ahead;
    later *= std::min(1.0, std::max(velocity.norm(), body.max_speed) / std::max(later.norm(), 1e-300));
    const auto stop = [&](const Point& from) -> Point {
      return from * stopping_time(body, 2, from.norm(), view_.timing.step_s);
    };
    shift = horizon_s * (velocity + later) / 2 + stop(later) - stop(velocity);
    active = active || velocity.norm() > 0.05 * cruise_speed + settings.errors.velocity;
  }
  if (active) active_s_ = view_.now_s;
  const bool pinched = view_.now_s < pinched_s_ + horizon_s;
  const bool idle = view_.now_s > active_s_ + (foreseeable ? 0 : kIdleAfterS);
  const double part = pinched || !(idle || foreseeable) ? 1 : idle ? kIdle : kOwnGuidance;

  // With all of `free`, it needs no guess of how it will accelerate.
  const Point coasting = velocity * horizon_s;
  const Point to = room.to + (part == 1 ? coasting : shift);
  const double off_axis = (room.to - nearest_on_segment(room.from, to, room.to)).norm();
  const double step = drive.planned().traits().order == 1 ? body.max_speed * view_.timing.step_s : 0;
  own.claim = {to, room.radius + off_axis + std::max(part * free, step) + 2 * settings.errors.position +
                       settings.buffer / 2};
  if (held_.size() == kMost) {
    // A claim begins where the robot is, so the last can only be covered and not repeated.
    const Capsule& last = held_.back();
    own.claim = {last.to, last.radius + (last.from - room.from).norm()};
  }
}

void Claims::hold_to_it() {
  if (!view_.own.claim) return;
  if (held_.size() == kMost) {
    times_s_.back() = view_.now_s;
    return;
  }
  held_.push_back(view_.own.claimed());
  times_s_.push_back(view_.now_s);
}

void Claims::note_pinch(const Lease& lease) {
  pinched_s_ = view_.now_s;
  lease.hurry();
}

}  // namespace cbfnet::detail
