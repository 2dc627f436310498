#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <functional>
#include <map>
#include <numbers>
#include <random>

#include "sim/identify/identify.hpp"
#include "tests/support/scratch.hpp"

// Bodies with known figures, stepped by Euler's method, so that they share nothing with the estimator.
namespace cbfnet::test {

namespace identification = detail::identification;

/// A log, as its columns.
struct Sheet {
  std::vector<std::string> names;
  std::map<std::string, std::vector<double>> columns;

  void put(const std::string& name, double value) {
    if (!columns.contains(name)) names.push_back(name);
    columns[name].push_back(value);
  }
  [[nodiscard]] Sheet without(std::initializer_list<const char*> unwanted) const {
    Sheet rest = *this;
    for (const char* name : unwanted) std::erase(rest.names, name);
    return rest;
  }
  [[nodiscard]] std::string csv() const {
    std::string text;
    for (const std::string& name : names) text += name + (name == names.back() ? '\n' : ',');
    for (std::size_t row = 0; row < columns.at("time").size(); ++row) {
      for (const std::string& name : names) {
        if (const double value = columns.at(name)[row]; !std::isnan(value))
          text += fmt::format("{:.5f}", value);
        text += name == names.back() ? '\n' : ',';
      }
    }
    return text;
  }
};

struct Body {
  enum class Kind : std::uint8_t { wheeled, car, flying, thrust };
  Kind kind = Kind::wheeled;
  double lag = 0.15;
  double latency = 0.1;
  double speed_up = 1.5;
  double brake = 2;
  double top = 0.8;        ///< Of the commands.
  double motor_top = 100;  ///< Of the body.
  double turn_top = 2;     ///< A turn rate, or a steering angle.
  double turn_limit = 6;   ///< On its change.
  double wheelbase = 0.32;
  double grip =
      kUnlimited;           ///< Above this acceleration the wheels skid, and their speed is what is measured.
  double vertical_lag = 0;  ///< If it is not `lag`.
  double noise = 0.01;      ///< The bound on a position's error. Other errors are multiples of it.
  double slew = kUnlimited;  ///< Of the commands, for each unit of their top.
  double period_s = 0.05;
  double jitter = 0;  ///< As a fraction of the period.
  double seconds = 40;
  double gain = 1;
  double dead_band = 0;  ///< It ignores commands below this fraction of their top.
  double friction = 0;   ///< This fraction of the top comes off every command.
  double max_wheel_speed = kUnlimited;
  double wheel_separation = 0.4;
  bool clips_wheels = true;  ///< Or else it slows both in proportion.
  /// Fractions of the tops of a wheeled body's two commands, to go through again and again.
  std::vector<std::array<double, 2>> plan{};

  /// The rates at which a wheeled body settles.
  [[nodiscard]] Point settled(Point command) const {
    for (const auto& [axis, most] : {std::pair(0, top), {1, turn_top}}) {
      const double size = std::abs(command[axis]);
      command[axis] = size <= std::max(dead_band, friction) * most
                          ? 0
                          : std::copysign(size - friction * most, command[axis]);
    }
    Eigen::Array2d wheels = command.x() + Eigen::Array2d(-0.5, 0.5) * wheel_separation * command.y();
    if (!clips_wheels) wheels /= std::max(1.0, wheels.abs().maxCoeff() / max_wheel_speed);
    wheels = wheels.min(max_wheel_speed).max(-max_wheel_speed);
    return gain * Point(std::clamp(wheels.mean(), -motor_top, motor_top),
                        (wheels[1] - wheels[0]) / wheel_separation, 0);
  }
};

class Chance {
 public:
  explicit Chance(std::uint64_t seed) : engine_(seed) {}
  /// From -1 to 1.
  double operator()() { return static_cast<double>(engine_() >> 11U) * 0x1p-52 - 1; }
  Point in_ball(int dimension) {
    for (;;) {
      const Point point{(*this)(), (*this)(), dimension == 3 ? (*this)() : 0};
      if (point.norm() <= 1) return point;
    }
  }

 private:
  std::mt19937_64 engine_;
};

inline Point capped(const Point& value, double most) {
  return value.norm() > most ? Point(value * most / value.norm()) : value;
}

/// Steps to the top, to rest, to a small rate and to a large one, in turn.
inline Sheet drive(const Body& body, std::uint64_t seed) {
  constexpr double kTick = 1e-3;
  using Kind = Body::Kind;
  const bool along_axes = body.kind == Kind::flying || body.kind == Kind::thrust;
  const int dimension = body.kind == Kind::flying ? 3 : 2;
  Chance chance(seed);
  Sheet sheet;
  // A wheeled body's rate is its forward speed, and its turn rate or steering angle.
  Point wanted = Point::Zero(), sent = wanted, applied = wanted, rate = wanted, position = wanted,
        velocity = wanted;
  double heading = 3 * chance(), ground_speed = 0, next_row_s = 0, next_step_s = 1;
  std::deque<std::pair<double, Point>> under_way;
  for (int tick = 0, step = 0; tick * kTick < body.seconds; ++tick) {
    const double now_s = tick * kTick;
    if (now_s >= next_step_s) {
      const auto share = [&](int phase) {
        return std::array{1.0, 0.0, 0.25, -0.7 + 0.3 * chance(), 0.6}[phase % 5];
      };
      wanted = along_axes ? Point(share(step) * chance.in_ball(dimension).normalized())
                          : Point(share(step), share(step + 2) * (step % 2 == 0 ? 1 : -1), 0);
      if (body.vertical_lag > 0) wanted = share(step) * Point::Unit(step % 3);
      if (!body.plan.empty())
        wanted << body.plan[step % body.plan.size()][0], body.plan[step % body.plan.size()][1], 0;
      next_step_s += 1.6 + 0.4 * chance();
      ++step;
    }
    if (now_s >= next_row_s - kTick / 2) {
      next_row_s += body.period_s * (1 + body.jitter * chance());
      sent += capped(wanted - sent, body.slew * body.period_s);
      const Point command =
          sent.cwiseProduct(Point(body.top, along_axes ? body.top : body.turn_top, body.top));
      under_way.emplace_back(now_s + body.latency, command);
      const Point seen = position + body.noise * chance.in_ball(dimension);
      const Point seen_velocity = velocity + 2 * body.noise * chance.in_ball(dimension);
      sheet.put("time", now_s);
      for (int axis = 0; axis < dimension; ++axis) {
        const std::string name(1, "xyz"[axis]);
        sheet.put(name, seen[axis]);
        if (!along_axes) continue;
        sheet.put('v' + name, seen_velocity[axis]);
        sheet.put((body.kind == Kind::thrust ? "cmd_a" : "cmd_v") + name, command[axis]);
      }
      if (!along_axes) {
        const bool car = body.kind == Kind::car;
        sheet.put("heading", std::remainder(heading + 2 * body.noise * chance(), 2 * std::numbers::pi));
        sheet.put("speed", rate.x() + 2 * body.noise * chance());
        sheet.put(car ? "steering" : "turn_rate", rate.y() + (car ? 1 : 5) * body.noise * chance());
        sheet.put("cmd_v", command.x());
        sheet.put(car ? "cmd_steering" : "cmd_w", command.y());
      }
    }
    for (; !under_way.empty() && under_way.front().first <= now_s + kTick / 2; under_way.pop_front())
      applied = under_way.front().second;
    if (along_axes) {
      Point change = (capped(applied, body.motor_top) - rate) / body.lag;
      if (body.vertical_lag > 0) change.z() *= body.lag / body.vertical_lag;
      rate += kTick * capped(change, change.dot(rate) < 0 ? body.brake : body.speed_up);
      velocity = body.kind == Kind::thrust ? Point(velocity + kTick * rate) : rate;
    } else {
      const Point target = body.settled(applied);
      const double change = (target.x() - rate.x()) / body.lag;
      const double limit = change * rate.x() < 0 ? body.brake : body.speed_up;
      rate.x() += kTick * std::clamp(change, -limit, limit);
      rate.y() += kTick * std::clamp((target.y() - rate.y()) / body.lag, -body.turn_limit, body.turn_limit);
      ground_speed += std::clamp(rate.x() - ground_speed, -kTick * body.grip, kTick * body.grip);
      heading +=
          kTick * (body.kind == Kind::car ? ground_speed * std::tan(rate.y()) / body.wheelbase : rate.y());
      velocity = ground_speed * Point(std::cos(heading), std::sin(heading), 0);
    }
    position += kTick * velocity;
  }
  return sheet;
}

inline identification::MotionLog log_in(std::string_view text,
                                        const identification::LogRequest& request = {}) {
  const Scratch folder;
  const std::filesystem::path file = folder.write("log.csv", text);
  return identification::read_motion_log({&file, 1}, request);
}

inline identification::Identified identified(const Sheet& sheet, const std::string& model = {}) {
  return identification::identify(log_in(sheet.csv()), model);
}

/// With a value of NaN if it is absent.
inline identification::Figure figure_of(const identification::Identified& found, std::string_view key) {
  for (const auto* figures : {&found.robot, &found.scenario}) {
    const auto figure = std::ranges::find(*figures, key, &identification::Figure::key);
    if (figure != figures->end()) return *figure;
  }
  return {.value = std::nan("")};
}

}  // namespace cbfnet::test
