#pragma once

#include <algorithm>
#include <cbfnet/types.hpp>
#include <cmath>

namespace cbfnet::detail {

/// Bounds on how far a peer's monotonic clock is ahead of this robot's. No message arrives before it is sent,
/// so each one that comes gives a lower bound, and the peer's own lower bound gives an upper one. They are a
/// quickest round trip apart.
class PeerClock {
 public:
  /// Two clocks' rates differ by at most this part. A quartz clock that NTP slews stays within half of it.
  static constexpr double kDrift = 1e-3;

  /// Returns false if the message contradicts the bounds, as after a suspend. They then start afresh.
  bool hear(double sent_s, double arrival_s, double most_offset_s = kUnlimited) {
    least_ = std::max(least_offset(arrival_s), sent_s - arrival_s);
    most_ = std::min(most_offset(arrival_s), most_offset_s);
    at_s_ = arrival_s;
    if (least_ <= most_ + kRoundingS) return true;
    least_ = sent_s - arrival_s;
    most_ = kUnlimited;
    return false;
  }

  [[nodiscard]] bool known() const { return std::isfinite(most_); }
  [[nodiscard]] double least_offset(double now_s) const { return least_ - kDrift * std::abs(now_s - at_s_); }
  [[nodiscard]] double most_offset(double now_s) const { return most_ + kDrift * std::abs(now_s - at_s_); }
  /// Of `estimate`.
  [[nodiscard]] double error(double now_s) const {
    return std::max(0.0, most_offset(now_s) - least_offset(now_s)) / 2;
  }

  // These turn a time on the peer's clock, near `now_s`, into one on this robot's.
  [[nodiscard]] double estimate(double its_s) const { return its_s - (least_ + most_) / 2; }
  [[nodiscard]] double earliest(double its_s, double now_s) const {
    return its_s - most_offset(now_s) - kDrift * std::abs(its_s - least_ - now_s);
  }
  [[nodiscard]] double latest(double its_s, double now_s) const {
    return its_s - least_offset(now_s) + kDrift * std::abs(its_s - least_ - now_s);
  }

 private:
  static constexpr double kRoundingS = 1e-6;

  double least_ = -kUnlimited;
  double most_ = kUnlimited;
  double at_s_{};
};

}  // namespace cbfnet::detail
