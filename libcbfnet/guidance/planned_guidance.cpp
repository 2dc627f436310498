#include "guidance/planned_guidance.hpp"

#include "fleet/placement.hpp"
#include "geometry/zone.hpp"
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

void PlannedGuidance::use_scans() {
  if (!std::exchange(has_scans_, true)) follow_roster();
}

LocalPlanner& PlannedGuidance::planner() {
  if (planner_) return *planner_;
  planner_ = std::make_unique<LocalPlanner>(settings(), robot_->self(), tolerance_, has_scans_);
  if (ManoeuvreTracker::is_needed(settings(), robot_->self()))
    tracker_ = std::make_unique<ManoeuvreTracker>(*planner_, settings(), robot_->self(), tolerance_);
  return *planner_;
}

bool PlannedGuidance::turns_on_the_spot() const {
  return !(robot_->drive().wheels && robot_->drive().wheels->is_car());
}

void PlannedGuidance::review_parking(const LocalPlanner::Wish& planned, const Surroundings& around,
                                     std::optional<double> goal_heading) {
  // In units: a car that cannot get back to its heading by then stays as it is.
  constexpr double kLongestTurn = 40;
  const double distance = (planned.goal - around.motion.position()).norm();
  const bool is_slow = velocity_of(around.motion).norm() <
                       planner_->approach().cruise_speed() / 20 + robot_->errors().velocity;
  // Noise must not send it off again at once, to lose its heading.
  const bool is_off = distance > (goal_heading && parking_ >= Parking::turning ? 1 : 0.8) * tolerance_;
  turning_s_ = is_displaced() && !planned.departs ? turning_s_ + around.elapsed_s : 0;
  if (!planner_->has_reached_goal()) {
    parking_ = Parking::undisturbed;
  } else if (planned.departs || ((parking_ != Parking::undisturbed || goal_heading) && is_off)) {
    parking_ = Parking::away;
  } else if ((goal_heading && parking_ == Parking::undisturbed) ||
             (parking_ == Parking::away && distance < (turns_on_the_spot() ? 0.6 : 0.8) * tolerance_)) {
    parking_ = is_slow && distance < (turns_on_the_spot() ? 0.6 : 0.8) * tolerance_ ? Parking::turning
                                                                                    : Parking::away;
  }
  const bool gives_up = turning_s_ > kLongestTurn * planner_->approach().unit_s() && !turns_on_the_spot();
  if (goal_heading || parking_ == Parking::undisturbed || gives_up)
    parked_heading_ = goal_heading.value_or(heading());
  const bool faces = turns_on_the_spot() ? std::abs(wrapped(parked_heading_ - heading())) <
                                               0.01 + robot_->errors().heading / 2
                                         : settings().faces(robot_->self(), heading(), parked_heading_);
  if (parking_ == Parking::turning && (faces || (!robot_->drive().wheels && !goal_heading)))
    parking_ = Parking::back;
  if (parking_ == Parking::back && !settings().faces(robot_->self(), heading(), goal_heading, 0.8) &&
      turns_on_the_spot())
    parking_ = Parking::turning;
}

void PlannedGuidance::note_dead_band(double seconds) {
  const Drive& drive = robot_->drive();
  if (!drive.takes_velocities() || drive.stock == nullptr || seconds <= 0 ||
      (drive.is_ideal() && !robot_->errors().any()))
    return;
  const Vector& command = robot_->plant().last_command();
  const Motion& now = robot_->measured();
  const Point moved = now.position() - std::exchange(last_position_, now.position());
  const double heading = robot_->model().heading(robot_->plant().state());
  const double turned = wrapped(heading - std::exchange(last_heading_, heading));
  Point asked = Point::Zero();
  asked.head(command.size()) = command;
  if (drive.wheels) asked = command[0] * along(heading);
  // A model of order 1 measures no rates, so they come from its poses.
  const bool has_rates = now.order > 1;
  const ErrorBounds& errors = robot_->errors();
  speed_band_.note(asked.norm(),
                   asked.normalized().dot(has_rates ? velocity_of(now) : Point(moved / seconds)),
                   settings().cruise_speed[robot_->self()], has_rates ? errors.velocity : errors.position,
                   drive.delay_s(), seconds);
  if (drive.wheels && !drive.wheels->is_car()) {
    turn_band_.note(command[1], has_rates ? robot_->plant().state()[4] : turned / seconds,
                    drive.wheels->max_steer, has_rates ? errors.turn_rate : errors.heading, drive.delay_s(),
                    seconds);
  }
}

double PlannedGuidance::speed_allowed(const Surroundings& around, const Point& direction) const {
  constexpr int kHalvings = 10;
  // The shield allows for what a rollout may miss.
  const double part = robot_->rolls_out() ? 0.9 : 1;
  const Capsule room = robot_->centres_of(robot_->room());
  double allowed = around.speed_limit;
  for (const Zone* zone : around.zones) {
    for (const Point& way : {direction, velocity_of(robot_->motion())}) {
      const auto reaches = [&](double distance) {
        return reaches_into(*zone, {room.from, robot_->motion().position() + distance * way.normalized(),
                                    room.radius + settings().buffer_at(0)});
      };
      double free = 0;
      double blocked = planner_->clearances().horizon;
      if (!reaches(blocked)) continue;
      for (int halving = 0; halving < kHalvings; ++halving)
        (reaches((free + blocked) / 2) ? blocked : free) = (free + blocked) / 2;
      allowed = std::min(allowed, std::max(part * settings().speed_for(robot_->self(), zone->max_speed),
                                           planner_->approach().speed(free)));
    }
  }
  return allowed;
}

LocalPlanner::Wish PlannedGuidance::plan(const Surroundings& around, const std::optional<Point>& goal,
                                         std::optional<double> goal_heading) {
  if (goal_heading && (!goal || !can_face(*robot_->drive().model) || !std::isfinite(*goal_heading)))
    goal_heading.reset();
  LocalPlanner::Wish planned = planner().wish(around);
  note_dead_band(around.elapsed_s);
  progress_.arrived =
      goal && (*goal - around.position).norm() <= tolerance_ &&
      settings().faces(robot_->self(), robot_->model().heading(robot_->plant().state()), goal_heading);
  if (settings().circles(robot_->self())) {
    if (progress_.arrived) passed_ = goal;
    if (passed_ && (!goal || (*passed_ - *goal).norm() > tolerance_)) passed_.reset();
    progress_.arrived = passed_.has_value();
  }
  progress_.stuck = planner_->stuck() && !progress_.arrived;
  progress_.blocked_by = progress_.stuck ? planner_->blockers(around) : "";
  review_parking(planned, around, goal_heading);
  if (goal_heading || (parking_ != Parking::undisturbed && !turns_on_the_spot()))
    planned.heading = parked_heading_;
  return planned;
}

void PlannedGuidance::drive(LocalPlanner::Wish planned, const Surroundings& around, double speed,
                            Wish& wish) {
  const std::optional<Wheels>& wheels = robot_->drive().wheels;
  wish.stands = false;
  wish.departs = planned.departs;
  if (parking_ >= Parking::turning && turns_on_the_spot() && (wheels || planned.heading)) {
    const double error = parking_ == Parking::turning ? wrapped(parked_heading_ - heading()) : 0;
    wish.form = Wish::Form::input;
    if (wheels) {
      return robot_->input_for(Eigen::Vector2d(0, turn_band_.outside(wheels->turn_towards(error))),
                               wish.input);
    }
    // A thruster, whose last input is its turn rate.
    robot_->brake(wish.input);
    wish.input.tail<1>()[0] = error / planner_->approach().unit_s();
    return make_admissible(robot_->model(), wish.input);
  }
  const double wanted = planned.velocity.norm();
  if (wanted > 0 && (planned.aim - around.motion.position()).norm() > (tracker_ ? 0 : tolerance_ / 2))
    planned.velocity *= std::max(1.0, speed_band_.least() / wanted);
  speed = std::min(speed, speed_allowed(around, planned.velocity));
  if (!tracker_) {
    wish.form = Wish::Form::derivative;
    wish.derivative = planner_->approach().wanted(
        around.motion, planned.velocity / std::max(1.0, planned.velocity.norm() / speed));
    return;
  }
  // A slow robot can still turn quickly.
  if (!wheels->is_car() && wanted > speed && !around.zones.empty()) planned.velocity *= speed / wanted;
  Rates command =
      tracker_->command(robot_->state(), planned, around.among(planner_->scenery()), speed_band_.least());
  if (std::abs(command[1]) > turn_band_.least() / 3) command[1] = turn_band_.outside(command[1]);
  wish.form = Wish::Form::input;
  robot_->input_for(wheels->slowed(command, speed), wish.input);
}

void PlannedGuidance::steer(const Surroundings& around, const std::optional<Point>& goal,
                            std::optional<double> goal_heading, Wish& wish) {
  const LocalPlanner::Wish planned = plan(around, goal, goal_heading);
  if (!planned.velocity.allFinite()) wish.form = Wish::Form::unknown;
  if (around.halted || !planned.velocity.allFinite()) return;

  wish.stands = progress_.arrived && !passed_ && planner_->is_parked() && parking_ != Parking::turning &&
                !stated().makes_way.value_or(true);
  if (wish.stands || passed_) {
    wish.form = Wish::Form::as_is;
    return robot_->brake(wish.input);
  }
  if (settings().circles(robot_->self())) {
    wish.form = Wish::Form::derivative;
    wish.derivative = planner_->approach().wanted(
        around.motion, flight_velocity(settings(), robot_->self(), around, planner_->waypoint()));
    return;
  }
  wish.way = planner_->way();
  drive(planned, around, kUnlimited, wish);
}

std::optional<Capsule> PlannedGuidance::course(const Point& /*wanted*/, double length) const {
  const Point& here = robot_->motion().position();
  const Path* path = planner_ && !planner_->is_parked() ? planner_->path() : nullptr;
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
