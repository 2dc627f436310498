#pragma once

#include <cbfnet/scenario.hpp>

#include "fleet/settings.hpp"
#include "simulation/fault_schedule.hpp"

namespace cbfnet::detail {

/// Counts any further stops of the task that are passed, in order, at this position. Returns whether it has
/// passed them all and is at the goal.
bool visit_goals(const Scenario::Task& task, double tolerance, const Point& position,
                 const std::function<bool(double goal_heading)>& faces, std::uint32_t& stops_passed);

/// A valid scenario with every default derived. One copy serves all the robots of a process.
struct Mission {
  explicit Mission(Scenario given);

  Scenario scenario;
  SettingsPtr settings;
  FaultSchedule schedule;
  std::vector<Drive> bodies;  ///< As they truly are.
  double goal_tolerance{};
  /// Steps run from 0 to this one at the most, so that the record spans the whole duration.
  Step last_step{};
  bool backs_off{};  ///< See `NodeOptions`.

  /// `all_arrived`: whether every robot that is not killed had arrived at the step's start.
  [[nodiscard]] bool ends_after(Step step, bool all_arrived) const {
    return step >= last_step || (all_arrived && step > schedule.last_event());
  }
  /// Counts any further stops that the robot passes at this position. Returns whether it has arrived.
  /// One that cannot stand has arrived from when it passes its goal, which then counts as one more stop.
  bool visit(RobotIndex robot, const Point& position, double heading, std::uint32_t& stops_passed) const;
  /// `check_start`, for the robots that are there at the start.
  std::optional<std::string> check_start() const;  // NOLINT(modernize-use-nodiscard)
  [[nodiscard]] Vector start_state(RobotIndex robot, bool at_rest = false) const;
};

using MissionPtr = std::shared_ptr<const Mission>;

}  // namespace cbfnet::detail
