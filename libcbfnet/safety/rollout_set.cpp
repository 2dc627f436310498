#include <algorithm>

#include "safety/stopping_model.hpp"

namespace cbfnet::detail {
namespace {

double distance_from_axis(const Sweep& sweep, const Point& point) {
  return (point - nearest_on_segment(sweep.from, sweep.to, point)).norm();
}

class RolloutSet final : public StoppingSet {
 public:
  explicit RolloutSet(const StoppingModel& robot) : robot_(robot) {}

  Sweep begin() override;
  Stop after(const Vector& input, bool is_failsafe) override;
  /// It stays the stopping room until a later one fits inside it, since a capsule around the rest of a path
  /// can stick out of the capsule around the whole.
  void note_applied(const Sweep& sweep) override { kept_room_ = sweep; }

 private:
  Ref<const StoppingModel> robot_;
  const StopPlan* plan_{};
  Rollout failsafe_rollout_, trial_rollout_;
  std::optional<Sweep> kept_room_;
};

Stop RolloutSet::after(const Vector& input, bool is_failsafe) {
  Rollout& rollout = is_failsafe ? failsafe_rollout_ : trial_rollout_;
  thread_local Vector next;
  next = robot_->state();
  robot_->model().advance(next, input, robot_->drive().step_s);
  rollout.run(*plan_, robot_->measured(), next);

  const ErrorBounds& errors = robot_->errors();
  const StopBound& bound = plan_->bound;
  const double miss = rollout.roughness() + plan_->distance_miss.of(rollout.reach(), rollout.lead());
  // An error of velocity acts while the stop lasts, and until the robot has learnt that it creeps.
  constexpr double kCreepS = 2;
  const double acts_s = std::min(bound.distance / bound.speed, kCreepS + 2 * rollout.reach() / bound.speed);
  const double doubt = errors.velocity * acts_s + errors.heading * rollout.reach();
  const Capsule cover = rollout.cover();
  Stop stop{robot_->at_rest(), rollout.path()};
  stop.sweep.from = cover.from;
  stop.sweep.to = cover.to;
  stop.sweep.pad += cover.radius + miss + doubt;

  const double speed = (robot_->motion().order == 1 ? last_derivative_of(robot_->motion(), input)
                                                    : velocity_of(robot_->motion()))
                           .norm();
  const double top_speed = std::max(rollout.top_speed(), robot_->motion().order == 1 ? speed : 0);
  const double limit = robot_->settings().speed_limit[robot_->self()];
  // An aircraft cannot go slower than it circles, whatever its sensors say.
  const bool keeps_limit =
      std::isinf(limit) ||
      top_speed <= kSpeedLeeway * std::max(limit - plan_->speed_miss.of(limit, rollout.lead()),
                                           plan_->circle_speed + errors.velocity);
  stop.top_speed = top_speed + plan_->speed_miss.of(top_speed, rollout.lead());
  stop.is_sound = rollout.settles() && rollout.reach() + miss <= bound.at(speed) && keeps_limit;
  return stop;
}

Sweep RolloutSet::begin() {
  plan_ = robot_->settings().stops[robot_->self()].get();
  const Stop& fresh = robot_->failsafe_stop();
  if (!kept_room_) return fresh.sweep;
  const Sweep& kept = *kept_room_;
  const double noise = 2 * robot_->errors().position;
  const double ends =
      std::max(distance_from_axis(kept, fresh.sweep.from), distance_from_axis(kept, fresh.sweep.to));
  if (ends + fresh.sweep.pad <= kept.pad + noise + plan_->tolerance) return fresh.sweep;
  const double leeway = kept.pad - robot_->at_rest().pad + noise;
  const auto is_inside = [&](const Point& point) { return distance_from_axis(kept, point) <= leeway; };
  return std::ranges::all_of(fresh.path, is_inside) ? kept : fresh.sweep;
}

}  // namespace

Held<StoppingSet> rollout_set(const StoppingModel& robot) { return std::make_unique<RolloutSet>(robot); }

}  // namespace cbfnet::detail
