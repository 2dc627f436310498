#include "guidance/trajectory_planner.hpp"

#include "guidance/fan.hpp"

namespace cbfnet::detail {

namespace {

// In the robot's units of time.
constexpr double kBetweenReviews = 0.2;
/// A swerve must gain so much.
constexpr double kWorthSwerving = 0.02;

}  // namespace

TrajectoryPlanner::TrajectoryPlanner(const Clearances& clearances, const Approach& approach,
                                     double goal_tolerance)
    : clearances_(clearances),
      approach_(approach),
      cost_(clearances, approach, goal_tolerance),
      random_(clearances.self) {}

void TrajectoryPlanner::advance(double seconds) {
  age_s_ += seconds;
  best_.advance(seconds);
}

/// Within a square or a cube.
Point TrajectoryPlanner::random_offset(double length) {
  Point offset = Point::Zero();
  for (int axis = 0; axis < clearances_->settings.dimension; ++axis)
    offset[axis] = random_.uniform(-length, length);
  return offset;
}

Swerve TrajectoryPlanner::random_swerve() {
  const double horizon_s = Rollouts::kMoments * moment_s_;
  Swerve swerve;
  const double size = swerve_speed_ * random_.uniform(0.3, 2);
  for (Point& velocity : swerve.velocities) velocity = ahead_ + random_offset(size);
  swerve.until_s[0] = random_.uniform(0.05, 0.4) * horizon_s;
  swerve.until_s[1] = swerve.until_s[0] + std::max(0.0, random_.uniform(-0.2, 0.5)) * horizon_s;
  return changed(swerve, 0);
}

Swerve TrajectoryPlanner::changed(Swerve swerve, double size) {
  if (swerve.is_over()) swerve = {{ahead_, ahead_}, {3 * moment_s_, 3 * moment_s_}};
  const std::uint32_t part = size > 0 ? random_.below(4) : 0;
  if (part != 1) swerve.velocities[0] += random_offset(size * swerve_speed_);
  if (part % 2 == 1) swerve.velocities[1] += random_offset(size * swerve_speed_);
  if (part != 0) {
    for (double& end_s : swerve.until_s) end_s += random_.uniform(-size, size) * 6 * moment_s_;
  }
  // A rollout does not resolve a new velocity that is held for less than a moment.
  swerve.until_s[0] =
      std::max(swerve.until_s[0], size == 0 && swerve.until_s == last_.until_s ? period_s_ : 1.3 * moment_s_);
  swerve.until_s[1] = std::max(swerve.until_s[0], swerve.until_s[1]);
  // A wheeled robot would turn about for a creep.
  const double least = clearances_->settings.drives[clearances_->self].wheels ? 0.3 * swerve_speed_ : 0;
  for (Point& velocity : swerve.velocities) {
    velocity /= std::max(1.0, velocity.norm() / swerve_speed_);
    if (velocity.norm() < least) velocity.setZero();
  }
  return swerve;
}

/// In seconds. It keeps to its way unless a swerve gains something, passes on the right, and does not dither.
double TrajectoryPlanner::bias(const Swerve& swerve) const {
  if (swerve.is_over()) return 0;
  const Point& velocity = swerve.velocities[0];
  const double leftward = std::max(0.0, -velocity.dot(right_of(ahead_.normalized())));
  const double change = (velocity - (last_.is_over() ? ahead_ : last_.velocities[0])).norm();
  return approach_->unit_s() *
         (kWorthSwerving + (0.08 * leftward + price_of_change_ * change) / approach_->cruise_speed());
}

void TrajectoryPlanner::take(int lane) {
  trajectory_.knot_s = trajectory_.first_s = static_cast<float>(2 * moment_s_);
  trajectory_.count = 0;
  const auto still = static_cast<float>(clearances_->radius / 20);
  const Eigen::Vector3f end = rollout_.places.back()[lane];
  bool moves = end.norm() > still;
  for (int knot = 0; knot < Trajectory::kKnots; ++knot) {
    if (moves) trajectory_.count = knot + 1;
    trajectory_.offsets[knot] = rollout_.places[2 * knot + 1][lane];
    moves = (trajectory_.offsets[knot] - end).norm() > still;
  }
}

void TrajectoryPlanner::try_out(const Batch& swerves, const Mover& mover, double speed) {
  using namespace batch;
  mover.roll_out(swerves, rollout_);
  // No swerve is a way to go faster than it was asked to.
  Numbers cost = max(all(straight_s_), cost_.time(rollout_, speed));
  for (int lane = 0; lane < kSize; ++lane) cost[lane] += static_cast<float>(bias(swerves[lane]));
  if (least(cost) < least_s_) cost += cost_.meetings(rollout_, least_s_ - cost);
  if (least(cost) < least_s_) cost += cost_.walls(rollout_);
  for (int lane = 0; lane < kSize; ++lane) {
    if (!(cost[lane] < least_s_)) continue;
    least_s_ = cost[lane];
    best_ = swerves[lane];
    take(lane);
  }
}

/// Longer moments see further, and shorter ones resolve a turn, or the way round a corner.
double TrajectoryPlanner::choose_moment_s(const Surroundings& around, bool is_a_guess) const {
  const FleetSettings& settings = clearances_->settings;
  const bool is_free = around.scenery.empty() && !clearances_->is_slow_to_turn();
  if (!settings.drives[clearances_->self].wheels) return approach_->unit_s() * (is_free ? 0.8 : 0.55);
  return approach_->unit_s() * (!around.walkers.empty() ? 0.55 : is_a_guess ? 0.3 : 0.4);
}

/// Along a direction for so many moments. If it `waits`, it then stands for as long as it can see.
Swerve TrajectoryPlanner::held(const Point& velocity, double moments, bool waits) {
  return changed({{velocity, waits ? Point::Zero() : velocity},
                  {moments * moment_s_, (waits ? Rollouts::kMoments : moments) * moment_s_}},
                 0);
}

/// A person will not give way, so it looks all round for a place to wait at.
void TrajectoryPlanner::try_places_to_wait(const Mover& mover, double speed, const Point& walking) {
  const Point axis = walking.normalized();
  Batch swerves;
  fan(clearances_->settings.dimension, axis, std::numbers::pi,
      [&](const Point& direction, double /*rightward*/) {
        if (direction.dot(axis) > 0.9) return;
        for (int lane = 0; lane < batch::kSize; ++lane)
          swerves[lane] = held(swerve_speed_ * direction, 2 + 2.5 * lane, true);
        try_out(swerves, mover, speed);
      });
}

void TrajectoryPlanner::search(const Mover& mover, double speed) {
  constexpr int kRandomBatches = 4;
  constexpr int kRefiningBatches = 5;
  const Point right = right_of(ahead_.normalized()) * ahead_.norm();
  Batch swerves{changed(last_, 0), held(Point::Zero(), 4), held(ahead_ + 0.3 * right, 4),
                held(ahead_ + right, 4)};
  try_out(swerves, mover, speed);
  for (int tried = 0; tried < kRandomBatches + kRefiningBatches; ++tried) {
    for (Swerve& swerve : swerves) {
      const double size = random_.uniform(0.25, 0.85);
      swerve = tried < kRandomBatches ? random_swerve() : changed(best_, size * size);
    }
    try_out(swerves, mover, speed);
  }
}

void TrajectoryPlanner::review(const Surroundings& around, const Task& task) {
  // Robots that began together would otherwise each answer the other's last plan at the same step.
  period_s_ = kBetweenReviews * approach_->unit_s() * random_.uniform(0.7, 1.3);
  age_s_ = 0;
  origin_ = around.motion.position();
  moment_s_ = choose_moment_s(around, task.is_a_guess);
  swerve_speed_ = task.swerve_speed;
  ahead_ = std::min(task.speed, approach_->speed(task.way.length())) *
           (task.way.at(2 * clearances_->radius) - origin_).normalized();
  // To change its mind costs more if it is slow to follow, or must not fail.
  const bool is_sluggish = around.motion.order > 2 || clearances_->is_slow_to_turn();
  price_of_change_ = !around.walkers.empty() ? 1.5 : is_sluggish ? 0.5 : 0.1;
  last_ = std::exchange(best_, {});
  const Mover mover(approach_, clearances_->settings.drives[clearances_->self], around.motion, task.way,
                    task.speed, task.look, moment_s_);

  mover.roll_out(Batch{}, rollout_);
  take(0);
  if (swerve_speed_ <= 0 || !cost_.begin(around, task.way, moment_s_, task.held_up, task.is_a_guess)) return;
  const float delay_s = cost_.meetings(rollout_, batch::all(kUnlimited))[0];
  if (delay_s < kWorthSwerving * approach_->unit_s() && last_.is_over()) return;
  straight_s_ = cost_.time(rollout_, task.speed)[0];
  least_s_ = straight_s_ + delay_s + cost_.walls(rollout_)[0];
  if (!around.walkers.empty())
    try_places_to_wait(mover, task.speed, around.walkers[random_.below(around.walkers.size())].velocity);
  search(mover, task.speed);
}

Trajectory TrajectoryPlanner::trajectory(const Point& here) const {
  Trajectory rest = trajectory_;
  rest.first_s = std::max(0.0F, rest.first_s - static_cast<float>(age_s_));
  for (Eigen::Vector3f& offset : rest.offsets) offset += (origin_ - here).cast<float>();
  return rest;
}

}  // namespace cbfnet::detail
