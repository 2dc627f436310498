#include "node/nominal_controller.hpp"

#include <algorithm>

#include "filter/share.hpp"
#include "guidance/flight.hpp"
#include "guidance/manoeuvre_tracker.hpp"
#include "node/forecaster.hpp"

namespace cbfnet::detail {

NominalController::NominalController(View& view, const StoppingModel& stopping,
                                     ConstraintBuilder& constraints, std::optional<double> goal_tolerance)
    : view_(view), stopping_(stopping), constraints_(constraints), goal_tolerance_(goal_tolerance) {}

NominalController::~NominalController() = default;

void NominalController::follow_roster() {
  tracker_.reset();
  planner_.reset();
}

Surroundings NominalController::surroundings(bool halted, double elapsed_s) const {
  return {view_.own.motion,
          constraints_.neighbours(),
          constraints_.traffic(),
          constraints_.scenery(),
          halted,
          elapsed_s,
          2 * view_.peak_delay_s,
          view_.turn,
          constraints_.heard()};
}

const std::optional<bool>& NominalController::makes_way() const {
  return view_.settings->fleet.robots[view_.self].makes_way;
}

/// A robot that is nearly at rest announces little authority, so that peers of lower order can come close. It
/// may use more only when they know. Returns the part of the wanted last derivative that it may use now.
double NominalController::part_within_authority() {
  constexpr double kLeast = 0.1;
  constexpr double kHeadroom = 2;
  constexpr double kUsed = 0.9;  // The rest is for the filter.
  // Above order 2 a robot needs all its authority to stay steady, and strays little in the same time.
  if (view_.own.motion.order != 2) return 1;
  const double most = view_.own.body.agility.most;
  const double needed =
      kLeast + kHeadroom * (wanted_.norm() / most + view_.speed / view_.settings->cruise_speed[view_.self]);
  double allowed = 1;
  for (const auto& peer : view_.peers) {
    if (!(peer->near || peer->bound) || !view_.higher_order_than(*peer)) continue;
    view_.own.authority = std::min(1.0, needed);
    const double promised = promised_authority(*peer);
    peer->pressing = peer->pressing || (promised < 1 && kUsed * promised * most < wanted_.norm());
    allowed = std::min(allowed, promised);
  }
  return allowed == 1 ? 1 : std::min(1.0, kUsed * allowed * most / wanted_.norm());
}

bool NominalController::trim(Vector& nominal) {
  const Motion& motion = view_.own.motion;
  const Eigen::Index inputs = motion.gain.cols();
  wanted_ = last_derivative_of(motion, nominal);
  // At order 1 the input is the velocity, so the speed limit is a matter of scale.
  const double limit = view_.settings->speed_limit[view_.self];
  const bool too_fast = motion.order == 1 && wanted_.norm() > limit * (1 + 1e-9);
  const double part = too_fast ? limit / wanted_.norm() : part_within_authority();
  if (part < 1) {
    const InputRow coasting = coasting_input(stopping_);
    for (Eigen::Index k = 0; k < inputs; ++k) nominal[k] = std::lerp(coasting[k], nominal[k], part);
    make_admissible(stopping_.model(), nominal);
  }
  return constraints_.room().trim(nominal) || part < 1;
}

bool NominalController::follow(const Point& wanted, Vector& nominal) {
  wanted_ = wanted / std::max(1.0, wanted.norm() / view_.own.body.agility.most);
  const double part = part_within_authority();
  return constraints_.room().follow(part < 1 ? Point(part * wanted_) : wanted, nominal) || part < 1;
}

bool NominalController::go_to(const Point& offset, Vector& nominal) {
  const Approach approach(*view_.settings, view_.self);
  if (!stopping_.drive().wheels)
    return follow(approach.wanted(view_.own.motion, approach.velocity(offset)), nominal);
  approach.input(stopping_.state(), offset, view_.timing.step_s, nominal);
  return trim(nominal);
}

void NominalController::go_straight(const Point& place, bool keeps_clearance, Vector& nominal) {
  const Motion& motion = view_.own.motion;
  if (keeps_clearance) {
    go_to(place - motion.position(), nominal);
    return;
  }
  Approach(*view_.settings, view_.self)
      .input(stopping_.state(), place - motion.position(), view_.timing.step_s, nominal);
  wanted_ = last_derivative_of(motion, nominal);
}

std::optional<Capsule> NominalController::course(bool steers, double length) const {
  const Motion& motion = view_.own.motion;
  const Point& here = motion.position();
  if (!steers) {
    const Point velocity = motion.order == 1 ? wanted_ : velocity_of(motion);
    if (velocity.norm() < 0.1 * view_.settings->cruise_speed[view_.self]) return {};
    return Capsule{here, here + length * velocity.normalized(), 0};
  }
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

bool NominalController::take(const Vector& command, double elapsed_s, Vector& nominal) {
  thread_local Vector admissible;
  const Model& model = *stopping_.drive().model;
  admissible.setZero(model.input_size());
  admissible.head(command.size()) = command.cwiseMax(-kLargestState).cwiseMin(kLargestState);
  make_admissible(model, admissible);
  stopping_.input_for(admissible, nominal);
  // A wheeled robot may still turn on the spot, or steer.
  const Drive& drive = stopping_.drive();
  const Eigen::Index moving = drive.wheels ? 1 : model.traits().input_set.size();
  stands_ = drive.takes_velocities() && !stopping_.rolls_out() && command.head(moving).isZero(0) &&
            !makes_way().value_or(false);
  if (stands_) {
    wanted_ = last_derivative_of(view_.own.motion, nominal);
    return false;
  }
  const std::optional<Point> yield_spot =
      evasion_.yield_spot(*view_.settings, view_.self, stopping_.state(), surroundings(false, elapsed_s),
                          constraints_.walkers(), {.command = &admissible});
  if (!yield_spot) return trim(nominal);
  go_to(*yield_spot - view_.own.motion.position(), nominal);
  return true;
}

std::optional<bool> NominalController::steer(const Point& goal, const Point& position, bool halted,
                                             double elapsed_s, Vector& nominal) {
  const FleetSettings& settings = *view_.settings;
  const Point target(goal.x(), goal.y(), settings.dimension == 3 ? goal.z() : 0);
  const double tolerance = goal_tolerance_.value_or(settings.least_radius / 3);
  if (!planner_) planner_ = std::make_unique<LocalPlanner>(settings, view_.self, target, tolerance);
  if (!tracker_ && ManoeuvreTracker::is_needed(settings, view_.self))
    tracker_ = std::make_unique<ManoeuvreTracker>(*planner_, settings, view_.self, tolerance);
  planner_->set_goal(target);

  const Surroundings around = surroundings(halted, elapsed_s);
  const LocalPlanner::Wish wish = planner_->wish(around);
  progress_.arrived = (target - position).norm() <= tolerance;
  if (settings.circles(view_.self)) {
    if (progress_.arrived) passed_ = target;
    if (passed_ && (*passed_ - target).norm() > tolerance) passed_.reset();
    progress_.arrived = passed_.has_value();
  }
  progress_.stuck = planner_->stuck() && !progress_.arrived;
  progress_.blocked_by = progress_.stuck ? planner_->blockers(around) : "";
  if (!wish.velocity.allFinite()) return {};
  if (halted) return false;
  stands_ = progress_.arrived && !passed_ && planner_->is_parked() && !makes_way().value_or(true);
  if (stands_ || passed_) {
    stopping_.brake(nominal);
    wanted_ = last_derivative_of(around.motion, nominal);
    return false;
  }
  if (settings.circles(view_.self)) {
    const Point velocity = flight_velocity(settings, view_.self, around, planner_->waypoint());
    return follow(planner_->approach().wanted(around.motion, velocity), nominal);
  }

  const Point& here = around.motion.position();
  if (const auto yield_spot = evasion_.yield_spot(settings, view_.self, stopping_.state(), around,
                                                  constraints_.walkers(), {.aim = wish.aim})) {
    // Other robots make way for one that flees.
    view_.own.way = Path(*yield_spot).outline(here, view_.own.body.radius);
    view_.own.way.flags = Way::kAsks | Way::kAside;
    go_to(*yield_spot - here, nominal);
    return true;
  }
  view_.own.way = planner_->way();
  if (!tracker_) return follow(planner_->approach().wanted(around.motion, wish.velocity), nominal);
  stopping_.input_for(tracker_->command(stopping_.state(), wish, around.among(planner_->scenery())), nominal);
  return trim(nominal);
}

}  // namespace cbfnet::detail
