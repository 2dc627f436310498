#include "transport/lockstep.hpp"

#include <boost/test/unit_test.hpp>
#include <future>

#include "solver/hash.hpp"
#include "tests/transport/meshes.hpp"

namespace cbfnet::detail {
namespace {

constexpr int kExchanges = 5;
constexpr double kRate = 50;

/// Writes to peers that depend on all it has heard, so that any difference in delivery spreads. It is often
/// idle.
struct Gossip final : Participant {
  Gossip(RobotIndex robot, std::size_t count) : self(robot), robots(count) {}

  RobotIndex self{};
  std::size_t robots{};
  std::uint64_t digest{};
  int wakes_at{};

  void exchange(int exchange, double clock_s, Outbox& outbox) override {
    if (exchange > 0 && exchange < wakes_at) return;

    digest = mix(mix(mix(digest, self), exchange), std::hash<double>{}(clock_s));
    RandomSource rng(digest);
    wakes_at = exchange + 1 + static_cast<int>(rng.below(4 * robots));
    if (exchange > 0 && rng.below(robots) != 0) return;
    for (RobotIndex to = 0; to < robots; ++to) {
      if (to == self || rng.below(3) != 0) continue;
      const std::size_t begin = outbox.bytes.size();
      outbox.bytes += std::to_string(rng.bits());
      outbox.post(to, begin);
    }
  }
  [[nodiscard]] int next_exchange(int done) const override { return std::max(wakes_at, done + 1); }
  void receive(RobotIndex sender, std::string_view message, double clock_s) override {
    wakes_at = 0;
    digest =
        mix(mix(mix(digest, sender), std::hash<std::string_view>{}(message)), std::hash<double>{}(clock_s));
  }
  [[nodiscard]] bool arrived() const { return digest % (2 * robots) != 0; }
  void learn(bool all_arrived) { digest = mix(digest, all_arrived ? 1 : 0); }
};

std::vector<std::uint64_t> gossip_in_one_loop(const FaultSchedule& schedule, std::size_t robots, Step steps) {
  std::vector<Gossip> fleet;
  for (RobotIndex robot = 0; robot < robots; ++robot) fleet.emplace_back(robot, robots);
  std::multimap<std::tuple<Tick, RobotIndex, Tick>, std::pair<RobotIndex, std::string>> on_the_way;
  for (Step step = 0; step < steps; ++step) {
    std::vector<Gossip*> running;
    for (Gossip& robot : fleet) {
      if (schedule.life(robot.self, step) == FaultSchedule::Life::running) running.push_back(&robot);
    }
    const bool all_arrived = std::ranges::all_of(running, &Gossip::arrived);
    for (Tick tick = step * kExchanges; tick < (step + 1) * kExchanges; ++tick) {
      for (Gossip* robot : running) {
        Outbox outbox;
        robot->exchange(static_cast<int>(tick % kExchanges), schedule.clock_s(robot->self, tick), outbox);
        for (const Outbox::Addressed& message : outbox.messages) {
          const FaultSchedule::Fate fate = schedule.fate(robot->self, message.to, tick);
          for (int copy = 0; copy < fate.copies; ++copy) {
            on_the_way.insert(
                {{fate.due[copy], robot->self, tick}, {message.to, std::string(outbox.message(message))}});
          }
        }
      }
      while (!on_the_way.empty() && std::get<0>(on_the_way.begin()->first) == tick + 1) {
        const auto message = on_the_way.extract(on_the_way.begin());
        const auto& [to, bytes] = message.mapped();
        fleet[to].receive(std::get<1>(message.key()), bytes, schedule.clock_s(to, tick + 1));
      }
    }
    for (Gossip* robot : running) robot->learn(all_arrived);
  }
  std::vector<std::uint64_t> digests(robots);
  std::ranges::transform(fleet, digests.begin(), &Gossip::digest);
  return digests;
}

std::future<std::uint64_t> start(Ports& ports, RobotIndex self, const FaultSchedule& schedule, Step steps,
                                 Lockstep::Settings settings, std::uint64_t fleet = 1) {
  settings.ids = ports.ids;
  settings.exchanges = kExchanges;
  return std::async(std::launch::async, [=, &ports, &schedule] {
    EventLoop loop;
    Mesh mesh = ports.mesh(loop, self, fleet);
    Lockstep clock(mesh, schedule, settings);
    Gossip robot{self, ports.ids.size()};

    for (Step step = 0; step < steps; ++step) {
      if (schedule.life(self, step) == FaultSchedule::Life::running)
        robot.learn(clock.run_step(step, robot, robot.arrived()));
    }
    return robot.digest + mesh.dropped();
  });
}

void check_equal_to_one_loop(const Faults& faults, std::size_t robots, std::size_t radix, Step steps) {
  const FaultSchedule schedule(faults, robots, kRate, kExchanges);
  Ports ports(robots);
  std::vector<std::future<std::uint64_t>> runs(robots);
  for (RobotIndex robot = 0; robot < robots; ++robot) {
    runs[robot] =
        start(ports, robot, schedule, steps, {.start_patience_s = 60, .patience_s = 60, .radix = radix});
  }
  const std::vector<std::uint64_t> expected = gossip_in_one_loop(schedule, robots, steps);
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

BOOST_AUTO_TEST_CASE(lockstep_delivers_what_one_loop_would_for_any_size_and_radix) {
  for (const std::size_t robots : {1, 2, 5, 9}) {
    for (const std::size_t radix : {2, 3, 4}) check_equal_to_one_loop({}, robots, radix, 15);
  }
}

BOOST_AUTO_TEST_CASE(lockstep_delivers_what_one_loop_would_in_bad_weather) {
  using Kind = Faults::Event::Kind;
  const Faults faults{.loss = 0.2,
                      .duplicate = 0.3,
                      .max_delay_s = 0.05,
                      .events = {{.kind = Kind::pause, .at_s = 0.2, .for_s = 0.2, .robot = 1},
                                 {.kind = Kind::skew, .at_s = 0.1, .for_s = 0.5, .robot = 2, .amount = 0.01},
                                 {.kind = Kind::kill, .at_s = 0.3, .robot = 4},
                                 {.kind = Kind::partition, .at_s = 0.5, .for_s = 0.1, .groups = {{0, 1}}}},
                      .seed = 3};
  check_equal_to_one_loop(faults, 6, 2, 50);
}

BOOST_AUTO_TEST_CASE(a_peer_that_never_comes_goes_silent_or_has_other_settings_is_named) {
  const FaultSchedule schedule({}, 4, kRate, kExchanges);
  struct Case {
    Step steps;
    std::uint64_t fleet;
    double start_patience_s;
    std::string_view complaint;
  };
  for (const Case& odd : {Case{0, 1, 2, "robot r2 did not join"},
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
