#pragma once

#include <algorithm>
#include <cbfnet/model.hpp>
#include <cmath>

namespace cbfnet::detail {

/// No position, speed or limit of a robot in a fleet may be larger.
inline constexpr double kLargestState = 1e9;
/// A measured position whose own bound is larger counts as none.
inline constexpr double kLargestError = 2;
/// The failsafe stop, and every plan to stop, uses this part of a robot's sure acceleration.
inline constexpr double kBrakingPart = 0.8;

/// How far from a robot's centre its stop can lead, if no formula gives that stop and it is rolled out. The
/// robot takes no input whose stop would lead further, so its peers can rely on this.
struct StopBound {
  double distance{};  ///< 0 for a stop that is not rolled out.
  double speed{};     ///< Up to which `distance` holds. Beyond, it grows with the square of the speed.

  [[nodiscard]] bool applies() const { return distance > 0; }
  [[nodiscard]] double at(double its_speed) const {
    return its_speed > speed && applies() ? distance * (its_speed / speed) * (its_speed / speed) : distance;
  }
};

/// What neighbours know of a robot, beyond its motion and its input set.
struct Body {
  double radius{};
  double max_speed = kUnlimited;
  Agility agility;
  StopBound stop{};
};

/// A filtered input, or a row's coefficients for one. Unused places are zero, but for a barrier that reads a
/// heading the steering inputs follow.
using InputRow = std::array<double, kMaxInputs>;

/// The points within `radius` of a segment.
struct Capsule {
  Point from = Point::Zero();
  Point to = Point::Zero();
  double radius{};
};

inline double push_of(const InputRow& g, const InputRow& input) {
  double sum = 0;
  for (std::size_t k = 0; k < g.size(); ++k) sum += g[k] * input[k];
  return sum;
}

/// As much of it as fits.
inline InputRow row_of(const Vector& input) {
  InputRow row{};
  std::copy_n(input.data(), std::min<Eigen::Index>(input.size(), kMaxInputs), row.begin());
  return row;
}

/// The same, with zeros for the filtered inputs.
inline InputRow steering_of(const Vector& input, const Motion& motion) {
  InputRow row = row_of(input);
  std::fill_n(row.begin(), motion.gain.cols(), 0);
  return row;
}

inline Point velocity_of(const Motion& motion) {
  return motion.order > 1 ? motion.derivative[1] : Point::Zero();
}

inline Point last_derivative_of(const Motion& motion, const Vector& input) {
  return motion.derivative[motion.order] + motion.gain.lazyProduct(input.head(motion.gain.cols()));
}

/// Into how many equal parts to cut a time, so that none is longer than `longest_s`: from 1 to 1,000.
inline int parts_of(double seconds, double longest_s) {
  const double wanted = std::ceil(std::abs(seconds) / longest_s - 1e-9);
  return wanted > 1 ? static_cast<int>(std::min(wanted, 1000.0)) : 1;
}

/// The time in which the last derivative alone, at `limit`, builds up the speed.
double build_up_time(double limit, int order, double speed);

/// What the functions below take as a robot's speed. Above order 2 it includes the speed that is built up
/// along with the robot's higher derivatives, since those take as long to undo.
double effective_speed(const Agility& agility, const Motion& motion);

/// A bound on the speed of a robot that has `speed` now, during the next `seconds`.
double speed_within(const Body& body, int order, double speed, double seconds);

/// The failsafe stop from this speed ends within speed · (this time) of where it is ordered.
double stopping_time(const Body& body, int order, double speed, double step_s);

/// Covers the body wherever it can be, if it moves freely for `free_s` and then makes the failsafe stop.
Capsule stopping_room(const Body& body, const Motion& motion, double free_s, double step_s);

/// The last derivative that brings the velocity to `wanted`, critically damped, for a robot of order 3 or
/// more.
Point track_velocity(const Motion& motion, const Agility& agility, const Point& wanted, double step_s);

/// The last derivative of the default failsafe stop, if it is held for `seconds`.
Point braking_derivative(const Motion& motion, const Agility& agility, double seconds);

/// The least g · u over the admissible inputs, with the steering inputs after the filtered ones.
double least_push(const Model::Traits& traits, const InputRow& g);

/// Whether the input lies in the model's set, to within this part of the set's size.
bool is_admissible(const Model& model, const Vector& input, double tolerance);

/// Moves a finite input, steering included, to the nearest admissible one.
void make_admissible(const Model& model, Vector& input);

}  // namespace cbfnet::detail
