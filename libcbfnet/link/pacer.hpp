#pragma once

#include "link/view.hpp"

namespace cbfnet::detail {

/// Chooses the steps at which a robot with multicast writes, so that its datagrams are few and full.
class Pacer {
 public:
  enum class Occasion : std::uint8_t {
    beat,      ///< It writes to every peer that cannot wait for the next beat.
    any,       ///< It writes to those that are urgent. Without multicast, every step is this.
    too_soon,  ///< It only shakes hands and keeps its promises.
  };

  /// Once in each step.
  Occasion review(const View& view);
  void note_writing(double now_s) { wrote_s_ = now_s; }

 private:
  std::optional<double> next_beat_s_;
  double wrote_s_ = kLongAgoS;
};

}  // namespace cbfnet::detail
