#include <algorithm>
#include <numeric>

#include "fleet/roster.hpp"
#include "geometry/body_shape.hpp"
#include "sim/campaign/campaign.hpp"
#include "sim/campaign/draw.hpp"

namespace cbfnet::detail {
namespace {

using Event = Faults::Event;

std::vector<RobotIndex> shuffled(RandomSource& rng, std::size_t count) {
  std::vector<RobotIndex> robots(count);
  std::iota(robots.begin(), robots.end(), 0);
  for (std::size_t k = count; k > 1; --k) std::swap(robots[k - 1], robots[rng.below(k)]);
  return robots;
}

Event link_event(RandomSource& rng, std::size_t robots, double at_s) {
  const std::vector<RobotIndex> order = shuffled(rng, robots);
  const auto middle = order.begin() + 1 + rng.below(robots - 1);
  Event event{rng.uniform() < 0.5 ? Event::Kind::partition : Event::Kind::cut, at_s, hundredths(rng, 0.1, 4)};
  event.groups = {{order.begin(), middle}, {middle, order.end()}};
  if (event.kind == Event::Kind::cut && rng.uniform() < 0.4) event.groups = {{order[0]}, {order[1]}};
  return event;
}

/// Some robots come late, some are taken away and perhaps brought back, and some that have died are removed.
void add_joins_and_leaves(Scenario& scenario, std::uint64_t seed) {
  RandomSource rng(mix(seed, 3));
  std::vector<Event>& events = scenario.faults.events;
  const double latest_s = std::min(8.0, scenario.duration_s / 2);
  const std::vector<RobotIndex> order = shuffled(rng, scenario.fleet.robots.size());
  for (std::size_t k = rng.uniform() < 0.5 ? 0 : std::min<std::size_t>(1 + rng.below(4), order.size() - 1);
       k > 0; --k) {
    // A robot that has parked on its start would keep it off the floor for good.
    const Fleet::Robot& robot = scenario.fleet.robots[order[k]];
    // Nor is one put down whose partner may by then be beyond their tether.
    const bool may_join =
        std::ranges::none_of(scenario.tasks,
                             [&](const Scenario::Task& task) {
                               return (task.goal - robot.start).norm() < 3 * level_radius(robot);
                             }) &&
        std::ranges::none_of(scenario.fleet.barriers, [&](const Barrier& barrier) {
          return std::ranges::count(barrier.robots, order[k]) > 0;
        });
    double at_s = 0;
    bool joins = rng.uniform() < 0.7 && may_join;
    do {
      at_s += hundredths(rng, 0.05, latest_s / 2);
      events.push_back({joins ? Event::Kind::join : Event::Kind::leave, at_s, kUnlimited, order[k]});
      joins = !joins;
    } while (may_join && at_s < latest_s && rng.uniform() < 0.4);
  }
  for (const Event& event : std::vector(events)) {
    if (event.kind == Event::Kind::kill && rng.uniform() < 0.2)
      events.push_back({Event::Kind::leave, event.at_s + hundredths(rng, 0, 4), kUnlimited, event.robot});
  }
}

/// A box or a sphere somewhere on a robot's way, for good or for a while.
void add_dead_spot(Scenario& scenario, std::uint64_t seed) {
  RandomSource rng(mix(seed, 13));
  const std::size_t robot = rng.below(scenario.tasks.size());
  const Point& start = scenario.fleet.robots[robot].start;
  Event event{Event::Kind::dead_spot, hundredths(rng, 0.1, 2), hundredths(rng, 2, 15)};
  event.area.center = start + hundredths(rng, 0.3, 0.7) * (scenario.tasks[robot].goal - start);
  if (rng.uniform() < 0.5) {
    event.area.radius = hundredths(rng, 0.3, 1.5);
  } else {
    event.area.kind = Obstacle::Kind::box;
    event.area.size = {hundredths(rng, 0.5, 2.5), 100, scenario.fleet.dimension() == 3 ? 100.0 : 0.0};
  }
  scenario.faults.events.push_back(event);
}

/// Every robot that runs loses its power at once, and they come back one by one. Returns when the last does.
double add_power_cut(Scenario& scenario, std::uint64_t seed) {
  RandomSource rng(mix(seed, 15));
  std::vector<Event>& events = scenario.faults.events;
  const double cut_s = hundredths(rng, 0.5, std::min(5.0, scenario.duration_s / 2));
  const double spread_s = rng.uniform() < 0.5 ? 0 : 2;
  for (RobotIndex robot = 0; robot < scenario.tasks.size(); ++robot) {
    const auto is_its_death = [&](const Event& event) {
      return event.kind == Event::Kind::kill && event.robot == robot;
    };
    if (std::ranges::any_of(events, is_its_death)) continue;
    events.push_back({Event::Kind::kill, cut_s, kUnlimited, robot});
    events.push_back({Event::Kind::restart, cut_s + 0.1 + hundredths(rng, 0, spread_s), kUnlimited, robot});
  }
  return cut_s + 0.1 + spread_s;
}

/// The operator places the robots that stay dead.
void add_placements(Scenario& scenario, std::uint64_t seed, double from_s) {
  RandomSource rng(mix(seed, 17));
  std::vector<Event>& events = scenario.faults.events;
  for (const Event& event : std::vector(events)) {
    const auto ends_it = [&](const Event& other) {
      return other.robot == event.robot &&
             (other.kind == Event::Kind::restart || other.kind == Event::Kind::leave ||
              other.kind == Event::Kind::join);
    };
    if (event.kind == Event::Kind::kill && std::ranges::none_of(events, ends_it))
      events.push_back({Event::Kind::place, std::max(from_s, event.at_s) + hundredths(rng, 1, 5), kUnlimited,
                        event.robot});
  }
}

}  // namespace

Scenario with_random_faults(Scenario scenario, std::uint64_t seed) {
  RandomSource rng(mix(seed, 1));
  const std::size_t robots = scenario.fleet.robots.size();
  Faults& faults = scenario.faults;
  faults = {.seed = seed,
            .noise = faults.noise,
            .corrections = faults.corrections,
            .dead_band = faults.dead_band,
            .slowness = faults.slowness};
  if (rng.uniform() < 0.7) faults.loss = hundredths(rng, 0, 0.3);
  if (rng.uniform() < 0.5) faults.duplicate = hundredths(rng, 0, 0.2);
  if (rng.uniform() < 0.6) {
    faults.max_delay_s = hundredths(rng, 0, rng.uniform() < 0.5 ? 0.08 : 0.3);
    faults.min_delay_s = hundredths(rng, 0, 1) * faults.max_delay_s;
  }
  // Events fall in the first seconds, when the robots are fast and close. Only a minority is ever down.
  std::vector<RobotIndex> victims = shuffled(rng, robots);
  victims.resize((robots - 1) / 2);
  for (std::uint32_t events = 1 + rng.below(4); events > 0; --events) {
    const double at_s = hundredths(rng, 0, std::min(5.0, scenario.duration_s / 2));
    const std::uint32_t kind = rng.below(10);
    if (kind < 5 && !victims.empty()) {
      const RobotIndex victim = victims.back();
      victims.pop_back();
      faults.events.push_back({kind < 3 ? Event::Kind::kill : Event::Kind::pause, at_s,
                               kind < 3 ? kUnlimited : hundredths(rng, 0.05, 3), victim});
      if (kind < 2)
        faults.events.push_back({Event::Kind::restart, at_s + hundredths(rng, 0.05, 5), kUnlimited, victim});
    } else if (kind < 8 && robots > 1) {
      faults.events.push_back(link_event(rng, robots, at_s));
    } else if (kind < 9) {
      faults.events.push_back(
          {Event::Kind::burst, at_s, hundredths(rng, 0.05, 1), 0, {}, hundredths(rng, 0.5, 1)});
    } else {
      // No event. Three numbers are drawn even so, since a seed's later events must stay as published.
      for (int draw = 0; draw < 3; ++draw) rng.bits();
    }
  }
  add_joins_and_leaves(scenario, seed);
  if (RandomSource(mix(seed, 14)).uniform() < 0.15) add_dead_spot(scenario, seed);
  const double back_s = RandomSource(mix(seed, 16)).uniform() < 0.1 ? add_power_cut(scenario, seed) : 0;
  // After a power cut nobody moves until the dead are placed.
  if (robots <= kLargestRoster && (back_s > 0 || RandomSource(mix(seed, 18)).uniform() < 0.5))
    add_placements(scenario, seed, back_s);
  std::ranges::stable_sort(faults.events, {}, &Event::at_s);
  return scenario;
}

}  // namespace cbfnet::detail
