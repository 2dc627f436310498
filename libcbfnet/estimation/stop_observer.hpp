#pragma once

#include <complex>

#include "estimation/motion_check.hpp"

namespace cbfnet::detail {

/// A robot that takes accelerations needs its velocity in order to stop, and a thruster its heading too. This
/// keeps a second opinion on each: the velocity from the positions, and the heading from how the thrust
/// changes the velocity.
class StopObserver {
 public:
  /// `velocity` and `heading` are as believed at the stride's start, and `measured_heading` as measured then.
  void add(const Stride& stride, const Point& velocity, double heading, double measured_heading);
  void restart(const Point& velocity, double heading);

  /// Judges from the latest strides which measurement is the suspect. Of position, velocity and the commands,
  /// two that agree are believed.
  void judge(const Stride& latest, const ErrorBounds& errors);
  /// Replaces that one in a measured state.
  void mend(const Layout& layout, int dimension, Vector& state) const;

 private:
  Point velocity_ = Point::Zero();
  Point miss_ = Point::Zero();              ///< The measured position less its own.
  double turned_{};                         ///< The heading by the commands alone.
  std::complex<double> offset_{};           ///< Its argument is the true heading less `turned_`.
  std::complex<double> measured_offset_{};  ///< The same, less the measured heading.
  bool doubts_velocity_{};
};

}  // namespace cbfnet::detail
