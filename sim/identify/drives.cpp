#include "sim/identify/drives.hpp"

#include <fmt/format.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

namespace cbfnet::detail::identification {
namespace {

constexpr DriveKeys kSpeedKeys{"max_speed", "max_accel", "velocity_error", "", "max_reverse_speed"};
constexpr DriveKeys kTurnKeys{"max_turn_rate", "max_turn_accel", "turn_rate_error", "heading_error"};
constexpr DriveKeys kIdealTurnKeys{"max_turn_rate", "", "", "heading_error"};
constexpr DriveKeys kSteerKeys{"max_steering_angle", "max_steering_rate", "steering_error", "heading_error"};
constexpr DriveKeys kVelocityKeys{"max_speed", "max_accel", "velocity_error", "position_error"};
constexpr DriveKeys kIdealVelocityKeys{"max_speed", "", "", "position_error"};
constexpr DriveKeys kThrustKeys{"max_accel", "", "", "velocity_error"};

bool is_used(const MotionLog& log, Quantity quantity) {
  return std::ranges::any_of(log.series(quantity),
                             [](const Sample& sample) { return sample.value.x() != 0; });
}

/// A ROS Twist has every axis, so what counts is which of them are ever commanded.
std::string model_from_commands(const MotionLog& log) {
  using enum Quantity;
  if (log.has(command_steering)) return "car";
  if (is_used(log, command_vy) || is_used(log, command_vz)) return "holonomic";
  if (log.has(command_vx)) return log.has(command_turn_rate) ? "differential_drive" : "holonomic";
  if (log.has(command_speed)) return "differential_drive";
  if (log.has(command_accel)) return "planar_thruster";
  if (log.has(command_ax)) return "double_integrator";
  throw BadInput(
      log.source +
      ": has no column of commands, such as cmd_v and cmd_w, or cmd_vx and cmd_vy; name them as in --column "
      "command_speed=HEADING. An agent records its commands only with --bridge, in the folder `motion`");
}

Point turned_by(const Point& vector, double angle) {
  return Eigen::AngleAxisd(angle, Point::UnitZ()) * vector;
}

/// The sum of a planar vector's changes along the heading. Of a position, it is the distance driven.
Series sum_along(const Series& vector, const Series& headings) {
  Series sums;
  double sum = 0;
  for (std::size_t k = 0; k < vector.size(); ++k) {
    const Sample& last = vector[k - (k > 0 ? 1 : 0)];
    const double heading = interpolated_at(headings, (vector[k].time_s + last.time_s) / 2).x();
    if (std::isnan(heading)) continue;
    sum += turned_by(vector[k].value - last.value, -heading).x();
    sums.push_back({vector[k].time_s, {sum, 0, 0}});
  }
  return sums;
}

Series integral_of(const Series& rate) {
  Series sums = rate;
  for (std::size_t k = 1; k < rate.size(); ++k)
    sums[k].value =
        sums[k - 1].value + (rate[k].value + rate[k - 1].value) / 2 * (rate[k].time_s - rate[k - 1].time_s);
  return sums;
}

/// vx and vy may be in the world's frame or the body's. In the right one the robot hardly moves sideways.
Series forward_speed_in(const MotionLog& log) {
  if (log.has(Quantity::speed)) return log.series(Quantity::speed);
  if (!log.has(Quantity::vy) || !log.has(Quantity::heading))
    return is_used(log, Quantity::vy) ? Series() : log.series(Quantity::vx);
  Series forward;
  double more_if_world = 0;
  for (const auto& [time_s, velocity] : joined_measurements(log.axes(Quantity::vx, 2))) {
    const Point seen = turned_by(velocity, -interpolated_at(log.series(Quantity::heading), time_s).x());
    if (!seen.allFinite()) continue;
    forward.push_back({time_s, {seen.x(), 0, 0}});
    more_if_world += std::abs(seen.y()) - std::abs(velocity.y());
  }
  return more_if_world < 0 ? forward : log.series(Quantity::vx);
}

/// A Twist is in the body's frame on most bases, and in the world's under MAVROS. The positions tell which.
void twist_to_world(MotionLog& log, Quantity first, const Series& position) {
  if (!log.twist(first) || !log.has(first + 1) || !log.has(Quantity::heading)) return;
  Series xs, ys;
  double more_if_body = 0;
  for (const auto& [time_s, x] : log.series(first)) {
    const Point given(x.x(), held_at(log.series(first + 1), time_s).x(), 0);
    const Point world = turned_by(given, held_at(log.series(Quantity::heading), time_s).x());
    xs.push_back({time_s, {world.x(), 0, 0}});
    ys.push_back({time_s, {world.y(), 0, 0}});
    const Point moved = interpolated_at(position, time_s + 0.5) - interpolated_at(position, time_s);
    if (moved.allFinite()) more_if_body += (world - given).dot(moved);
  }
  if (more_if_body > 0) std::tie(log.series(first), log.series(first + 1)) = std::tie(xs, ys);
}

/// Builds a model's drives, and says which column it lacks.
struct DriveBuilder {
  const MotionLog& log;
  Drivetrain& train;

  [[noreturn]] void lacks(std::string_view what, Quantity example) const {
    throw BadInput(
        fmt::format("{}: a {} needs {}; name a column as in --column {}=HEADING, or give another --model",
                    log.source, train.model, what, name_of(example)));
  }

  [[nodiscard]] Series commands(Quantity first, int count = 1) const {
    for (int axis = 0; axis < count; ++axis) {
      if (!log.has(first + axis)) lacks(fmt::format("values of {}", name_of(first + axis)), first + axis);
    }
    return joined_commands(log.axes(first, count));
  }

  void add(Drive drive, std::string_view needs, Quantity example) const {
    if (drive.rate.empty() && drive.integral.empty()) lacks(needs, example);
    drive.input = static_cast<int>(train.drives.size());
    train.drives.push_back(std::move(drive));
  }

  /// A command along each axis of the world: a velocity, or an acceleration.
  void add_axes(Quantity command, DriveKeys keys) const {
    const bool velocity = command == Quantity::command_vx;
    const Quantity integral = velocity ? Quantity::x : Quantity::vx;
    const auto along = [&](const std::string& which, int axis, int count) {
      Drive drive{which + (velocity ? "velocity" : "acceleration"), keys, commands(command + axis, count)};
      if (velocity) drive.rate = joined_measurements(log.axes(Quantity::vx + axis, count));
      drive.integral = joined_measurements(log.axes(integral + axis, count));
      std::tie(drive.input, drive.size) = std::tie(axis, count);
      return drive;
    };
    if (train.dimension == 2 && log.has(command + 2))
      train.notes.emplace_back(
          "The robot is never told to climb or sink, so these figures are for level motion.");
    add(along("", 0, train.dimension), "measurements along each commanded axis", integral);
    train.divisions.push_back({along("x ", 0, 1), along("y ", 1, 1)});
    if (train.dimension == 2) return;
    train.divisions.insert(train.divisions.begin(), {along("level ", 0, 2)});
    for (std::vector<Drive>& division : train.divisions) division.push_back(along("vertical ", 2, 1));
  }

  /// A command along the heading, and one that turns.
  void add_headed() const {
    using enum Quantity;
    if (train.model == "planar_thruster") {
      add({"acceleration",
           kThrustKeys,
           commands(command_accel),
           {},
           sum_along(train.velocity, train.heading)},
          "measured vx, vy and heading", vx);
    } else {
      add({"forward speed", train.model == "unicycle" ? DriveKeys{"max_speed"} : kSpeedKeys,
           commands(log.has(command_speed) || !log.has(command_vx) ? command_speed : command_vx),
           forward_speed_in(log), sum_along(train.position, train.heading)},
          "a measured speed, or x, y and heading", speed);
    }
    if (train.model == "car") {
      const Drive& forward = train.drives[0];
      const Series gone = forward.integral.empty() ? integral_of(forward.rate) : forward.integral;
      return add({"steering angle", kSteerKeys, commands(command_steering), log.series(steering),
                  train.heading, gone},
                 "a measured steering angle or heading", heading);
    }
    const bool wheels = train.model == "differential_drive";
    add({"turn rate", wheels ? kTurnKeys : kIdealTurnKeys, commands(command_turn_rate), log.series(turn_rate),
         train.heading},
        "a measured turn rate or heading", heading);
    const std::array own{train.drives[0].commands, train.drives[1].commands, train.drives[0].commands};
    for (int k = 0; k < 2 && wheels; ++k)
      train.drives[k].commands = joined_commands(std::span(own).subspan(k, 2));
  }
};

}  // namespace

Drivetrain drivetrain_of(MotionLog log, std::string model) {
  constexpr auto kModels =
      std::to_array<std::string_view>({"differential_drive", "holonomic", "car", "unicycle",
                                       "single_integrator", "double_integrator", "planar_thruster"});
  const std::string origin = model.empty() ? log.source + ": model" : "--model";
  if (model.empty()) model = log.model.empty() ? model_from_commands(log) : log.model;
  if (std::ranges::find(kModels, model) == kModels.end())
    throw BadInput(
        fmt::format("{}: expected one of {}, got '{:.40}'", origin, fmt::join(kModels, ", "), model));
  Drivetrain train{.model = model, .notes = log.notes};
  std::size_t measurements = 0, kept = 0;
  for (Quantity quantity = Quantity::x; !is_command(quantity); quantity = quantity + 1) {
    measurements += log.series(quantity).size();
    log.series(quantity) = without_jumps(log.series(quantity));
    kept += log.series(quantity).size();
  }
  if (kept < measurements)
    train.notes.push_back(
        fmt::format("Measurements that jump are left out: {} of {}.", measurements - kept, measurements));

  const bool accelerates = model == "double_integrator";
  const bool along_axes = accelerates || model == "holonomic" || model == "single_integrator";
  const Quantity command = accelerates ? Quantity::command_ax : Quantity::command_vx;
  train.dimension = along_axes && is_used(log, command + 2) ? 3 : 2;
  train.position = joined_measurements(log.axes(Quantity::x, train.dimension));
  if (along_axes) twist_to_world(log, Quantity::vx, train.position);
  if (along_axes) twist_to_world(log, Quantity::command_vx, train.position);
  train.velocity = joined_measurements(log.axes(Quantity::vx, train.dimension));
  const DriveBuilder builder{log, train};
  if (along_axes) {
    builder.add_axes(command, accelerates            ? kThrustKeys
                              : model == "holonomic" ? kVelocityKeys
                                                     : kIdealVelocityKeys);
  } else {
    train.heading = log.series(Quantity::heading);
    builder.add_headed();
  }
  return train;
}

}  // namespace cbfnet::detail::identification
