#include "estimation/likely_cause.hpp"

#include <fmt/core.h>

#include <Eigen/Geometry>

namespace cbfnet::detail {
namespace {

constexpr std::string_view kWeak = "the body is weaker or slower than stated, or is held";
constexpr std::string_view kUnbidden = "a unit may be wrong, or it is pushed, or something else commands it";

/// The turn and the factor that best take what was expected to what was seen.
struct Fit {
  double degrees{}, factor{};

  Fit(double along, double across, double size)
      : degrees(std::atan2(across, along) * 180 / std::numbers::pi),
        factor(size > 0 ? std::hypot(along, across) / size : kUnlimited) {}

  [[nodiscard]] bool is_turned() const { return std::abs(degrees) > 12 && factor > 0.4 && factor < 2.5; }
};

Fit fit_of(std::span<const Stride> strides, Stride::Change Stride::*channel) {
  double along = 0;
  double size = 0;
  Point across = Point::Zero();
  for (const Stride& stride : strides) {
    const Stride::Change& change = stride.*channel;
    along += change.expected.dot(change.seen) / std::max(stride.seconds, 1e-9);
    across += change.expected.cross(change.seen) / std::max(stride.seconds, 1e-9);
    size += change.expected.squaredNorm() / std::max(stride.seconds, 1e-9);
  }
  return {along, across.norm(), size};
}

std::string heading_is_off(std::string_view verb, double degrees) {
  return fmt::format("it {} {:.0f}° off its measured heading: the heading may be {}", verb, degrees,
                     degrees > 160 ? "flipped" : "from another axis, clockwise or in degrees");
}

}  // namespace

std::string cause_of_moving(std::span<const Stride> strides, const Drive& drive) {
  const Fit fit = fit_of(strides, &Stride::position);
  const bool measures_velocity = drive.planned().traits().order > 1;
  if (fit.is_turned() && drive.wheels) return heading_is_off("moves", fit.degrees);
  if (fit.is_turned()) {
    return fmt::format(
        "it moves {:.0f}° off its {} velocity, which may be in the body's frame and not the world's",
        fit.degrees, measures_velocity ? "measured" : "commanded");
  }
  if (fit.factor > 4 || std::abs(fit.factor - 1) < 0.25) {
    return fmt::format(
        "its measured position moves by itself: it is carried or pushed, or its tracker drifts or is not in "
        "metres{}",
        measures_velocity ? ", or its measured velocity is stuck" : "");
  }
  const std::string far = fmt::format("it moves {:.0f}% as far as ", 100 * fit.factor);
  if (measures_velocity)
    return far + "its measured velocity says: a unit may be wrong, or it slips, or its tracker is stuck";
  return far + "commanded: " + std::string(fit.factor < 1 ? kWeak : "a unit may be wrong, or it is pushed");
}

std::string cause_of_turning(std::span<const Stride> strides, const Drive& drive) {
  const Fit fit = fit_of(strides, &Stride::heading);
  double seen = 0;
  double expected = 0;
  for (const Stride& stride : strides) {
    seen += std::abs(stride.heading.seen.x());
    expected += stride.heading.effort;
  }
  if (seen > 3 * expected) return std::string(kInDegrees) + ", or the robot is turned by hand";
  if (fit.degrees > 90 && fit.factor > 0.3) return std::string(kClockwise);
  if (drive.driven == nullptr) return fmt::format("it does not turn as commanded: {}", kWeak);
  return fmt::format("its measured heading does not follow its measured {}: one may be in degrees{}",
                     drive.wheels->is_car() ? "steering angle" : "turn rate",
                     drive.wheels->is_car() ? ", or the wheelbase is wrong" : "");
}

std::string cause_of_speeding(std::span<const Stride> strides, const Drive& drive) {
  const Fit fit = fit_of(strides, &Stride::velocity);
  if (fit.is_turned() && drive.layout().heading >= 0) return heading_is_off("accelerates", fit.degrees);
  if (fit.is_turned()) {
    return fmt::format(
        "it accelerates {:.0f}° off its command: the command or the velocity may be in the body's frame",
        fit.degrees);
  }
  if (fit.factor < 1)
    return fmt::format("it accelerates {:.0f}% as hard as commanded: {}", 100 * fit.factor, kWeak);
  return "it accelerates harder than commanded: a unit may be wrong, or it is pushed";
}

std::string cause_of_response(const Drive& drive, const Rates& measured, const Rates& commanded,
                              bool steers) {
  if (steers) {
    const std::string_view name = drive.wheels->is_car() ? "steering angle" : "turn rate";
    if (std::abs(measured[1]) > 2 * drive.wheels->max_steer)
      return fmt::format("its measured {} is beyond its limit: it may be in degrees", name);
    return fmt::format("its measured {} is {:.2f} where {:.2f} was commanded: {}", name, measured[1],
                       commanded[1], measured[1] * commanded[1] < 0 ? "it may run clockwise" : kUnbidden);
  }
  if (drive.wheels) {
    return fmt::format("its measured speed is {:.2f} m/s where {:.2f} was commanded: {}", measured[0],
                       commanded[0], measured[0] * commanded[0] < 0 ? "its sign may be wrong" : kUnbidden);
  }
  const double degrees = std::acos(std::clamp(measured.normalized().dot(commanded.normalized()), -1.0, 1.0)) *
                         180 / std::numbers::pi;
  const bool both_move = std::min(measured.norm(), commanded.norm()) > 0.15 * drive.driven->max_speed();

  return fmt::format(
      "its measured velocity is {:.2f} m/s off the commanded one: {}{}", (measured - commanded).norm(),
      both_move && degrees > 20 ? "one of them may be in the body's frame, or " : "", kUnbidden);
}

}  // namespace cbfnet::detail
