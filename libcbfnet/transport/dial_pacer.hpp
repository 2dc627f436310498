#pragma once

#include <algorithm>
#include <cbfnet/types.hpp>
#include <map>
#include <utility>
#include <vector>

namespace cbfnet::detail {

/// One access point can carry ZeroMQ between all robots of a fleet of this size, and their start too.
inline constexpr std::size_t kFewRobots = 12;

/// A connection costs some twenty packets, so those of a large fleet would flood an access point if all were
/// opened at once. This says when a robot may open another.
class DialPacer {
 public:
  DialPacer(std::size_t robots, double now_s) : robots_(robots), spared_s_(now_s) {}

  /// If true, it counts as under way.
  bool may_dial(RobotIndex peer, double now_s) {
    constexpr std::size_t kInTheFleet = 64, kFewest = 2;
    if (robots_ <= kFewRobots) return true;
    // A peer that is switched off must not hold up the others.
    if (std::erase_if(dialled_s_, [&](const auto& entry) { return now_s > entry.second + kLongestS; }) > 0)
      patience_s_ = std::max(kShortestS, 0.8 * patience_s_);
    const auto under_way = std::ranges::count_if(
        dialled_s_, [&](const auto& entry) { return now_s < entry.second + patience_s_; });
    // They take turns, or those that are off could take them all.
    std::erase_if(waiting_, [&](const auto& entry) { return now_s > entry.second + kLongestS / 2; });
    auto place = std::ranges::find(waiting_, peer, &std::pair<RobotIndex, double>::first);
    if (place == waiting_.end()) place = waiting_.emplace(place, peer, now_s);
    place->second = now_s;
    if (std::cmp_greater_equal(under_way + (place - waiting_.begin()),
                               std::max(kFewest, kInTheFleet / robots_)))
      return false;
    waiting_.erase(place);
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
    if (robots_ <= kFewRobots) return true;
    if (now_s < spared_s_ + static_cast<double>(robots_) / kInTheFleetEachSecond) return false;
    spared_s_ = now_s;
    return true;
  }

 private:
  static constexpr double kShortestS = 0.2, kLongestS = 2;

  std::size_t robots_;
  double spared_s_;
  double patience_s_ = kShortestS;
  std::map<RobotIndex, double> dialled_s_;
  std::vector<std::pair<RobotIndex, double>> waiting_;  ///< In their order, each with when it last asked.
};

}  // namespace cbfnet::detail
