#pragma once

#include <cbfnet/types.hpp>

namespace cbfnet::detail {

/// Tells from the delays of a robot's messages whether they queue, and how much more seldom it should write.
class Congestion {
 public:
  /// It holds this fullness until it has measured one.
  explicit Congestion(double fullness = 0) : wanted_(fullness), fullness_(fullness) {}

  void hear(double delay_s);
  /// Once in each step. `quickest_s` is half of the quickest round trip on one of its better links, if it has
  /// any.
  void review(double now_s, double quickest_s);

  /// From 0 for a channel with room, to 1 for one on which the robot writes as seldom as it can.
  [[nodiscard]] double fullness() const { return fullness_; }
  /// The mean of the latest messages.
  [[nodiscard]] double delay_s() const { return delay_s_; }

 private:
  double sum_s_{};
  int count_{};
  double summed_from_s_{}, reviewed_s_{};
  double delay_s_{}, quickest_s_ = kUnlimited;
  double wanted_, fullness_;
  bool is_clear_{};
};

}  // namespace cbfnet::detail
