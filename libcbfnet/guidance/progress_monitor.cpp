#include "guidance/progress_monitor.hpp"

#include <algorithm>

namespace cbfnet::detail {
namespace {

constexpr double kStuckAfter = 10;
/// It is getting on, if its path has shortened this lately.
constexpr double kLately = 2;

}  // namespace

void ProgressMonitor::note(double length, Doing doing, double units) {
  const double gain = std::min(gain_, length / 5);
  since_least_ += units;
  since_gain_ += units;
  held_up_ += units;
  // To wait its turn counts for less.
  if (doing == Doing::giving_way) {
    waited_ += units / 3;
  } else if (since_gain_ > kLately || doing == Doing::waiting) {
    waited_ += units;
  }
  if (length < least_ - gain) {
    least_ = length;
    since_least_ = waited_ = most_lost_ = 0;
  }
  if (length < recent_ - gain && std::isfinite(recent_)) since_gain_ = 0;
  if (length < recent_ - gain || doing != Doing::going) {
    recent_ = length;
    held_up_ = 0;
  }
  if (std::isfinite(length)) most_lost_ = std::max(most_lost_, length - least_);
}

/// One that is put off its goal again and again has not arrived either, so its record only fades.
void ProgressMonitor::note_at_goal(double units) {
  const double fades = least_ > 0 ? kUnlimited : units;
  waited_ = std::max(0.0, std::min(waited_, 2 * kStuckAfter) - fades);
  since_least_ = std::max(0.0, since_least_ - fades);
  least_ = held_up_ = since_gain_ = 0;
  recent_ = kUnlimited;
}

void ProgressMonitor::note_detour(double longer, bool excused) {
  recent_ += longer;
  if (least_ > 0 && excused) least_ = std::max(gain_, least_ + longer);
}

bool ProgressMonitor::stuck() const {
  // One that has backed out of a long lane needs time to win that back.
  return (waited_ > kStuckAfter - kLately && since_gain_ > kLately) ||
         since_least_ > 4 * kStuckAfter + 4 * most_lost_ / pace_;
}

}  // namespace cbfnet::detail
