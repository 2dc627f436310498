#pragma once

#include <algorithm>
#include <cbfnet/types.hpp>
#include <map>
#include <utility>

namespace cbfnet::detail {

/// A connection costs some twenty packets, so those of a large fleet would flood an access point if all were
/// opened at once. This says when a robot may open another.
class DialPacer {
 public:
  DialPacer(std::size_t robots, double now_s) : robots_(robots), spared_s_(now_s) {}

  /// If true, it counts as under way.
  bool may_dial(RobotIndex peer, double now_s) {
    constexpr std::size_t kInTheFleet = 64, kFewest = 2;
    if (robots_ <= kSmallFleet) return true;
    // A peer that is switched off must not hold up the others.
    std::erase_if(dialled_s_, [&](const auto& entry) { return now_s > entry.second + kLongestS; });
    const auto under_way = std::ranges::count_if(
        dialled_s_, [&](const auto& entry) { return now_s < entry.second + patience_s_; });
    if (std::cmp_greater_equal(under_way, std::max(kFewest, kInTheFleet / robots_))) return false;
    dialled_s_[peer] = now_s;
    return true;
  }

  void note_connected(RobotIndex peer, double now_s) {
    if (const auto dial = dialled_s_.extract(peer))
      patience_s_ = std::clamp(2 * (now_s - dial.mapped()), kShortestS, kLongestS);
  }

  /// A second one, which can wait. If true, it counts as opened.
  bool may_spare(double now_s) {
    constexpr double kInTheFleetEachSecond = 10;
    if (robots_ <= kSmallFleet) return true;
    if (now_s < spared_s_ + static_cast<double>(robots_) / kInTheFleetEachSecond) return false;
    spared_s_ = now_s;
    return true;
  }

 private:
  static constexpr std::size_t kSmallFleet = 12;
  static constexpr double kShortestS = 0.2, kLongestS = 2;

  std::size_t robots_;
  double spared_s_;
  double patience_s_ = kShortestS;
  std::map<RobotIndex, double> dialled_s_;
};

}  // namespace cbfnet::detail
