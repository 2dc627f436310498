#include "guidance/manoeuvre_tracker.hpp"

#include <algorithm>

namespace cbfnet::detail {

void ManoeuvreTracker::note_motion(const Pose& pose, double speed, double elapsed_s) {
  const ErrorBounds& errors = settings_.errors[self_];
  // It may be slow to leave the ball of a large error, and yet be well under way.
  if (speed < planner_->approach().cruise_speed() / 2 + errors.velocity) stood_s_ += elapsed_s;
  const double error = planner_->clearances().has_scans ? 0 : errors.position;
  if ((pose.position - stood_at_.position).norm() < radius_ / 8 + error &&
      std::abs(wrapped(pose.heading - stood_at_.heading)) < 0.15 + errors.heading)
    return;
  stood_at_ = pose;
  stood_s_ = 0;
  stalls_ = 0;
}

bool ManoeuvreTracker::needs_plan(const Pose& pose, const LocalPlanner::Wish& wish,
                                  const Surroundings& around) const {
  if (!wheels_.is_car() && settings_.shapes[self_] == nullptr) return false;
  const Manoeuvre manoeuvre(planner_->clearances(), pose, around);
  const Point offset = wish.aim - pose.position;
  if (wheels_.is_car() && offset.norm() < 2.5 * wheels_.turning_radius() &&
      !manoeuvre.arc_to(pose, wish.aim, false))
    return true;

  // It looks along the way that it would take, for a little more than it needs to stop.
  const double speed = planner_->approach().cruise_speed() / 2;
  const double look = std::min(offset.norm(), radius_ + speed * planner_->approach().unit_s() / 2);
  Pose at = pose;
  constexpr int kParts = 5;
  for (int part = 0; part < kParts; ++part) {
    const Rates rates = wheels_.pursue(at.heading, wish.aim - at.position, speed);
    const double turn_rate = wheels_.turn_rate(rates[0], rates[1]);
    const double seconds = std::min(look / kParts / std::abs(rates[0]), 0.35 / std::abs(turn_rate));
    if (!std::isfinite(seconds)) return false;
    const Leg leg{at, rates[0] * seconds, turn_rate * seconds};
    if (!manoeuvre.is_clear(leg)) return true;
    at = leg.at(1);
  }
  return false;
}

/// The search for poses is guided by the way round the walls, which the lattice gives.
void ManoeuvreTracker::begin_search(const Manoeuvre& manoeuvre, std::optional<double> heading,
                                    double tolerance, const Surroundings& around) {
  constexpr int kMostSpots = 2500;
  const auto straight = [target = target_](const Point& point) { return (target - point).norm(); };
  if (around.scenery.empty()) {
    search_.emplace(manoeuvre, target_, heading, tolerance, straight);
    return;
  }
  struct Flood {
    static double price(const Point& /*from*/, const Lattice::Spot& spot) { return 1 + 0.2 * spot.tightness; }
    static double estimate(const Lattice::Spot& /*spot*/) { return 0; }
  };
  Search search(planner_->lattice(), target_, {planner_->clearances(), around.scenery, {}}, Flood{});
  const double enough = 12 * radius_;
  for (int settled = 0; settled < kMostSpots; ++settled) {
    const int id = search.settle();
    if (id == Search::kNone || search.cost(id) > enough) break;
    search.expand(id, Flood{});
  }
  search_.emplace(
      manoeuvre, target_, heading, tolerance,
      [radius = radius_, straight, enough, flood = std::move(search)](const Point& point) mutable {
        const double distance = straight(point);
        return distance < radius ? distance : std::min(flood.cost_near(point), enough + distance);
      });
}

bool ManoeuvreTracker::search_on() {
  // Poses to test in a step. Most plans are made at once, and one that takes dozens of steps is seldom of
  // use.
  constexpr int kAtFirst = 1000;
  constexpr int kThen = 200;
  if (!search_) return true;
  since_plan_s_ = 0;
  if (!search_->run(search_->has_begun() ? kThen : kAtFirst)) return false;
  legs_ = search_->legs();
  search_.reset();
  return true;
}

Vector ManoeuvreTracker::standing(const Vector& state) const {
  return Eigen::Vector2d(0, wheels_.is_car() ? state[4] : 0);
}

std::optional<Rates> ManoeuvreTracker::follow_legs(const Vector& state, const Point& position,
                                                   double least_speed) {
  for (; !legs_.empty(); legs_.erase(legs_.begin()), done_ = 0) {
    const Leg& leg = legs_.front();
    if (leg.travel == 0) {
      done_ += wrapped(state[2] - leg.at(done_).heading) / (leg.turn == 0 ? 1 : leg.turn);
      const double left = (1 - done_) * leg.turn;
      if (std::abs(left) > 0.03 + settings_.errors[self_].heading)
        return Eigen::Vector2d(0, wheels_.turn_towards(left));
      continue;
    }
    done_ += (position - leg.at(done_).position).dot(along(leg.at(done_).heading)) / leg.travel;
    double left = (1 - done_) * std::abs(leg.travel);
    const bool goes_on = legs_.size() > 1 && legs_[1].travel * leg.travel > 0;
    if (left <= (goes_on ? 0 : std::min(radius_ / 20, goal_tolerance_ / 4))) continue;
    for (std::size_t k = 1; k < legs_.size() && legs_[k].travel * leg.travel > 0; ++k)
      left += std::abs(legs_[k].travel);

    // The leg's own curvature, and a correction that takes it back to the leg within about two lengths.
    const Pose on_leg = leg.at(done_);
    const double way = std::copysign(1.0, leg.travel);
    const double aside = (position - on_leg.position).dot(left_of(along(on_leg.heading)));
    const double length = wheels_.is_car() ? 0.7 / wheels_.curvature(wheels_.max_steer) : radius_;
    const double bend = leg.turn / leg.travel - aside / (length * length) -
                        2 * way * wrapped(state[2] - on_leg.heading) / length;
    const bool last = legs_.size() == 1;
    double speed = std::min(
        {std::max(least_speed, planner_->approach().speed(left + (last ? 0 : radius_ / 10))),
         0.6 * planner_->approach().cruise_speed(), way < 0 ? wheels_.max_reverse_speed : kUnlimited});
    if (!wheels_.is_car()) {
      speed = std::min(speed, 0.8 * wheels_.max_steer / std::abs(bend));
      return Eigen::Vector2d(way * speed, way * speed * bend);
    }
    // It waits for its wheels to turn.
    const double steer =
        std::clamp(std::atan(bend * wheels_.wheelbase), -wheels_.max_steer, wheels_.max_steer);
    const double turning_s = std::abs(steer - state[4]) / wheels_.max_steer_rate;
    if (stalls_ > 0 && std::abs(steer - state[4]) > 0.1 * wheels_.max_steer) speed = 0;
    return Eigen::Vector2d(way * std::min(speed, 0.1 * length / std::max(turning_s, 1e-9)), steer);
  }
  return {};
}

Vector ManoeuvreTracker::command(const Vector& state, const LocalPlanner::Wish& wish,
                                 const Surroundings& around, double least_speed) {
  const Pose pose{around.motion.position(), state[2]};
  const double distance = (wish.aim - pose.position).norm();
  const double unit_s = planner_->approach().unit_s();
  const bool follows_path = wish.onward && !wish.aside;
  since_plan_s_ += around.elapsed_s;
  since_look_s_ += around.elapsed_s;
  note_motion(pose, velocity_of(around.motion).norm(), around.elapsed_s);

  if (wish.flees && !wish.velocity.isZero(0) && stood_s_ < unit_s) {
    legs_.clear();
    search_.reset();
    return wheels_.pursue(pose.heading, wish.aim - pose.position, wish.velocity.norm());
  }

  // Any nearer, the direction to its goal would be noise.
  const double noise = std::min(settings_.errors[self_].position, goal_tolerance_ / 2);
  const double near_enough = goal_tolerance_ - noise;
  // One that cannot turn on the spot there must come in facing the right way.
  const double to_goal = (wish.goal - pose.position).norm();
  const bool lines_up = wish.heading && follows_path && !wish.departs && !wish.docks &&
                        (wheels_.is_car() || settings_.shapes[self_]) &&
                        to_goal < (lines_up_ ? 6 : 3) * (radius_ + wheels_.turning_radius());
  const bool is_askew =
      lines_up && wheels_.is_car() && !settings_.faces(self_, pose.heading, wish.heading, parked_ ? 1 : 0.6);
  const bool has_stopped_there = lines_up && legs_.empty() && !search_;
  parked_ = follows_path && !wish.departs && !is_askew &&
            to_goal < (parked_ || has_stopped_there ? 0.8 * goal_tolerance_ : 0.5 * near_enough);
  if (parked_ || (wish.velocity.isZero(0) && !is_askew)) {
    legs_.clear();
    search_.reset();
    stood_s_ = 0;
    return standing(state);
  }
  if (wish.docks) {
    legs_.clear();
    return wheels_.pursue(pose.heading, wish.aim - pose.position, wish.velocity.norm());
  }
  if (std::exchange(lines_up_, lines_up) != lines_up && lines_up) legs_.clear();

  const bool stalled = stood_s_ > unit_s && (legs_.empty() || since_plan_s_ > unit_s);
  // A plan along its path lasts, while one to get out of the way ends when it is asked for another.
  const bool outdated = follows_path != follows_path_ ||
                        (follows_path ? since_plan_s_ > (lines_up ? 20 : 6) * unit_s
                                      : (wish.onward.value_or(wish.aim) - target_).norm() > 2 * radius_);
  if (stalled || (outdated && since_plan_s_ > unit_s / 2)) legs_.clear();
  if (legs_.empty() && !search_ && (stalled || (since_look_s_ > unit_s / 8 && since_plan_s_ > unit_s / 2))) {
    since_look_s_ = 0;
    if (stalled || lines_up || needs_plan(pose, wish, around)) {
      follows_path_ = follows_path;
      target_ = lines_up ? wish.goal : wish.onward.value_or(wish.aim);

      const double loose = follows_path ? radius_ : std::min(radius_, distance) / 2;
      // Stopping room may refuse a plan that is only just clear. So the next is wider, or only backs off.
      constexpr std::array kMargins{0.0, 0.1, 0.2, 0.04, 0.0};
      if (stalled) std::tie(stalls_, stood_s_) = std::pair(stalls_ + 1, 0);
      const Manoeuvre manoeuvre(planner_->clearances(), pose, around,
                                radius_ * kMargins.at(stalls_ % kMargins.size()));
      if (stalls_ % 3 == 2) {
        legs_ = {manoeuvre.back_off()};
      } else {
        begin_search(manoeuvre, lines_up ? wish.heading : std::nullopt,
                     target_ == wish.goal ? 0.3 * near_enough : loose, around);
      }
      done_ = since_plan_s_ = 0;
    }
  }
  if (!search_on() || (is_askew && legs_.empty())) return standing(state);
  if (const std::optional<Rates> rates = follow_legs(state, pose.position, least_speed)) return *rates;
  return wheels_.pursue(pose.heading, wish.aim - pose.position, wish.velocity.norm());
}

}  // namespace cbfnet::detail
