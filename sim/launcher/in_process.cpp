#include <algorithm>

#include "agents/simulated/simulated_robot.hpp"
#include "sim/launcher/central_run.hpp"
#include "sim/launcher/run.hpp"
#include "simulation/network.hpp"

namespace cbfnet::detail {

bool is_over(const Mission& mission, std::span<const StepRecord> records) {
  const auto done = [](const StepRecord& record) {
    return record.arrived || record.mode == StepRecord::Mode::killed;
  };
  return mission.ends_after(records.front().step, std::ranges::all_of(records, done));
}

void run_in_process(const MissionPtr& mission, const Observer& observer, int threads, const Tap& tap) {
  const FleetSettings& settings = *mission->settings;
  mission->check_start();
  if (settings.fleet.allocation == Allocation::centralized)
    return run_centrally(mission, Centre::joint_qp, observer);
  const FaultSchedule& schedule = mission->schedule;
  std::vector<SimulatedRobot> robots;
  robots.reserve(settings.size());
  for (RobotIndex robot = 0; robot < settings.size(); ++robot) robots.emplace_back(mission, robot);
  std::vector<StepRecord> records(settings.size());
  Network network(schedule, settings.size(), threads);

  Floor floor(settings, schedule);
  const bool floor_changes = !schedule.roster_events().empty();
  Step step = schedule.timeline().first_step();
  const auto begin = [&](RobotIndex robot) -> Participant* {
    if (schedule.restarts(robot, step))
      robots[robot] = SimulatedRobot(mission, robot, step, robots[robot].body(), robots[robot].memory(),
                                     robots[robot].stops_passed());
    if (floor_changes) robots[robot].follow(floor);
    if (schedule.life(robot, step) != FaultSchedule::Life::running) return nullptr;
    if (tap) return tap(robots[robot], robot, step);
    robots[robot].begin(step);
    return &robots[robot];
  };
  const auto finish = [&](RobotIndex robot) {
    const FaultSchedule::Life life = schedule.life(robot, step);
    if (life == FaultSchedule::Life::running) {
      records[robot] = robots[robot].finish();
      return;
    }
    Vector state = robots[robot].body();
    records[robot].stops_passed = robots[robot].stops_passed();
    coast(*mission, robot, step,
          life == FaultSchedule::Life::killed ? StepRecord::Mode::killed : StepRecord::Mode::paused, state,
          records[robot]);
    robots[robot].place(state, records[robot].stops_passed);
  };
  const auto position = [&](RobotIndex robot) {
    return settings.model(robot).motion(robots[robot].state()).position();
  };
  const Network::Hooks hooks{begin, finish, position};
  for (; step < 0; ++step) network.run_step(step, hooks);

  // With threads, each step is scored and recorded while the next one is taken.
  std::vector<StepRecord> earlier(threads > 1 ? settings.size() : 0);
  bool goes_on = true;
  const std::function<void()> observe_earlier = [&] { goes_on = observer(earlier); };
  for (; goes_on; ++step) {
    floor.review(step, [&](RobotIndex robot) { return robots[robot].body(); });
    network.run_step(step, hooks, threads > 1 && step > 0 ? observe_earlier : nullptr);
    if (floor_changes) mark_absent(*mission, floor, records);
    const bool over = is_over(*mission, records);
    if (threads > 1 && !over) {
      records.swap(earlier);
    } else {
      goes_on = goes_on && observer(records) && !over;
    }
  }
}

}  // namespace cbfnet::detail
