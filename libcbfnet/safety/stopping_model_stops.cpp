// What a stopping model says of the stop that follows an input: whether it keeps the speed limit, and where
// it leads if it must be rolled out.
#include <algorithm>

#include "safety/stopping_model.hpp"

namespace cbfnet::detail {
namespace {

/// The filter's own row aims at the limit itself, so the last check leaves it this much.
constexpr double kSpeedLeeway = 1.005;

double distance_from_axis(const Sweep& sweep, const Point& point) {
  return (point - nearest_on_segment(sweep.from, sweep.to, point)).norm();
}

}  // namespace

Stop StoppingModel::stop_after(const Vector& input) const {
  return rolls_out() ? roll_out(input, trial_rollout_) : Stop{sweep(input), {}, keeps_speed_limit(input)};
}

const Stop& StoppingModel::failsafe_stop() const {
  if (!failsafe_stop_) {
    Vector input;
    brake(input);
    failsafe_stop_ = rolls_out() ? roll_out(input, failsafe_rollout_) : Stop{sweep(input)};
  }
  return *failsafe_stop_;
}

/// Plain braking only slows a robot, so the speed after the input is the greatest. One that is already too
/// fast may slow down as the failsafe stop would.
bool StoppingModel::keeps_speed_limit(const Vector& input) const {
  const double limit = kSpeedLeeway * settings_->speed_limit[self_];
  if (motion_.order == 1) return last_derivative_of(motion_, input).norm() <= limit;
  if (velocity_of(motion_).norm() + model().traits().agility.most * drive().step_s <= limit) return true;
  thread_local Vector next;
  const auto speed_after = [&](const Vector& held) {
    if (drive().driven != nullptr) {
      command_for(held, next);
      return drive().wheels ? std::abs(next[0]) : next.norm();
    }
    next = state_;
    model().advance(next, held, drive().step_s);
    return velocity_of(model().motion(next)).norm();
  };
  const double speed = speed_after(input);
  if (speed <= limit) return true;
  thread_local Vector stop;
  brake(stop);
  return speed <= speed_after(stop);
}

Stop StoppingModel::roll_out(const Vector& input, Rollout& rollout) const {
  thread_local Vector next;
  next = state_;
  model().advance(next, input, drive().step_s);
  rollout.run(*plan_, measured_, next);

  const ErrorBounds& errors = settings_->errors;
  const StopBound& bound = plan_->bound;
  const double miss = rollout.roughness() + plan_->distance_miss.of(rollout.reach(), rollout.lead());
  // An error of velocity acts while the stop lasts, and until the robot has learnt that it creeps.
  constexpr double kCreepS = 2;
  const double acts_s = std::min(bound.distance / bound.speed, kCreepS + 2 * rollout.reach() / bound.speed);
  const double doubt = errors.velocity * acts_s + errors.heading * rollout.reach();
  const Capsule cover = rollout.cover();
  Stop stop{at_rest(), rollout.path()};
  stop.sweep.from = cover.from;
  stop.sweep.to = cover.to;
  stop.sweep.pad += cover.radius + miss + doubt;

  const double speed =
      (motion_.order == 1 ? last_derivative_of(motion_, input) : velocity_of(motion_)).norm();
  const double top_speed = std::max(rollout.top_speed(), motion_.order == 1 ? speed : 0);
  const double limit = settings_->speed_limit[self_];
  // An aircraft cannot go slower than it circles, whatever its sensors say.
  const bool keeps_limit =
      std::isinf(limit) ||
      top_speed <= kSpeedLeeway * std::max(limit - plan_->speed_miss.of(limit, rollout.lead()),
                                           plan_->circle_speed + errors.velocity);
  stop.is_sound = rollout.settles() && rollout.reach() + miss <= bound.at(speed) && keeps_limit;
  return stop;
}

Sweep StoppingModel::rolled_out_room() const {
  const Stop& fresh = failsafe_stop();
  if (!kept_room_) return fresh.sweep;
  const Sweep& kept = *kept_room_;
  const double noise = 2 * settings_->errors.position;
  const double ends =
      std::max(distance_from_axis(kept, fresh.sweep.from), distance_from_axis(kept, fresh.sweep.to));
  if (ends + fresh.sweep.pad <= kept.pad + noise + plan_->tolerance) return fresh.sweep;
  const double leeway = kept.pad - at_rest().pad + noise;
  const auto is_inside = [&](const Point& point) { return distance_from_axis(kept, point) <= leeway; };
  return std::ranges::all_of(fresh.path, is_inside) ? kept : fresh.sweep;
}

}  // namespace cbfnet::detail
