// Differential drives and cars: state (x, y, heading, speed, steer).
#include "model/wheeled.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "model/body.hpp"

namespace cbfnet::detail {
namespace {

/// Short of a right angle, at which a car would turn on the spot.
constexpr double kWidestSteering = 1.5;

struct Span {
  double low{}, high{};

  /// `part` runs from -1 to 1.
  [[nodiscard]] double at(double part) const { return (low + high + part * (high - low)) / 2; }
  [[nodiscard]] double part_at(double value) const {
    return high > low ? std::clamp((2 * value - low - high) / (high - low), -1.0, 1.0) : 0;
  }
};

/// The accelerations that keep the speed within its limits.
Span accelerations(const Wheels& wheels, double speed) {
  constexpr double kEasingS = 0.05;
  const auto towards = [&](double limit) {
    return std::clamp((limit - speed) / kEasingS, -wheels.max_accel, wheels.max_accel);
  };
  return {towards(-wheels.max_reverse_speed), towards(wheels.max_speed)};
}

/// The filter chooses among the steers that the robot can reach in this time, and counts on its choice from
/// now.
double steering_time_s(const Wheels& wheels) {
  return std::clamp(wheels.max_steer / wheels.max_steer_rate / 2, 0.1, 0.2);
}

Span steers(const Wheels& wheels, double steer) {
  const double change = wheels.max_steer_rate * steering_time_s(wheels);
  const auto within = [&](double value) { return std::clamp(value, -wheels.max_steer, wheels.max_steer); };
  return {within(steer - change), within(steer + change)};
}

Span turn_rates(const Wheels& wheels, const Vector& state) {
  const auto [low, high] = steers(wheels, state[4]);
  return {wheels.turn_rate(state[3], low), wheels.turn_rate(state[3], high)};
}

void roll_on(const Wheels& wheels, Vector& state, double speed, double steer, double seconds) {
  const double mean_speed = (state[3] + speed) / 2;
  const double turn = wheels.turn_rate(mean_speed, (state[4] + steer) / 2) * seconds;
  state.head<2>() += chord_of(state[2], mean_speed * seconds, turn).head<2>();
  state.tail<3>() << wrapped(state[2] + turn), speed, steer;
}

/// Each input runs from -max_accel to max_accel over all that the limits allow at this state: the first over
/// the accelerations, and the second over the steers. So the input set is fixed, and no input breaks a limit.
class WheeledPlan final : public Model {
 public:
  explicit WheeledPlan(const Wheels& wheels) : Model(traits_of(wheels)), wheels_(wheels) {}

  [[nodiscard]] double heading(const Vector& state) const override { return state[2]; }

  [[nodiscard]] Vector state_at(const Point& position, const Point& velocity, double angle) const override {
    return (Vector(5) << position.head<2>(), wrapped(angle), velocity.dot(along(angle)), 0).finished();
  }

  [[nodiscard]] Motion motion(const Vector& state) const override {
    const Point ahead = along(state[2]);
    const Point bend = state[3] * left_of(ahead);
    const Span accel = accelerations(wheels_, state[3]);
    const Span turn = turn_rates(wheels_, state);
    Motion result{.order = 2};
    result.derivative[0].head<2>() = state.head<2>();
    result.derivative[1] = state[3] * ahead;
    result.derivative[2] = accel.at(0) * ahead + turn.at(0) * bend;
    result.gain.resize(3, 2);
    result.gain << (accel.high - accel.low) * ahead, (turn.high - turn.low) * bend;
    result.gain /= 2 * wheels_.max_accel;
    result.heading = state[2];
    result.turn_rate = turn.at(0);
    result.turn_gain[1] = (turn.high - turn.low) / (2 * wheels_.max_accel);
    return result;
  }

  void advance(Vector& state, const Vector& input, double seconds) const override {
    const double speed =
        state[3] + accelerations(wheels_, state[3]).at(input[0] / wheels_.max_accel) * seconds;
    const double steer = steers(wheels_, state[4]).at(input[1] / wheels_.max_accel);
    const double most_change = wheels_.max_steer_rate * std::abs(seconds);
    roll_on(wheels_, state,
            std::clamp(speed, std::min(state[3], -wheels_.max_reverse_speed),
                       std::max(state[3], wheels_.max_speed)),
            std::clamp(steer, state[4] - most_change, state[4] + most_change), seconds);
  }

  void follow(const Vector& state, const Point& wanted, double /*seconds*/, Vector& input) const override {
    const Point ahead = along(state[2]);
    const Span turn = turn_rates(wheels_, state);
    // At rest no steer bends the path.
    const bool rolls = std::abs(state[3]) > 1e-6 * wheels_.max_speed;
    const double side = turn.high < turn.low ? -1 : 1;
    input.resize(2);
    input << accelerations(wheels_, state[3]).part_at(wanted.dot(ahead)),
        rolls ? Span{side * turn.low, side * turn.high}.part_at(side * wanted.dot(left_of(ahead)) / state[3])
              : steers(wheels_, state[4]).part_at(0);
    input *= wheels_.max_accel;
  }

  void brake(const Vector& state, double seconds, Vector& input) const override {
    const double most = kBrakingPart * wheels_.max_accel * seconds;
    towards(state, state[3] - std::clamp(state[3], -most, most), wheels_.is_car() ? state[4] : 0, seconds,
            input);
  }

  void towards(const Vector& state, double speed, double steer, double seconds, Vector& input) const {
    input.resize(2);
    input << accelerations(wheels_, state[3]).part_at((speed - state[3]) / seconds),
        steers(wheels_, state[4]).part_at(steer);
    input *= wheels_.max_accel;
  }

 private:
  static Traits traits_of(const Wheels& wheels) {
    const double most = std::hypot(
        wheels.max_accel, std::max(wheels.max_speed, wheels.max_reverse_speed) * wheels.max_turn_rate());
    const Vector limit = Vector::Constant(2, wheels.max_accel);
    return {wheels.is_car() ? "car" : "differential_drive",
            2,
            2,
            5,
            InputSet::box(-limit, limit),
            Vector(),
            {wheels.max_accel, most, 0},
            most / steering_time_s(wheels)};
  }

  Wheels wheels_;
};

InputSet commands_of(const Wheels& wheels) {
  const Eigen::Vector2d least(-wheels.max_reverse_speed, -wheels.max_steer);
  const Eigen::Vector2d most(wheels.max_speed, wheels.max_steer);
  if (std::isinf(wheels.wheel.max_wheel_speed)) return InputSet::box(least, most);
  const double half = wheels.wheel.wheel_separation / 2;
  const Matrix normals{{1, 0}, {0, 1}, {-1, 0}, {0, -1}, {1, half}, {1, -half}, {-1, half}, {-1, -half}};
  return InputSet::polytope(
      normals, (Vector(8) << most, -least, Vector::Constant(4, wheels.wheel.max_wheel_speed)).finished());
}

class Wheeled final : public DrivenModel {
 public:
  Wheeled(const std::shared_ptr<const WheeledPlan>& plan, const Wheels& wheels, Limits limits)
      : DrivenModel(plan->traits().name, plan, commands_of(wheels),
                    {.heading = 2,
                     .speed = 3,
                     .turn_rate = wheels.is_car() ? -1 : 4,
                     .steering = wheels.is_car() ? 4 : -1},
                    std::move(limits)),
        plan_(*plan),
        wheels_(wheels) {}

  [[nodiscard]] const Wheels& wheels() const { return wheels_; }

  [[nodiscard]] Rates limited(const Rates& change, double seconds) const override {
    const Eigen::Vector2d most(wheels_.max_accel * seconds, wheels_.max_steer_rate * seconds);
    return change.cwiseMax(-most).cwiseMin(most);
  }

  /// A car keeps to its arc.
  [[nodiscard]] Rates standing(const Rates& rates) const override {
    return Eigen::Vector2d(
        0, wheels_.is_car() ? std::clamp(rates[1], -wheels_.max_steer, wheels_.max_steer) : 0);
  }

  void roll(Vector& state, const Rates& rates, double seconds) const override {
    roll_on(wheels_, state, rates[0], rates[1], seconds);
  }

  void input_towards(const Vector& state, const Rates& command, double seconds,
                     Vector& input) const override {
    plan_.towards(state, command[0], command[1], seconds, input);
  }

  [[nodiscard]] Rates pursue(const Vector& state, const Point& offset, double speed) const override {
    return wheels_.pursue(state[2], offset, speed);
  }

 private:
  const WheeledPlan& plan_;
  Wheels wheels_;
};

ModelPtr wheeled(Wheels wheels, std::optional<double> max_reverse_speed, Limits limits) {
  wheels.max_reverse_speed = max_reverse_speed.value_or(wheels.max_speed);
  if (!(wheels.max_reverse_speed >= 0 && wheels.max_reverse_speed <= wheels.max_speed)) {
    throw BadInput(
        fmt::format("max_reverse_speed must be from 0 to max_speed, got {}", wheels.max_reverse_speed));
  }
  // The wheels may not reach the other limits even one at a time.
  const auto [rim_speed, separation] = wheels.wheel;
  wheels.max_speed = std::min(wheels.max_speed, rim_speed);
  wheels.max_reverse_speed = std::min(wheels.max_reverse_speed, rim_speed);
  if (separation > 0) wheels.max_steer = std::min(wheels.max_steer, 2 * rim_speed / separation);
  limits["max_speed"][0] = wheels.max_speed;
  if (max_reverse_speed) limits["max_reverse_speed"] = Vector::Constant(1, wheels.max_reverse_speed);
  return std::make_shared<Wheeled>(std::make_shared<WheeledPlan>(wheels), wheels, std::move(limits));
}

}  // namespace

double Wheels::curvature(double steer) const {
  return std::tan(std::clamp(steer, -kWidestSteering, kWidestSteering)) / wheelbase;
}

double Wheels::turn_towards(double error) const {
  constexpr double kGain = 4;
  const double size = std::abs(error);
  return std::copysign(std::min({max_steer, kGain * size, size > 0 ? std::sqrt(max_steer_rate * size) : 0}),
                       error);
}

Rates Wheels::slowed(Rates command, double speed) const {
  const double most = std::min(speed, command[0] < 0 ? max_reverse_speed : max_speed);
  if (is_car() || most == 0) command[0] = std::clamp(command[0], -most, most);
  if (is_car()) return command;
  const double rim_speed = std::abs(command[0]) + std::abs(command[1]) * wheel.wheel_separation / 2;
  return command / std::max({1.0, most > 0 ? std::abs(command[0]) / most : 0,
                             std::abs(command[1]) / max_steer, rim_speed / wheel.max_wheel_speed});
}

Rates Wheels::pursue(double heading, const Point& offset, double speed) const {
  const Point ahead = along(heading);
  const double distance = offset.norm();
  const double bearing = std::atan2(offset.dot(left_of(ahead)), offset.dot(ahead));
  if (!(speed > 0 && distance > 0)) return Eigen::Vector2d::Zero();
  const bool backs = std::abs(bearing) > 0.55 * std::numbers::pi && distance < backs_within();
  const double error = backs ? wrapped(bearing + std::numbers::pi) : bearing;
  const double signed_speed = backs ? -std::min(speed, max_reverse_speed) : std::min(speed, max_speed);
  if (!is_car())
    return Eigen::Vector2d(signed_speed * std::pow(std::max(0.0, std::cos(error)), 3), turn_towards(error));
  // The arc through a point on the line to the target.
  const double sine = std::abs(error) < std::numbers::pi / 2 ? std::sin(error) : std::copysign(1.0, error);
  const double bend = (backs ? -2 : 2) * sine / std::min(distance, 1.2 * turning_radius() + 0.3 * speed);
  return Eigen::Vector2d(signed_speed * (1 - 0.4 * std::abs(sine)),
                         std::clamp(std::atan(bend * wheelbase), -max_steer, max_steer));
}

TurnAsked turn_asked(const Wheels& wheels, const Vector& state) {
  const Span turn = turn_rates(wheels, state);
  return {turn.at(0), (turn.high - turn.low) / (2 * wheels.max_accel)};
}

std::optional<Wheels> wheels_of(const Model& model) {
  if (const auto* driven = dynamic_cast<const Wheeled*>(&model)) return driven->wheels();
  const auto* stock = dynamic_cast<const StockModel*>(&model);
  if (stock == nullptr || stock->layout().heading < 0 || model.traits().order != 1) return {};
  const double speed = model.traits().agility.most;
  return Wheels{speed, speed, kUnlimited, model.traits().steering_limits[0], kUnlimited};
}

}  // namespace cbfnet::detail

namespace cbfnet {

ModelPtr differential_drive(double max_speed, double max_accel, double max_turn_rate, double max_turn_accel,
                            std::optional<double> max_reverse_speed, std::optional<WheelLimit> wheel_limit) {
  detail::Wheels wheels{max_speed, 0, max_accel, max_turn_rate, max_turn_accel};
  detail::Limits limits = detail::positive_limits({{"max_speed", max_speed},
                                                   {"max_accel", max_accel},
                                                   {"max_turn_rate", max_turn_rate},
                                                   {"max_turn_accel", max_turn_accel}});
  if (wheel_limit) {
    wheels.wheel = *wheel_limit;
    limits.merge(detail::positive_limits({{"max_wheel_speed", wheel_limit->max_wheel_speed},
                                          {"wheel_separation", wheel_limit->wheel_separation}}));
  }
  return detail::wheeled(wheels, max_reverse_speed, std::move(limits));
}

ModelPtr car(double max_speed, double max_accel, double wheelbase, double max_steering_angle,
             double max_steering_rate, std::optional<double> max_reverse_speed) {
  if (max_steering_angle > detail::kWidestSteering)
    throw BadInput(fmt::format("max_steering_angle must be in radians, and 1.5 at the most, got {}",
                               max_steering_angle));
  return detail::wheeled({max_speed, 0, max_accel, max_steering_angle, max_steering_rate, wheelbase},
                         max_reverse_speed,
                         detail::positive_limits({{"max_speed", max_speed},
                                                  {"max_accel", max_accel},
                                                  {"wheelbase", wheelbase},
                                                  {"max_steering_angle", max_steering_angle},
                                                  {"max_steering_rate", max_steering_rate}}));
}

}  // namespace cbfnet
