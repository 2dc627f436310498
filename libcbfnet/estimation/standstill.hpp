#pragma once

#include <algorithm>
#include <cmath>

namespace cbfnet::detail {

/// Motors may ignore a command below this part of its limit.
inline constexpr double kWidestDeadBand = 0.35;

/// For a robot that is told to move, while its measurement stays the same and shows it at rest. Its motors
/// may ignore the command or be slow to start, it may be held, or its sensor may have frozen. So it tries for
/// a short way, which counts as an error of its position, and then again at ever longer intervals. A
/// command's *size* is its part of the robot's limit.
class Standstill {
 public:
  /// `travel` is how far it has been expected to go already.
  Standstill(double radius, double travel) : radius_(radius), travel_(travel), tried_from_(travel) {}

  /// `sent` is the size of the command that reached the motors, and `wanted` of the one that the filter
  /// chose.
  void advance(double seconds, double travel, double sent, double wanted) {
    travel_ += travel;
    most_sent_ = std::max(most_sent_, sent);
    if (!has_given_up()) return;
    waited_s_ += seconds;
    const bool is_due = waited_s_ > std::exp2(1 + tries_);
    if (!is_due && !(is_faint() && wanted > most_sent_ + 0.05)) return;
    tries_ += is_due ? 1 : 0;
    tried_from_ = travel_;
    waited_s_ = 0;
  }

  /// How far it has gone if its sensor has frozen.
  [[nodiscard]] double travel() const { return travel_; }
  /// Its commands seem to be in the motors' dead band, so it sends zero in their place.
  [[nodiscard]] bool mutes() const { return has_given_up() && is_faint(); }
  [[nodiscard]] bool must_brake() const { return has_given_up() && !is_faint(); }

 private:
  [[nodiscard]] bool is_faint() const { return most_sent_ <= kWidestDeadBand; }
  [[nodiscard]] bool has_given_up() const {
    return travel_ > tried_from_ + radius_ / (is_faint() || tries_ > 0 ? 8 : 2);
  }

  double radius_;
  double travel_, tried_from_;
  double most_sent_{}, waited_s_{};
  int tries_{};
};

}  // namespace cbfnet::detail
