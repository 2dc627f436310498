#include "tools/bench/timed_run.hpp"

#include <malloc.h>

#include <chrono>

#include "agents/simulated/simulated_robot.hpp"
#include "node/core.hpp"
#include "simulation/joint_snapshot.hpp"
#include "simulation/network.hpp"

namespace cbfnet::bench {
namespace {

using namespace detail;
using Clock = std::chrono::steady_clock;

}  // namespace

double heap_in_use() {
#ifdef __GLIBC__
  const struct mallinfo2 heap = ::mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
#else
  return 0;
#endif
}

void timed_run(const Scenario& scenario, double warm_up_s, int snapshots, Costs& costs) {
  const auto mission = std::make_shared<const Mission>(scenario);
  const FleetSettings& settings = *mission->settings;
  const Step first = settings.steps(warm_up_s);
  const Step between_snapshots = std::max<Step>(1, (mission->last_step - first) / snapshots);
  std::vector<SimulatedRobot> robots;
  robots.reserve(settings.size());
  for (RobotIndex robot = 0; robot < settings.size(); ++robot) robots.emplace_back(mission, robot);
  auto network = std::make_unique<Network>(mission->schedule, settings.size(), 1);
  std::vector<Vector> states(settings.size());
  std::vector<Vector> nominals(settings.size());

  Clock::time_point began;
  for (Step step = mission->schedule.timeline().first_step(); step < mission->last_step; ++step) {
    const bool sampled = step >= first && (step - first) % between_snapshots == between_snapshots / 2;
    if (step >= first) costs.rounds.push_back(0);
    // With one tick to a step, the network does nothing between these two but hand the robot its messages.
    const auto begin = [&](RobotIndex robot) -> Participant* {
      began = Clock::now();
      robots[robot].begin(step);
      return &robots[robot];
    };
    const auto finish = [&](RobotIndex robot) {
      const StepRecord& record = robots[robot].finish();
      if (step < first) return;
      costs.step_s.push_back(std::chrono::duration<float>(Clock::now() - began).count());
      costs.rounds.back() = std::max(costs.rounds.back(), record.rounds);
      costs.messages += record.messages;
      costs.bytes += record.bytes;
      if (sampled)
        std::tie(states[robot], nominals[robot]) =
            std::tie(record.state, robots[robot].node().core().nominal());
    };
    const auto position = [&](RobotIndex robot) {
      return settings.model(robot).motion(robots[robot].state()).position();
    };
    network->run_step(step, {begin, finish, position});
    if (sampled) costs.snapshots.push_back(joint_snapshot(settings, states, nominals).snapshot);
  }
  costs.heap_bytes = heap_in_use();
  network.reset();
  robots.clear();
  costs.heap_bytes -= heap_in_use();
}

}  // namespace cbfnet::bench
