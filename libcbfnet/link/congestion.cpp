#include "link/congestion.hpp"

#include <algorithm>
#include <utility>

namespace cbfnet::detail {
namespace {

/// A mean is of so many messages and so long a time, at least.
constexpr int kFewestDelays = 12;
constexpr double kShortestSampleS = 0.1;
/// One link that has stalled must not outweigh all the others.
constexpr double kLongestDelayS = 0.15;
/// Beyond twice the quickest delay: what a busy channel with room adds, and what a full one does. An access
/// point holds about 50 ms of ZeroMQ's packets.
constexpr double kBusyS = 0.008, kFullS = 0.05;
/// In seconds a second. A queue that never empties would otherwise pass for a slow network.
constexpr double kForgets = 0.001;
/// It backs off quickly, but comes back quickly only while nothing queues.
constexpr double kBacksOffS = 0.8, kRecoversS = 0.5, kProbesS = 2;

}  // namespace

void Congestion::hear(double delay_s) {
  sum_s_ += std::min(delay_s, 2 * quickest_s_ + kLongestDelayS);
  ++count_;
}

void Congestion::review(double now_s, double quickest_s) {
  const double elapsed_s = now_s - std::exchange(reviewed_s_, now_s);
  quickest_s_ = std::min(quickest_s, quickest_s_ + kForgets * elapsed_s);
  const double settles_s = wanted_ > fullness_ ? kBacksOffS : is_clear_ ? kRecoversS : kProbesS;
  fullness_ += (wanted_ - fullness_) * std::min(1.0, elapsed_s / settles_s);
  if (count_ < kFewestDelays || now_s < summed_from_s_ + kShortestSampleS || quickest_s_ == kUnlimited)
    return;
  summed_from_s_ = now_s;
  delay_s_ = std::exchange(sum_s_, 0) / std::exchange(count_, 0);
  // A network that is only slow gains nothing from fewer messages.
  const double queued_s = delay_s_ - 2 * quickest_s_;
  is_clear_ = queued_s < kBusyS / 2;
  wanted_ = std::clamp((queued_s - kBusyS) / (kFullS - kBusyS), 0.0, 1.0);
}

}  // namespace cbfnet::detail
