#include <algorithm>

#include "safety/stopping_model.hpp"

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

/// From `low` to `high`, around 0.
struct Extent {
  double low{}, high{};
  void add(double amount) { (amount < 0 ? low : high) += amount; }
  void include(double value) { *this = {std::min(low, value), std::max(high, value)}; }
};
/// What a wheeled robot may yet do.
struct Rolling {
  Extent travel, turn, steer;
  void add(double speed, double steer_or_turn_rate, double seconds) {
    travel.add(speed * seconds);
    turn.add(steer_or_turn_rate * seconds);
    steer.include(steer_or_turn_rate);
  }
};

class BrakingSet final : public StoppingSet {
 public:
  explicit BrakingSet(const StoppingModel& robot) : robot_(robot) {}

  Sweep begin() override;
  Stop after(const Vector& input, bool is_failsafe) override {
    return {sweep(input),
            {},
            is_failsafe || keeps_speed_limit(input),
            robot_->settings().fleet.zones.empty() ? 0 : top_speed(input)};
  }

 private:
  void gather_pending();
  [[nodiscard]] double speed_after(const Vector& input) const;
  [[nodiscard]] double top_speed(const Vector& input) const;
  [[nodiscard]] bool keeps_speed_limit(const Vector& input) const;
  [[nodiscard]] Sweep sweep(const Vector& input) const;
  [[nodiscard]] Sweep sweep_of_command(const Vector& command) const;
  [[nodiscard]] Sweep rolled(const Vector& command) const;
  [[nodiscard]] Sweep glided(const Vector& command) const;
  [[nodiscard]] Sweep coasted(const Motion& then, double held_s, const Point& push) const;

  Ref<const StoppingModel> robot_;
  /// What each earlier command may yet add to the position, or for a robot that accelerates to the velocity.
  std::vector<Point> pending_;
  Rolling rolling_;
};

Sweep BrakingSet::begin() {
  const FleetSettings& settings = robot_->settings();
  const Motion& motion = robot_->motion();
  const double step_s = robot_->drive().step_s;
  if (settings.has_plain_room(robot_->self())) {
    Body body = settings.bodies[robot_->self()];
    body.radius += robot_->excess_error();
    return Sweep::of(stopping_room(body, motion, 0, step_s));
  }
  gather_pending();
  if (robot_->drive().driven == nullptr && motion.order == 2) return coasted(motion, step_s, Point::Zero());
  thread_local Vector command;
  robot_->plant().brake(command);
  return sweep_of_command(command);
}

/// A command of some age has surely acted only once that is past the latency. Of its effect, a part e^(-t /
/// lag) is then still to come, unless the measured rates hold it.
void BrakingSet::gather_pending() {
  const Drive& body = robot_->drive();
  const double fading_s = body.driven != nullptr ? 0 : body.lag_s + body.braking_s;
  const auto weight_s = [&](double age_s) {
    const double faded = fading_s > 0 ? -std::expm1(-std::max(0.0, age_s - body.latency_s) / fading_s) : 0;
    return std::min(age_s, body.latency_s) + fading_s * faded;
  };
  pending_.clear();
  rolling_ = {};
  const auto add = [&](const auto& rates, double seconds) {
    if (body.wheels) return rolling_.add(rates[0], rates[1], seconds);
    pending_.emplace_back(
        seconds * (body.driven != nullptr ? in_space(rates) : last_derivative_of(robot_->measured(), rates)));
  };
  if (body.driven != nullptr)
    add(Vector(robot_->plant().state().tail(body.model->input_size())), trailing_s(body));
  const std::deque<Plant::Command>& commands = robot_->plant().commands();
  double until_s = weight_s(kUnlimited);
  for (std::size_t k = 0; k < commands.size(); ++k) {
    const double from_s = k + 1 < commands.size() ? weight_s(commands[k + 1].age_s) : 0;
    if (until_s > from_s) add(commands[k].input, until_s - from_s);
    until_s = from_s;
  }
}

Sweep BrakingSet::sweep(const Vector& input) const {
  thread_local Vector next;
  const double step_s = robot_->drive().step_s;
  if (robot_->drive().driven != nullptr ||
      (robot_->motion().order == 1 && !robot_->settings().has_plain_room(robot_->self()))) {
    robot_->command_for(input, next);
    return sweep_of_command(next);
  }
  next = robot_->state();
  robot_->model().advance(next, input, step_s);
  const Motion then = robot_->model().motion(next);
  const Point push = last_derivative_of(robot_->motion(), input) * step_s;
  if (robot_->motion().order == 1) {
    // An arc is off its chord by a quarter of what its end is off the tangent.
    const double bulge = (then.position() - robot_->motion().position() - push).norm() / 3;
    return {robot_->motion().position(), then.position(), robot_->room().pad + bulge};
  }
  return coasted(then, step_s / 2, push);
}

Sweep BrakingSet::sweep_of_command(const Vector& command) const {
  return robot_->drive().wheels ? rolled(command) : glided(command);
}

/// It travels by some amount within one extent, at headings within another: a sector.
Sweep BrakingSet::rolled(const Vector& command) const {
  constexpr double kWidestTriangle = 0.7;  // In radians, either side.
  const Wheels& wheels = *robot_->drive().wheels;
  const ErrorBounds& errors = robot_->errors();
  auto [travel, turn, steer] = [&] {
    Rolling all = rolling_;
    all.add(command[0], command[1], robot_->drive().step_s);
    return all;
  }();
  double travel_error = 0;
  double turn_error = 0;
  if (robot_->drive().driven != nullptr) {
    const Vector& measured = robot_->plant().state();
    travel.add(command[0] * ramp_time_s(command[0], wheels.max_accel));
    travel.add(
        std::copysign(overrun(robot_->drive(), measured[3], command[0], wheels.max_accel), measured[3]));
    turn.add(command[1] * ramp_time_s(command[1], wheels.max_steer_rate));
    turn.add(
        std::copysign(overrun(robot_->drive(), measured[4], command[1], wheels.max_steer_rate), measured[4]));
    travel_error = errors.velocity * trailing_s(robot_->drive());
    turn_error = errors.turn_rate * trailing_s(robot_->drive());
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

  Sweep sweep = robot_->at_rest();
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
Sweep BrakingSet::glided(const Vector& command) const {
  const bool driven = robot_->drive().driven != nullptr;
  const double limit = robot_->model().traits().agility.sure;
  const Point velocity = driven ? in_space(command) : last_derivative_of(robot_->motion(), command);
  const Point measured = velocity_of(robot_->measured());
  const std::array<Point, 2> last{
      velocity * (robot_->drive().step_s + (driven ? ramp_time_s(velocity.norm(), limit) : 0)),
      measured.normalized() *
          (driven ? overrun(robot_->drive(), measured.norm(), velocity.norm(), limit) : 0)};
  const auto for_each_move = [&](const auto& visit) {
    std::ranges::for_each(pending_, visit);
    std::ranges::for_each(last, visit);
  };
  Point axis = Point::Zero();
  for_each_move([&](const Point& move) { axis += move; });
  axis = axis.isZero(0) ? Point::UnitX() : axis.normalized();

  Sweep sweep = robot_->at_rest();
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
  for (const Plant::Command& earlier : robot_->plant().commands()) {
    const Point asked = in_space(earlier.input);
    if (earlier.age_s <= robot_->drive().latency_s + robot_->drive().step_s)
      across = std::max(across, (asked - asked.dot(ahead) * ahead).norm());
  }
  sweep.pad +=
      across * velocity.norm() / (2 * limit) + robot_->errors().velocity * trailing_s(robot_->drive());
  return sweep;
}

/// For a robot that takes accelerations. `then` is its motion after any input that comes first, which adds
/// `push` to its velocity. `held_s` allows for the last step of its stop.
Sweep BrakingSet::coasted(const Motion& then, double held_s, const Point& push) const {
  const Body& body = robot_->settings().bodies[robot_->self()];
  const ErrorBounds& errors = robot_->errors();
  const Point& velocity = then.derivative[1];
  const Point ahead = velocity.normalized();
  const auto across = [&](const Point& change) { return (change - change.dot(ahead) * ahead).norm(); };
  const double speed = velocity.norm() + errors.velocity;
  const double stop_s =
      stopping_time(body, 2, speed, held_s + robot_->drive().response_s() - robot_->drive().step_s);

  Sweep sweep = robot_->at_rest();
  sweep.to = then.position() + velocity * stop_s;
  sweep.pad += across(push) * robot_->drive().step_s / 2;
  if (robot_->settings().has_plain_room(robot_->self())) return sweep;
  // The velocity with which it begins to stop is off by the error of its measurement, and by what a body that
  // is quicker than stated has already done.
  double doubt = errors.velocity + errors.heading * velocity.norm() / 2;
  for (const Point& change : pending_) doubt += across(change) / 2;
  // A thruster that lags begins to push before it has turned.
  if (robot_->drive().layout().heading >= 0)
    doubt += std::min(speed, body.agility.sure * robot_->drive().lag_s / 2);
  sweep.pad +=
      doubt * (stop_s + robot_->drive().delay_s()) + errors.velocity * ramp_time_s(speed, body.agility.sure);
  // The body is yet to come to the state that the filter works on.
  sweep.pad += (then.position() - nearest_on_segment(sweep.from, sweep.to, then.position())).norm();
  return sweep;
}

double BrakingSet::speed_after(const Vector& input) const {
  if (robot_->motion().order == 1) return last_derivative_of(robot_->motion(), input).norm();
  thread_local Vector next;
  if (robot_->drive().driven != nullptr) {
    robot_->command_for(input, next);
    return robot_->drive().wheels ? std::abs(next[0]) : next.norm();
  }
  next = robot_->state();
  robot_->model().advance(next, input, robot_->drive().step_s);
  return velocity_of(robot_->model().motion(next)).norm();
}

/// A body that lags may still be faster than its command.
double BrakingSet::top_speed(const Vector& input) const {
  const Motion& now = robot_->measured();
  const double speed = now.order > 1 ? velocity_of(now).norm() - robot_->errors().velocity
                       : robot_->drive().is_ideal()
                           ? 0
                           : last_derivative_of(now, robot_->plant().acting()).norm();
  return std::max(speed, speed_after(input));
}

/// Plain braking only slows a robot, so the speed after the input is the greatest. One that is already too
/// fast may slow down as the failsafe stop would.
bool BrakingSet::keeps_speed_limit(const Vector& input) const {
  const double limit = kSpeedLeeway * robot_->settings().speed_limit[robot_->self()];
  if (robot_->motion().order == 1) return speed_after(input) <= limit;
  if (velocity_of(robot_->motion()).norm() + robot_->model().traits().agility.most * robot_->drive().step_s <=
      limit)
    return true;
  const double speed = speed_after(input);
  if (speed <= limit) return true;
  thread_local Vector stop;
  robot_->brake(stop);
  return speed <= speed_after(stop);
}

}  // namespace

Held<StoppingSet> braking_set(const StoppingModel& robot) { return std::make_unique<BrakingSet>(robot); }

}  // namespace cbfnet::detail
