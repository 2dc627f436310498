#pragma once

#include <cbfnet/guidance.hpp>
#include <cbfnet/scenario.hpp>

namespace cbfnet::detail {

/// The goals of a robot behind a bridge, and how far it has come through them.
class WaypointQueue {
 public:
  WaypointQueue(Scenario::Task task, double tolerance) : task_(std::move(task)), tolerance_(tolerance) {}

  /// A driver repeats its goals in every request, so the same list again changes nothing.
  void replace(std::span<const Point> goals, std::optional<double> last_heading);
  /// After a step towards `next`, with a position that the robot believes, if it has one.
  void advance(const std::optional<Point>& position, const Progress& towards_next);
  /// While a nominal input is in force, the robot is neither there nor stuck.
  void suspend() { progress_ = {}; }

  [[nodiscard]] std::size_t size() const { return task_.has_goal ? task_.stops.size() + 1 : 0; }
  [[nodiscard]] const Point& next() const { return task_.goal_after(stops_passed_); }
  [[nodiscard]] std::optional<double> next_heading() const { return task_.heading_after(stops_passed_); }
  /// The last goal counts only while the robot is there.
  [[nodiscard]] std::size_t reached() const { return stops_passed_ + (progress_.arrived ? 1 : 0); }
  [[nodiscard]] const Progress& progress() const { return progress_; }

 private:
  Scenario::Task task_;
  double tolerance_;
  std::uint32_t stops_passed_{};
  Progress progress_;
};

}  // namespace cbfnet::detail
