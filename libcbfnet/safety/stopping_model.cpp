#include "safety/stopping_model.hpp"

#include <algorithm>

namespace cbfnet::detail {
namespace {

Point in_space(const auto& rates) {
  Point point = Point::Zero();
  for (Eigen::Index k = 0; k < std::min<Eigen::Index>(rates.size(), 3); ++k) point[k] = rates[k];
  return point;
}

/// The time for which the rate, kept up, goes as far as it does in the failsafe stop.
double ramp_time_s(double rate, double limit) { return std::abs(rate) / (2 * kBrakingPart * limit); }

/// A driven body follows its commands no later than this, since they come in steps.
double trailing_s(const Drive& drive) { return drive.lag_s + drive.step_s / 2; }

/// How far a driven body runs on because it is faster than its commands explain.
double overrun(const Drive& drive, double measured, double commanded, double limit) {
  const double explained = std::abs(commanded) + limit * (drive.delay_s() + drive.step_s);
  return std::max(0.0, measured * measured - explained * explained) / (2 * kBrakingPart * limit);
}

}  // namespace

void StoppingModel::Rolling::add(double speed, double steer_or_turn_rate, double seconds) {
  travel.add(speed * seconds);
  turn.add(steer_or_turn_rate * seconds);
  steer.include(steer_or_turn_rate);
}

void StoppingModel::begin(const FleetSettings& settings, RobotIndex self, const Plant& plant,
                          double uncertainty) {
  settings_ = &settings;
  self_ = self;
  plant_ = &plant;
  uncertainty_ = uncertainty;
  plant.predict(state_);
  motion_ = model().motion(state_);
  measured_ = drive().is_ideal() ? motion_ : model().motion(plant.state());
  plan_ = settings.stops[self].get();
  failsafe_stop_.reset();
  if (rolls_out()) {
    room_ = rolled_out_room();
    return;
  }
  if (settings.has_plain_room(self)) {
    Body body = settings.bodies[self];
    body.radius += uncertainty;
    room_ = Sweep::of(stopping_room(body, motion_, 0, drive().step_s));
    return;
  }
  gather_pending();
  if (drive().driven == nullptr && motion_.order == 2) {
    room_ = coasted(motion_, drive().step_s, Point::Zero());
    return;
  }
  thread_local Vector command;
  plant.brake(command);
  room_ = sweep_of_command(command);
}

/// A command of some age has surely acted only once that is past the latency. Of its effect, a part e^(-t /
/// lag) is then still to come, unless the measured rates hold it.
void StoppingModel::gather_pending() {
  const Drive& body = drive();
  const double fading_s = body.driven != nullptr ? 0 : body.lag_s + body.braking_s;
  const auto weight_s = [&](double age_s) {
    const double faded = fading_s > 0 ? -std::expm1(-std::max(0.0, age_s - body.latency_s) / fading_s) : 0;
    return std::min(age_s, body.latency_s) + fading_s * faded;
  };
  pending_.clear();
  rolling_ = {};
  const auto add = [&](const auto& rates, double seconds) {
    if (body.wheels) return rolling_.add(rates[0], rates[1], seconds);
    pending_.emplace_back(seconds *
                          (body.driven != nullptr ? in_space(rates) : last_derivative_of(measured_, rates)));
  };
  if (body.driven != nullptr) add(Vector(plant_->state().tail(body.model->input_size())), trailing_s(body));
  const std::deque<Plant::Command>& commands = plant_->commands();
  double until_s = weight_s(kUnlimited);
  for (std::size_t k = 0; k < commands.size(); ++k) {
    const double from_s = k + 1 < commands.size() ? weight_s(commands[k + 1].age_s) : 0;
    if (until_s > from_s) add(commands[k].input, until_s - from_s);
    until_s = from_s;
  }
}

void StoppingModel::command_for(const Vector& input, Vector& command) const {
  if (drive().driven == nullptr) {
    command = input;
    return;
  }
  thread_local Vector next;
  next = state_;
  model().advance(next, input, drive().step_s);
  command = plant_->last_command() + (next - state_).tail(input.size());
  make_admissible(*drive().model, command);
  // A driver can then tell a stop from a crawl.
  const double rounding = 1e-9 * drive().driven->max_speed();
  for (double& part : command) part = std::abs(part) < rounding ? 0 : part;
}

void StoppingModel::input_for(const Vector& command, Vector& input) const {
  if (drive().driven == nullptr) {
    input = command;
    return;
  }
  const Rates wanted = command;
  drive().driven->input_towards(state_, wanted, drive().step_s, input);
}

Sweep StoppingModel::at_rest() const {
  const BodyShapePtr& shape = settings_->shapes[self_];
  const ErrorBounds& errors = settings_->errors;
  const double radius = settings_->bodies[self_].radius - (shape ? shape->outer() : 0);
  Sweep sweep{measured_.position(), measured_.position(), radius + errors.position + uncertainty_,
              Point::Zero(), shape};
  if (drive().wheels) {
    sweep.heading = model().heading(plant_->state());
    sweep.half_turn = errors.heading;
  }
  if (settings_->faces_any_way[self_]) sweep.half_turn = std::numbers::pi;
  return sweep;
}

Sweep StoppingModel::sweep(const Vector& input) const {
  thread_local Vector next;
  const double step_s = drive().step_s;
  if (drive().driven != nullptr || (motion_.order == 1 && !settings_->has_plain_room(self_))) {
    command_for(input, next);
    return sweep_of_command(next);
  }
  next = state_;
  model().advance(next, input, step_s);
  const Motion then = model().motion(next);
  const Point push = last_derivative_of(motion_, input) * step_s;
  if (motion_.order == 1) {
    // An arc is off its chord by a quarter of what its end is off the tangent.
    const double bulge = (then.position() - motion_.position() - push).norm() / 3;
    return {motion_.position(), then.position(), room_.pad + bulge};
  }
  return coasted(then, step_s / 2, push);
}

StoppingModel::Shortfall StoppingModel::shortfall(const Vector& input) const {
  thread_local Vector next;
  next = state_;
  model().advance(next, input, drive().step_s);
  const Point whole = model().motion(next).derivative[1] * model().traits().agility.turn_time_s;
  // Nothing is known of how a user's own model turns.
  if (drive().stock == nullptr) return {Point::Zero(), whole};
  const Point ahead = along(model().heading(next));
  const double angle = std::atan2(std::abs(whole.dot(left_of(ahead))), std::abs(whole.dot(ahead)));
  const Point part = whole * (1 - angle / (std::numbers::pi / 2));
  return {part, part};
}

Sweep StoppingModel::sweep_of_command(const Vector& command) const {
  return drive().wheels ? rolled(command) : glided(command);
}

/// It travels by some amount within one extent, at headings within another: a sector.
Sweep StoppingModel::rolled(const Vector& command) const {
  constexpr double kWidestTriangle = 0.7;  // In radians, either side.
  const Wheels& wheels = *drive().wheels;
  const ErrorBounds& errors = settings_->errors;
  auto [travel, turn, steer] = [&] {
    Rolling all = rolling_;
    all.add(command[0], command[1], drive().step_s);
    return all;
  }();
  double travel_error = 0;
  double turn_error = 0;
  if (drive().driven != nullptr) {
    const Vector& measured = plant_->state();
    travel.add(command[0] * ramp_time_s(command[0], wheels.max_accel));
    travel.add(std::copysign(overrun(drive(), measured[3], command[0], wheels.max_accel), measured[3]));
    turn.add(command[1] * ramp_time_s(command[1], wheels.max_steer_rate));
    turn.add(std::copysign(overrun(drive(), measured[4], command[1], wheels.max_steer_rate), measured[4]));
    travel_error = errors.velocity * trailing_s(drive());
    turn_error = errors.turn_rate * trailing_s(drive());
  }
  Extent course = turn;
  if (wheels.is_car()) {
    const Extent bend{wheels.curvature(steer.low - errors.steering),
                      wheels.curvature(steer.high + errors.steering)};
    turn = {travel.high * bend.low + travel.low * bend.high, travel.high * bend.high + travel.low * bend.low};
    turn_error = travel_error * std::max(-bend.low, bend.high);
    // A chord makes half the angle that the heading does.
    const double part = std::max(-turn.low, turn.high) < std::numbers::pi / 2 ? 0.5 : 1;
    course = {part * turn.low, part * turn.high};
  }

  Sweep sweep = at_rest();
  const Point ahead = along(sweep.heading + (course.low + course.high) / 2);
  const double half_angle = (course.high - course.low) / 2 + errors.heading + turn_error;
  const auto [less, more] =
      travel.high >= -travel.low ? std::pair(travel.low, travel.high) : std::pair(travel.high, travel.low);
  sweep.from += less * ahead;
  sweep.to += more * ahead;
  sweep.spread = more * std::tan(std::min(half_angle, kWidestTriangle)) * left_of(ahead);
  sweep.pad += travel_error + std::abs(more) * std::clamp(half_angle - kWidestTriangle, 0.0, 1.0) +
               2 * std::abs(less) * std::min(half_angle, 1.0);
  sweep.heading += (turn.low + turn.high) / 2;
  sweep.half_turn += (turn.high - turn.low) / 2 + turn_error;
  return sweep;
}

/// It moves by some part, from none to all, of each of a list of vectors.
Sweep StoppingModel::glided(const Vector& command) const {
  const bool driven = drive().driven != nullptr;
  const double limit = model().traits().agility.sure;
  const Point velocity = driven ? in_space(command) : last_derivative_of(motion_, command);
  const Point measured = velocity_of(measured_);
  const std::array<Point, 2> last{
      velocity * (drive().step_s + (driven ? ramp_time_s(velocity.norm(), limit) : 0)),
      measured.normalized() * (driven ? overrun(drive(), measured.norm(), velocity.norm(), limit) : 0)};
  const auto for_each_move = [&](const auto& visit) {
    std::ranges::for_each(pending_, visit);
    std::ranges::for_each(last, visit);
  };
  Point axis = Point::Zero();
  for_each_move([&](const Point& move) { axis += move; });
  axis = axis.isZero(0) ? Point::UnitX() : axis.normalized();

  Sweep sweep = at_rest();
  for_each_move([&](const Point& move) {
    const double forward = move.dot(axis);
    (forward < 0 ? sweep.from : sweep.to) += forward * axis;
    // The parts across the axis add up to zero, so half of them at the most go any one way.
    sweep.pad += (move - forward * axis).norm() / 2;
  });
  if (!driven) return sweep;
  // A watchdog stops it along the velocity that it has, which need not be the one commanded.
  const Point ahead = velocity.normalized();
  double across = (measured - measured.dot(ahead) * ahead).norm();
  for (const Plant::Command& earlier : plant_->commands()) {
    const Point asked = in_space(earlier.input);
    if (earlier.age_s <= drive().latency_s + drive().step_s)
      across = std::max(across, (asked - asked.dot(ahead) * ahead).norm());
  }
  sweep.pad += across * velocity.norm() / (2 * limit) + settings_->errors.velocity * trailing_s(drive());
  return sweep;
}

/// For a robot that takes accelerations. `then` is its motion after any input that comes first, which adds
/// `push` to its velocity. `held_s` allows for the last step of its stop.
Sweep StoppingModel::coasted(const Motion& then, double held_s, const Point& push) const {
  const Body& body = settings_->bodies[self_];
  const ErrorBounds& errors = settings_->errors;
  const Point& velocity = then.derivative[1];
  const Point ahead = velocity.normalized();
  const auto across = [&](const Point& change) { return (change - change.dot(ahead) * ahead).norm(); };
  const double speed = velocity.norm() + errors.velocity;
  const double stop_s = stopping_time(body, 2, speed, held_s + drive().response_s() - drive().step_s);

  Sweep sweep = at_rest();
  sweep.to = then.position() + velocity * stop_s;
  sweep.pad += across(push) * drive().step_s / 2;
  if (settings_->has_plain_room(self_)) return sweep;
  // The velocity with which it begins to stop is off by the error of its measurement, and by what a body that
  // is quicker than stated has already done.
  double doubt = errors.velocity + errors.heading * velocity.norm() / 2;
  for (const Point& change : pending_) doubt += across(change) / 2;
  // A thruster that lags begins to push before it has turned.
  if (drive().layout().heading >= 0) doubt += std::min(speed, body.agility.sure * drive().lag_s / 2);
  sweep.pad += doubt * (stop_s + drive().delay_s()) + errors.velocity * ramp_time_s(speed, body.agility.sure);
  // The body is yet to come to the state that the filter works on.
  sweep.pad += (then.position() - nearest_on_segment(sweep.from, sweep.to, then.position())).norm();
  return sweep;
}

}  // namespace cbfnet::detail
