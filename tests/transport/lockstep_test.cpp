#include "transport/lockstep.hpp"

#include <boost/test/unit_test.hpp>
#include <future>

#include "simulation/network.hpp"
#include "solver/hash.hpp"
#include "tests/support/fleets.hpp"
#include "tests/transport/meshes.hpp"

namespace cbfnet::detail {
namespace {

using Kind = Faults::Event::Kind;

/// Writes to peers that depend on all it has heard, and on when, so that any difference in delivery spreads.
struct Gossip final : Participant {
  Gossip(const Timeline& time, RobotIndex robot, std::size_t count)
      : timeline(time), self(robot), robots(count) {}

  const Timeline& timeline;
  RobotIndex self{};
  std::size_t robots{};
  std::uint64_t digest{};

  void tick(Tick tick, Outbox& outbox) override {
    digest = mix(mix(digest, self), tick);
    RandomSource rng(digest);
    if (!timeline.steps_at(self, tick) || rng.below(4) == 0) return;
    for (RobotIndex to = 0; to < robots; ++to) {
      if (to != self && rng.below(3) == 0) outbox.add(to, std::to_string(rng.bits()));
    }
  }
  void receive(RobotIndex sender, std::string_view message, double arrival_s) override {
    digest =
        mix(mix(mix(digest, sender), std::hash<std::string_view>{}(message)), std::hash<double>{}(arrival_s));
  }
  [[nodiscard]] bool arrived() const { return digest % (2 * robots) != 0; }
  void learn(bool all_arrived) { digest = mix(digest, all_arrived ? 1 : 0); }
};

/// The fleet's rate is 50, and that of the first robot may differ.
FaultSchedule schedule_of(const Faults& faults, std::size_t robots, std::optional<double> first_rate = {}) {
  Fleet fleet = test::ring(robots, 9, single_integrator(2, 1));
  fleet.robots[0].rate = first_rate;
  return {faults, FleetSettings(fleet)};
}

std::vector<std::uint64_t> gossip_in_process(const FaultSchedule& schedule, std::size_t robots, Step steps) {
  std::vector<Gossip> fleet;
  for (RobotIndex robot = 0; robot < robots; ++robot) fleet.emplace_back(schedule.timeline(), robot, robots);
  Network network(schedule, robots, 1);
  for (Step step = schedule.timeline().first_step(); step < steps; ++step) {
    const auto runs = [&](RobotIndex robot) {
      return schedule.life(robot, step) == FaultSchedule::Life::running;
    };
    const bool all_arrived =
        std::ranges::all_of(fleet, [&](const Gossip& robot) { return !runs(robot.self) || robot.arrived(); });
    const auto begin = [&](RobotIndex robot) { return runs(robot) ? &fleet[robot] : nullptr; };
    const auto finish = [&](RobotIndex robot) {
      if (runs(robot)) fleet[robot].learn(all_arrived);
    };
    network.run_step(step, {begin, finish});
  }
  std::vector<std::uint64_t> digests(robots);
  std::ranges::transform(fleet, digests.begin(), &Gossip::digest);
  return digests;
}

std::future<std::uint64_t> start(Ports& ports, RobotIndex self, const FaultSchedule& schedule, Step steps,
                                 Lockstep::Settings settings, std::uint64_t fleet = 1) {
  settings.ids = ports.ids;
  return std::async(std::launch::async, [=, &ports, &schedule] {
    EventLoop loop;
    Mesh mesh = ports.mesh(loop, self, fleet);
    Lockstep clock(mesh, schedule, settings);
    Gossip robot{schedule.timeline(), self, ports.ids.size()};
    for (Step step = schedule.timeline().first_step(); step < steps; ++step) {
      if (schedule.life(self, step) == FaultSchedule::Life::running)
        robot.learn(clock.run_step(step, robot, robot.arrived()));
    }
    return robot.digest + mesh.dropped();
  });
}

void check_as_in_process(const FaultSchedule& schedule, std::size_t robots, std::size_t radix, Step steps) {
  Ports ports(robots);
  std::vector<std::future<std::uint64_t>> runs(robots);
  for (RobotIndex robot = 0; robot < robots; ++robot) {
    runs[robot] =
        start(ports, robot, schedule, steps, {.start_patience_s = 60, .patience_s = 60, .radix = radix});
  }
  const std::vector<std::uint64_t> expected = gossip_in_process(schedule, robots, steps);
  for (RobotIndex robot = 0; robot < robots; ++robot) BOOST_TEST(runs[robot].get() == expected[robot]);
}

std::string failure_of(std::future<std::uint64_t>& run) {
  try {
    run.get();
  } catch (const MachineFailure& failure) {
    return failure.what();
  }
  return {};
}

}  // namespace

BOOST_AUTO_TEST_CASE(lockstep_delivers_what_the_simulated_network_does_for_any_size_and_radix) {
  for (const std::size_t robots : {1, 2, 5, 9}) {
    for (const std::size_t radix : {2, 3, 4}) check_as_in_process(schedule_of({}, robots), robots, radix, 40);
  }
}

BOOST_AUTO_TEST_CASE(lockstep_delivers_what_the_simulated_network_does_in_bad_weather_and_at_any_rates) {
  const Faults faults{.loss = 0.2,
                      .duplicate = 0.3,
                      .max_delay_s = 0.05,
                      .events = {{.kind = Kind::pause, .for_s = 0.1, .robot = 0},
                                 {.kind = Kind::kill, .robot = 5},
                                 {.kind = Kind::pause, .at_s = 0.2, .for_s = 0.2, .robot = 1},
                                 {.kind = Kind::pause, .at_s = 0.4, .for_s = 0.02, .robot = 2},
                                 {.kind = Kind::kill, .at_s = 0.3, .robot = 4},
                                 {.kind = Kind::partition, .at_s = 0.5, .for_s = 0.1, .groups = {{0, 1}}}},
                      .seed = 3};
  for (const double rate : {50, 33, 200}) check_as_in_process(schedule_of(faults, 7, rate), 7, 2, 50);
}

BOOST_AUTO_TEST_CASE(a_peer_that_never_comes_goes_silent_or_has_other_settings_is_named) {
  const FaultSchedule schedule = schedule_of({}, 4);
  struct Case {
    Step steps;
    std::uint64_t fleet;
    double start_patience_s;
    std::string_view complaint;
  };
  for (const Case& odd : {Case{schedule.timeline().first_step(), 1, 2, "robot r2 did not join"},
                          Case{3, 1, 60, "robot r2 went silent at step 3"}, Case{9, 2, 2, "another fleet"}}) {
    Ports ports(4);
    const Lockstep::Settings settings{.start_patience_s = odd.start_patience_s, .patience_s = 2};
    [[maybe_unused]] const auto odd_run = start(ports, 2, schedule, odd.steps, settings, odd.fleet);
    std::vector<std::future<std::uint64_t>> runs;
    for (const RobotIndex robot : {0, 1, 3}) runs.push_back(start(ports, robot, schedule, 9, settings));
    for (auto& run : runs) {
      const std::string failure = failure_of(run);
      BOOST_TEST(failure.find(odd.complaint) != std::string::npos, failure);
    }
  }
}

}  // namespace cbfnet::detail
