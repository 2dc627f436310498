#include "guidance/planned_guidance.hpp"

#include "guidance/flight.hpp"

namespace cbfnet::detail {

void PlannedGuidance::pause() {
  leave_place();
  if (planner_) planner_->drop_swerve();
}

void PlannedGuidance::follow_roster() {
  tracker_.reset();
  planner_.reset();
}

LocalPlanner& PlannedGuidance::planner() {
  if (planner_) return *planner_;
  planner_ = std::make_unique<LocalPlanner>(settings(), robot_.self(), tolerance_);
  if (ManoeuvreTracker::is_needed(settings(), robot_.self()))
    tracker_ = std::make_unique<ManoeuvreTracker>(*planner_, settings(), robot_.self(), tolerance_);
  return *planner_;
}

std::optional<double> PlannedGuidance::turn_back() const {
  const std::optional<Wheels>& wheels = robot_.drive().wheels;
  if (!wheels || wheels->is_car()) return {};
  return wrapped(parked_heading_ - robot_.model().heading(robot_.state()));
}

void PlannedGuidance::review_parking(const LocalPlanner::Wish& planned, const Surroundings& around) {
  const double distance = (planned.goal - around.motion.position()).norm();
  const bool is_slow = velocity_of(around.motion).norm() <
                       planner_->approach().cruise_speed() / 20 + settings().errors.velocity;
  if (!planner_->has_reached_goal()) {
    parking_ = Parking::undisturbed;
  } else if (planned.departs || (parking_ != Parking::undisturbed && distance > 0.8 * tolerance_)) {
    parking_ = Parking::away;
  } else if (parking_ == Parking::away && distance < 0.6 * tolerance_ && is_slow) {
    parking_ = Parking::turning;
  }
  if (parking_ == Parking::turning &&
      std::abs(turn_back().value_or(0)) < 0.01 + settings().errors.heading / 2)
    parking_ = Parking::back;
  if (parking_ == Parking::undisturbed && robot_.drive().wheels)
    parked_heading_ = robot_.model().heading(robot_.state());
}

LocalPlanner::Wish PlannedGuidance::plan(const Surroundings& around, const std::optional<Point>& goal) {
  LocalPlanner::Wish planned = planner().wish(around);
  progress_.arrived = goal && (*goal - around.position).norm() <= tolerance_;
  if (settings().circles(robot_.self())) {
    if (progress_.arrived) passed_ = goal;
    if (passed_ && (!goal || (*passed_ - *goal).norm() > tolerance_)) passed_.reset();
    progress_.arrived = passed_.has_value();
  }
  progress_.stuck = planner_->stuck() && !progress_.arrived;
  progress_.blocked_by = progress_.stuck ? planner_->blockers(around) : "";
  review_parking(planned, around);
  return planned;
}

void PlannedGuidance::drive(const LocalPlanner::Wish& planned, const Surroundings& around, double speed,
                            Wish& wish) {
  wish.stands = false;
  wish.departs = planned.departs;
  const std::optional<double> turn = turn_back();
  if (turn && (parking_ == Parking::turning || parking_ == Parking::back)) {
    wish.form = Wish::Form::input;
    const double rate = parking_ == Parking::turning ? robot_.drive().wheels->turn_towards(*turn) : 0;
    return robot_.input_for(Eigen::Vector2d(0, rate), wish.input);
  }
  if (!tracker_) {
    wish.form = Wish::Form::derivative;
    wish.derivative = planner_->approach().wanted(
        around.motion, planned.velocity / std::max(1.0, planned.velocity.norm() / speed));
    return;
  }
  Vector command = tracker_->command(robot_.state(), planned, around.among(planner_->scenery()));
  // Slowed along its arc.
  if (std::abs(command[0]) > speed)
    command.head(robot_.drive().wheels->is_car() ? 1 : 2) *= speed / std::abs(command[0]);
  wish.form = Wish::Form::input;
  robot_.input_for(command, wish.input);
}

void PlannedGuidance::steer(const Surroundings& around, const std::optional<Point>& goal, Wish& wish) {
  const LocalPlanner::Wish planned = plan(around, goal);
  if (!planned.velocity.allFinite()) wish.form = Wish::Form::unknown;
  if (around.halted || !planned.velocity.allFinite()) return;

  wish.stands = progress_.arrived && !passed_ && planner_->is_parked() && !stated().makes_way.value_or(true);
  if (wish.stands || passed_) {
    wish.form = Wish::Form::as_is;
    return robot_.brake(wish.input);
  }
  if (settings().circles(robot_.self())) {
    wish.form = Wish::Form::derivative;
    wish.derivative = planner_->approach().wanted(
        around.motion, flight_velocity(settings(), robot_.self(), around, planner_->waypoint()));
    return;
  }
  wish.way = planner_->way();
  drive(planned, around, kUnlimited, wish);
}

std::optional<Capsule> PlannedGuidance::course(const Point& /*wanted*/, double length) const {
  const Point& here = robot_.motion().position();
  const Path* path = planner_ != nullptr && !planner_->is_parked() ? planner_->path() : nullptr;
  if (path == nullptr) return {};
  constexpr int kSamples = 6;
  Capsule course{here, path->point_ahead(here, length), 0};
  for (int k = 1; k < kSamples && path->size() > 1; ++k) {
    const Point point = path->point_ahead(here, k * length / kSamples);
    course.radius = std::max(course.radius, (point - nearest_on_segment(here, course.to, point)).norm());
  }
  return course;
}

}  // namespace cbfnet::detail
