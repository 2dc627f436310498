#pragma once

#include "link/view.hpp"

namespace cbfnet::detail {

/// Makes a robot quieter on a full channel. With multicast it also chooses the steps at which the robot
/// writes, so that its datagrams are few and full.
class Pacer {
 public:
  enum class Occasion : std::uint8_t {
    beat,      ///< It writes to every peer that cannot wait for the next beat.
    any,       ///< It writes to those that are urgent. Without multicast, every step is this.
    too_soon,  ///< It writes to nobody.
  };

  /// Once in each step. It sets the view's timing.
  Occasion review(View& view);
  void note_writing(double now_s) { wrote_s_ = now_s; }

 private:
  std::optional<double> next_beat_s_;
  double wrote_s_ = kLongAgoS;
};

}  // namespace cbfnet::detail
