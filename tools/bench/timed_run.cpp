#include "tools/bench/timed_run.hpp"

#include <malloc.h>

#include <chrono>

#include "agents/simulated/simulated_robot.hpp"
#include "node/core.hpp"
#include "sim/scoring/joint_snapshot.hpp"
#include "simulation/network.hpp"

namespace cbfnet::bench {
namespace {

using namespace detail;
using Clock = std::chrono::steady_clock;

class Stopwatch final : public Participant {
 public:
  Stopwatch(const MissionPtr& mission, RobotIndex index) : robot(mission, index) {}

  /// What comes in is always followed by an exchange or the commit, so one reading covers them all.
  void start() {
    if (!since_) since_ = Clock::now();
  }
  void stop() {
    spent += Clock::now() - *since_;
    since_.reset();
  }
  void receive(RobotIndex sender, std::string_view message, double clock_s) override {
    start();
    robot.receive(sender, message, clock_s);
  }
  void exchange(int exchange, double clock_s, Outbox& outbox) override {
    start();
    robot.exchange(exchange, clock_s, outbox);
    stop();
  }

  [[nodiscard]] int next_exchange(int done) const override { return robot.next_exchange(done); }

  SimulatedRobot robot;
  std::chrono::duration<float> spent{};

 private:
  std::optional<Clock::time_point> since_;
};

double heap_in_use() {
#ifdef __GLIBC__
  const struct mallinfo2 heap = ::mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
#else
  return 0;
#endif
}

}  // namespace

void timed_run(const Scenario& scenario, double warm_up_s, int snapshots, Costs& costs) {
  const auto mission = std::make_shared<const Mission>(scenario);
  const FleetSettings& settings = *mission->settings;
  const Step first = settings.steps(warm_up_s);
  const Step between_snapshots = std::max<Step>(1, (mission->last_step - first) / snapshots);
  std::vector<Stopwatch> watches;
  watches.reserve(settings.size());
  for (RobotIndex robot = 0; robot < settings.size(); ++robot) watches.emplace_back(mission, robot);
  auto network = std::make_unique<Network>(mission->schedule, settings.size(), settings.exchanges(), 1);
  std::vector<Vector> states(settings.size());
  std::vector<Vector> nominals(settings.size());

  for (Step step = 0; step < mission->last_step; ++step) {
    const bool sampled = step >= first && (step - first) % between_snapshots == between_snapshots / 2;
    if (step >= first) costs.rounds.push_back(0);
    const auto begin = [&](RobotIndex robot) -> Participant* {
      Stopwatch& watch = watches[robot];
      watch.spent = {};
      watch.start();
      watch.robot.begin(step);
      if (sampled)
        std::tie(states[robot], nominals[robot]) =
            std::tie(watch.robot.state(), watch.robot.node().nominal());
      return &watch;
    };
    const auto finish = [&](RobotIndex robot) {
      Stopwatch& watch = watches[robot];
      watch.start();
      const StepRecord& record = watch.robot.finish();
      watch.stop();
      if (step < first) return;
      costs.step_s.push_back(watch.spent.count());
      costs.rounds.back() = std::max(costs.rounds.back(), record.rounds);
      costs.messages += record.messages;
      costs.bytes += record.bytes;
    };
    const auto position = [&](RobotIndex robot) { return watches[robot].robot.node().motion().position(); };
    // Each robot is charged for the prefetching that is done in its turn.
    const auto look_ahead = [&](int exchange, std::span<const RobotIndex> next) {
      watches[next[0]].start();
      for (std::size_t k = 1; k < next.size(); ++k) watches[next[k]].robot.warm(exchange, k);
    };
    network->run_step(step, {begin, finish, position, look_ahead});
    if (sampled) costs.snapshots.push_back(joint_snapshot(settings, states, nominals).snapshot);
  }
  costs.heap_bytes = heap_in_use();
  network.reset();
  watches.clear();
  costs.heap_bytes -= heap_in_use();
}

}  // namespace cbfnet::bench
