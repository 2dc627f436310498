#include "agents/bridge/waypoint_queue.hpp"

#include "agents/mission.hpp"

namespace cbfnet::detail {

void WaypointQueue::replace(std::span<const Point> goals, std::optional<double> last_heading) {
  Scenario::Task task{.has_goal = !goals.empty(), .goal_heading = last_heading};
  if (task.has_goal) {
    task.goal = goals.back();
    task.stops.assign(goals.begin(), goals.end() - 1);
  }
  if (task.has_goal == task_.has_goal && task.goal == task_.goal && task.stops == task_.stops &&
      task.goal_heading == task_.goal_heading)
    return;
  *this = WaypointQueue(std::move(task), tolerance_);
}

void WaypointQueue::advance(const std::optional<Point>& position, const Progress& towards_next) {
  const std::uint32_t before = stops_passed_;
  // The node has judged the heading, but only of the goal that it was given.
  const auto faces = [&](double /*goal_heading*/) { return stops_passed_ == before && towards_next.arrived; };
  const bool arrived = position && visit_goals(task_, tolerance_, *position, faces, stops_passed_);
  progress_ = arrived || stops_passed_ != before ? Progress{} : towards_next;
  progress_.arrived = arrived;
}

}  // namespace cbfnet::detail
