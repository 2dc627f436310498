#include "model/rollout.hpp"

#include "model/derived_model.hpp"

namespace cbfnet::detail {
namespace {

/// Holds the input for one leap. Returns the position and the velocity at its end.
std::array<Point, 2> leap(const StopPlan& plan, const Model& model, Vector& state, const Vector& input) {
  if (&model == plan.derived) {
    plan.derived->runge_kutta(state, input, plan.leap_s);
    return plan.derived->position_and_velocity(state, input);
  }
  model.advance(state, input, plan.leap_s);
  const Motion motion = model.motion(state);
  return {motion.position(), motion.order == 1 ? last_derivative_of(motion, input) : motion.derivative[1]};
}

}  // namespace

void Rollout::run(const StopPlan& plan, const Motion& measured, const Vector& state) {
  constexpr double kMostHorizons = 4;  // For a stop from beyond the speeds that were tested.
  const Motion first = plan.model->motion(state);
  const Model& model = plan.chain ? static_cast<const Model&>(*plan.chain) : *plan.model;
  state_ = plan.chain ? plan.chain->state_of(first) : state;
  Motion change = first;
  for (int k = 1; k < first.order; ++k) change.derivative[k] -= measured.derivative[k];
  lead_ = first.order == 1 ? plan.bound.speed : effective_speed(model.traits().agility, change);
  const Point& position = measured.position();
  path_.assign({position, first.position()});
  Point velocity = velocity_of(first);
  top_speed_ = velocity.norm();
  settles_ = false;

  GrowthWatch growth(first.position());
  double bulge = 0;
  double moved_s = 0;
  const auto most_leaps = static_cast<int>(kMostHorizons * plan.horizon_s / plan.leap_s) + 2;
  for (int leaps = 1; !settles_ && leaps <= most_leaps; ++leaps) {
    model.brake(state_, plan.hold_s, input_);
    const auto [here, next_velocity] = leap(plan, model, state_, input_);
    const double speed = next_velocity.norm();
    if (!(here.norm() + speed <= kLargestState)) break;
    path_.push_back(here);
    top_speed_ = std::max(top_speed_, speed);
    // An arc is off its chord by an eighth of the change of velocity, times the time.
    bulge = std::max(bulge, (next_velocity - velocity).norm() * plan.leap_s / 8);
    velocity = next_velocity;

    const double time_s = leaps * plan.leap_s;
    growth.add(here, time_s, plan.tolerance + bulge);
    if (speed * plan.horizon_s / 8 > plan.tolerance) moved_s = time_s;
    const bool rests = time_s - moved_s >= std::max(plan.horizon_s / 10, 2 * plan.leap_s);
    settles_ = rests || time_s >= std::max(plan.horizon_s, 1.25 * growth.grew_s());
  }
  roughness_ = 2 * plan.tolerance + bulge;
  double square = 0;
  for (const Point& point : path_) square = std::max(square, (point - position).squaredNorm());
  reach_ = std::sqrt(square);
}

/// The smaller of two: one along the way from the first point to the last, and a ball.
Capsule Rollout::cover() const {
  const Point& start = path_.front();
  const Point axis = (path_.back() - start).normalized();
  double back = 0;
  double ahead = 0;
  double across = 0;
  Point low = start;
  Point high = start;
  for (const Point& point : path_) {
    const double along = axis.dot(point - start);
    back = std::min(back, along);
    ahead = std::max(ahead, along);
    across = std::max(across, (point - start - along * axis).squaredNorm());
    low = low.cwiseMin(point);
    high = high.cwiseMax(point);
  }
  across = std::sqrt(across);
  const Point centre = (low + high) / 2;
  double around = 0;
  for (const Point& point : path_) around = std::max(around, (point - centre).squaredNorm());
  around = std::sqrt(around);
  // Whatever is added to both radii, the one with the shorter perimeter gains less area.
  if (std::numbers::pi * around < std::numbers::pi * across + ahead - back) return {centre, centre, around};
  return {start + back * axis, start + ahead * axis, across};
}

}  // namespace cbfnet::detail
