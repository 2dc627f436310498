#include "node/forecaster.hpp"

#include <algorithm>
#include <utility>

namespace cbfnet::detail {

InputRow coasting_input(const StoppingModel& stopping) {
  thread_local Vector input;
  InputRow row{};
  const Motion& motion = stopping.motion();
  if (motion.derivative[motion.order].isZero(0)) return row;
  stopping.follow(Point::Zero(), input);
  if (input.allFinite()) std::copy_n(input.data(), motion.gain.cols(), row.begin());
  return row;
}

void Forecaster::predict_turn(const StoppingModel& stopping, const Vector& nominal, Announcement& own) {
  const Eigen::Index inputs = own.motion.gain.cols();
  const Eigen::Index steering = nominal.size() - inputs;
  thread_local Vector input;
  thread_local Vector state;
  input = nominal;
  std::copy_n(own.intent.begin(), inputs, input.data());
  if (last_steering_.size() != steering) last_steering_ = nominal.tail(steering);
  for (Eigen::Index k = 0; k < steering; ++k) {
    const double last = std::exchange(last_steering_[k], nominal[inputs + k]);
    input[inputs + k] = std::clamp(input[inputs + k], std::min(last, 0.0), std::max(last, 0.0));
  }
  state = stopping.state();
  stopping.model().advance(state, input, Announcement::kRampS);
  Motion later = stopping.model().motion(state);
  const bool ordinary = later.order == own.motion.order && later.gain.cols() == inputs &&
                        later.gain.norm() <= kLargestState &&
                        later.derivative[later.order].norm() <= kLargestState;
  if (!ordinary) later = own.motion;
  own.later_drift = later.derivative[later.order];
  own.later_gain = later.gain;
}

}  // namespace cbfnet::detail
