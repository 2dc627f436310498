#include <boost/test/unit_test.hpp>
#include <cbfnet/cbfnet.hpp>

#include "sim/campaign/campaign.hpp"

namespace {

using namespace cbfnet;

/// Drives the campaign's fleets in each of the three ways. Some robots scan a post.
struct Episode {
  explicit Episode(std::uint64_t number) : scenario(detail::random_trial(number)), seed(number) {
    for (std::size_t k = 0; k < scenario.tasks.size(); ++k) {
      const Fleet::Robot& robot = scenario.fleet.robots[k];
      const Scenario::Task& task = scenario.tasks[k];
      const Point way = task.goal - robot.start;
      states.push_back(robot.model->state_at(robot.start, task.velocity,
                                             task.heading.value_or(std::atan2(way.y(), way.x()))));
      goals.push_back(task.goal);
      paths.push_back({robot.start, task.goal});
      options.push_back({.goal_heading = task.goal_heading});
      if (seed % 2 == 0 && k == 0) options.back().points = post;
    }
  }

  const std::vector<Decision>& step(SimulatedFleet& fleet) const {
    if (seed % 3 == 0) return fleet.steer(states, goals, {}, options);
    if (seed % 3 == 1) return fleet.follow(states, paths, {}, options);
    std::vector<Vector> nominals(states.size());
    for (std::size_t k = 0; k < states.size(); ++k)
      pd_input(*scenario.fleet.robots[k].model, states[k], goals[k], 1 / scenario.fleet.rate, nominals[k]);
    return fleet.step(states, nominals, {}, options);
  }

  void move(const std::vector<Decision>& decisions) {
    for (std::size_t k = 0; k < states.size(); ++k)
      scenario.fleet.robots[k].model->advance(states[k], decisions[k].input, 1 / scenario.fleet.rate);
  }

  Scenario scenario;
  std::uint64_t seed;
  std::vector<Point> post{{0, 0, 0}, {0.1, 0, 0}, {0, 0.1, 0}};
  std::vector<Vector> states;
  std::vector<Point> goals;
  std::vector<std::vector<Point>> paths;
  std::vector<StepOptions> options;
};

bool are_alike(const std::vector<Decision>& some, const std::vector<Decision>& others) {
  return std::ranges::equal(some, others, [](const Decision& one, const Decision& other) {
    return one.input == other.input && one.status == other.status && one.reason == other.reason;
  });
}

}  // namespace

BOOST_AUTO_TEST_SUITE(twins)

// Under the sanitizers this also shows that no twin refers to the fleet that it was copied from.
BOOST_AUTO_TEST_CASE(a_fleet_that_is_replaced_by_its_copy_again_and_again_goes_on_as_the_original) {
  const char* const runs = std::getenv("CBFNET_TWINS");  // NOLINT(concurrency-mt-unsafe)
  for (std::uint64_t seed = 0; seed < (runs != nullptr ? std::stoul(runs) : 24); ++seed) {
    Episode episode(seed);
    if (episode.states.size() > 12) continue;
    SimulatedFleet original(episode.scenario.fleet, episode.scenario.faults);
    SimulatedFleet twin = original;
    for (int step = 0; step < 200; ++step) {
      if (step % 3 == 0) twin = SimulatedFleet(twin);
      const std::vector<Decision>& decisions = episode.step(original);
      BOOST_TEST_REQUIRE(are_alike(decisions, episode.step(twin)), "seed " << seed << ", step " << step);
      episode.move(decisions);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_copy_that_goes_another_way_and_a_reset_leave_no_trace) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    Episode first(seed);
    Episode second(seed);
    SimulatedFleet plain(first.scenario.fleet, first.scenario.faults);
    SimulatedFleet used = plain;
    for (int step = 0; step < 50; ++step) second.move(second.step(used));
    used.reset();
    for (int step = 0; step < 100; ++step) {
      SimulatedFleet stray = used;
      stray.steer(first.states, std::vector<Point>(first.states.size(), Point::Ones()));
      BOOST_TEST_REQUIRE(are_alike(first.step(plain), first.step(used)));
      first.move(plain.decisions());
    }
  }
}

BOOST_AUTO_TEST_CASE(each_fleet_of_a_batch_acts_as_it_would_alone_with_its_seed) {
  const Episode start(3);
  Faults faults{.loss = 0.2, .max_delay_s = 0.05, .seed = 7};
  FleetBatch batch(start.scenario.fleet, 16, faults, 4);
  std::vector<Episode> episodes(batch.size(), start);
  for (int step = 0; step < 60; ++step)
    batch.for_each([&](std::size_t k, SimulatedFleet& fleet) { episodes[k].move(episodes[k].step(fleet)); });
  faults.seed += 5;
  SimulatedFleet fleet(start.scenario.fleet, faults);
  Episode alone = start;
  for (int step = 0; step < 60; ++step) alone.move(alone.step(fleet));
  BOOST_TEST((alone.states == episodes[5].states));
  BOOST_TEST((alone.states != episodes[4].states));
}

BOOST_AUTO_TEST_SUITE_END()
