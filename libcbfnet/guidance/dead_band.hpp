#pragma once

#include <algorithm>
#include <cmath>

#include "estimation/standstill.hpp"

namespace cbfnet::detail {

/// Learns the least speed, or turn rate, that a robot's motors do not ignore.
class DeadBand {
 public:
  /// Once a step. `limit` is the rate's greatest, `error` that of its measurement, and `delay_s` how long the
  /// body may take to answer.
  void note(double commanded, double measured, double limit, double error, double delay_s, double seconds) {
    constexpr double kForgetsS = 120;
    measured_ = std::lerp(measured_, measured, std::min(1.0, seconds / kSmoothS));
    const double size = std::abs(commanded);
    const bool is_ignored = size > std::max(error, limit / 100) && size < kWidestDeadBand * limit &&
                            std::abs(measured_) < size / 4;
    ignored_s_ = is_ignored ? ignored_s_ + seconds : 0;
    least_ *= 1 - std::min(1.0, seconds / kForgetsS);
    if (ignored_s_ > delay_s + kSmoothS)
      least_ = std::min(kWidestDeadBand * limit, std::max(least_, size) + 0.1 * limit * seconds);
  }
  /// The nearest rate that the motors do not ignore. Zero stays zero.
  [[nodiscard]] double outside(double rate) const {
    return rate == 0 ? 0 : std::copysign(std::max(std::abs(rate), least_), rate);
  }
  [[nodiscard]] double least() const { return least_; }

 private:
  static constexpr double kSmoothS = 0.4;

  double measured_{}, ignored_s_{}, least_{};
};

}  // namespace cbfnet::detail
