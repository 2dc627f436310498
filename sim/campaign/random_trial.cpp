#include <algorithm>
#include <cmath>
#include <numeric>

#include "geometry/body_shape.hpp"
#include "model/stock.hpp"
#include "sim/campaign/campaign.hpp"
#include "sim/campaign/paper_task.hpp"
#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

using Event = Faults::Event;

/// Whole hundredths, so that a failure's file is easy to read.
double hundredths(RandomSource& rng, double low, double high) {
  return std::round(100 * rng.uniform(low, high)) / 100;
}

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

/// Each is drawn in turn, since the order in which a call's arguments are worked out is the compiler's
/// choice.
ModelPtr random_real_model(RandomSource& rng, std::uint32_t kind, const ModelPtr& thruster) {
  if (kind < kCrossingModels) return crossing_model(kind, thruster);
  const double accel = thruster->traits().agility.most;
  const double speed = hundredths(rng, 0.5, 1);
  const double turn = hundredths(rng, 0, 1);
  const double quickness = hundredths(rng, 0, 1);
  const double reverse = rng.uniform() < 0.5 ? speed : speed / 2;
  if (kind == kCrossingModels) return holonomic(2, speed, accel);
  if (kind == kCrossingModels + 1)
    return car(speed, accel, 0.25, 0.45 + 0.2 * turn, 2 + 3 * quickness, reverse);
  return differential_drive(speed, accel, 1.5 + 1.5 * turn, 3 + 5 * quickness,
                            rng.uniform() < 0.2 ? 0 : reverse);
}

/// Any model, with lag, latency and noise. Shapes fit in the circle that the robot had.
void give_real_bodies(Scenario& scenario, std::uint64_t seed) {
  constexpr std::uint32_t kKinds = kCrossingModels + 4;
  RandomSource rng(mix(seed, 5));
  Fleet& fleet = scenario.fleet;
  const bool mixed = rng.uniform() < 0.5;
  const bool in_space = rng.uniform() < 0.1;
  const std::uint32_t common = rng.below(kKinds);
  if (rng.uniform() < 0.5) fleet.rate = 20;
  for (RobotIndex robot = 0; robot < fleet.robots.size(); ++robot) {
    Fleet::Robot& it = fleet.robots[robot];
    const ModelPtr thruster = planar_thruster(hundredths(rng, 0.5, 2));
    const std::uint32_t kind = mixed ? rng.below(kKinds) : common;
    it.model = random_real_model(rng, kind, thruster);
    it.lag = hundredths(rng, 0, 0.2);
    it.latency = hundredths(rng, 0, 0.1);
    if (in_space) {
      const double accel = thruster->traits().agility.most;
      it.model = kind % 4 == 1   ? double_integrator(3, accel)
                 : kind % 4 == 2 ? single_integrator(3, 1)
                                 : holonomic(3, 1, accel);
      it.vertical_radius = hundredths(rng, 0.15, 0.6);
      it.start.z() = hundredths(rng, 0, 1);
      scenario.tasks[robot].goal.z() = hundredths(rng, 0, 1);
    } else if (rng.uniform() < 0.3) {
      const double back = -hundredths(rng, 0.05, 0.25);
      const double side = hundredths(rng, 0.08, 0.16);
      it.footprint = {{back, -side}, {0.25, -side}, {0.25, side}, {back, side}};
      it.radius = 0;
    }
  }
  fleet.position_error = hundredths(rng, 0, 0.02);
  fleet.velocity_error = hundredths(rng, 0, 0.04);
  fleet.heading_error = hundredths(rng, 0, 0.04);
  fleet.turn_rate_error = hundredths(rng, 0, 0.1);
  fleet.steering_error = hundredths(rng, 0, 0.03);
  scenario.faults.noise = 1;
  scenario.duration_s = 60;
}

/// Aircraft, or robots of order 3 or 4, in place of some or all of the robots. They share one body, since
/// each new kind has its stop tested. Returns whether they fly.
bool give_rolled_out_stops(Scenario& scenario, std::uint64_t seed) {
  RandomSource rng(mix(seed, 9));
  std::vector<Fleet::Robot>& robots = scenario.fleet.robots;
  robots.resize(std::min<std::size_t>(robots.size(), 6));
  scenario.tasks.resize(robots.size());
  const int dimension = robots[0].model->traits().dimension;
  const std::uint32_t kind = rng.below(dimension == 2 ? 3 : 2);
  const double strength = hundredths(rng, 0, 1);
  const double least_speed = hundredths(rng, 0.4, 0.7);
  const bool mixed = rng.uniform() < 0.5;
  const Fleet::Robot first = robots[0];
  const ModelPtr model = kind == 0   ? triple_integrator(dimension, 2 + 8 * strength)
                         : kind == 1 ? quadruple_integrator(dimension, 6 + 34 * strength)
                                     : fixed_wing(least_speed, 1, 0.5, 1 + strength);
  for (std::size_t k = 0; k < robots.size(); k += mixed ? 2 : 1)
    robots[k] = {robots[k].id, model, 0.3, robots[k].start, 1, "", "", first.rate, first.lag, first.latency};
  // Starts are 0.75 m apart at the least, and each needs room for a circle on any side.
  const double spread = kind == 2 ? (4 * least_speed / (1 + strength) + 1.6) / 0.75 : 1;
  for (std::size_t k = 0; k < robots.size(); ++k) {
    robots[k].start *= spread;
    scenario.tasks[k].goal *= spread;
  }
  return kind == 2;
}

/// A chain of two to four robots. Under `steer` it is long enough for their goals.
void add_tethers(Scenario& scenario, std::uint64_t seed, double slack) {
  RandomSource rng(mix(seed, 11));
  Fleet& fleet = scenario.fleet;
  const std::size_t links = std::min<std::size_t>(1 + rng.below(3), fleet.robots.size() - 1);
  for (RobotIndex robot = 0; robot < links; ++robot) {
    double apart = (fleet.robots[robot].start - fleet.robots[robot + 1].start).norm();
    if (scenario.guidance == Scenario::Guidance::steer)
      apart = std::max(apart, (scenario.tasks[robot].goal - scenario.tasks[robot + 1].goal).norm() + 0.1);
    fleet.barriers.push_back({.kind = Barrier::Kind::max_distance,
                              .name = "tether" + std::to_string(robot),
                              .robots = {robot, robot + 1},
                              .radius = std::ceil(100 * apart) / 100 + slack + hundredths(rng, 0.05, 1)});
  }
}

/// A turned map with a rim and a few slanted walls, and a hooked polygon. Both keep off the starts and goals.
void add_walls(Scenario& scenario, std::uint64_t seed) {
  constexpr int kSide = 100;
  constexpr double kCell = 0.1;
  constexpr double kKeptFree = 0.75;
  RandomSource rng(mix(seed, 7));
  const auto is_kept_free = [&](const Point& at, double more) {
    for (std::size_t k = 0; k < scenario.tasks.size(); ++k) {
      for (const Point& place : {scenario.fleet.robots[k].start, scenario.tasks[k].goal}) {
        if ((place - at).head<2>().norm() < kKeptFree + more) return true;
      }
    }
    return false;
  };
  const auto random_point = [&] {
    const double x = hundredths(rng, -3, 3);
    return Point(x, hundredths(rng, -3, 3), 0);
  };
  const double yaw = hundredths(rng, -3, 3);
  const Point corner = -kSide * kCell / 2 * (along(yaw) + left_of(along(yaw)));
  std::vector<std::uint8_t> cells(std::size_t{kSide} * kSide);
  const MapFrame frame{kCell, {corner.x(), corner.y()}, yaw};
  const OccupancyMap blank(kSide, kSide, cells, frame);
  for (std::uint32_t wall = 2 + rng.below(3); wall > 0; --wall) {
    const Point from = random_point();
    const Point line = 2.5 * along(rng.uniform(0, 6.3));
    for (int part = 0; part <= 50; ++part) {
      const Point at = from + part / 50.0 * line;
      const Point cell = blank.to_cells(at);
      if (!blank.is_occupied(at) && !is_kept_free(at, 0))
        cells[static_cast<int>(cell.y()) * kSide + static_cast<int>(cell.x())] = 1;
    }
  }
  scenario.fleet.map = std::make_shared<OccupancyMap>(kSide, kSide, cells, frame);
  if (const Point at = random_point(); !is_kept_free(at, 0.3)) {
    const double x = at.x();
    const double y = at.y();
    scenario.fleet.polygons = {
        {{{x - 0.3, y - 0.3}, {x + 0.3, y - 0.3}, {x, y}, {x + 0.3, y + 0.3}, {x - 0.3, y + 0.2}}}};
  }
}

}  // namespace

Scenario with_random_faults(Scenario scenario, std::uint64_t seed) {
  RandomSource rng(mix(seed, 1));
  const std::size_t robots = scenario.fleet.robots.size();
  Faults& faults = scenario.faults = {.seed = seed, .noise = scenario.faults.noise};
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
  std::ranges::stable_sort(faults.events, {}, &Event::at_s);
  return scenario;
}

Scenario random_trial(std::uint64_t seed) {
  RandomSource rng(mix(seed, 2));
  Scenario scenario = make_scenario(PaperTask{3 + rng.below(10), seed, true, false});
  scenario.duration_s = 45;
  if (rng.uniform() < 0.3) {
    for (Fleet::Robot& robot : scenario.fleet.robots)
      robot.model = crossing_model(rng.below(kCrossingModels), robot.model);
  }
  // The default target leaves little to negotiate, so some fleets get a higher one.
  if (rng.uniform() < 0.3) scenario.fleet.margin_target = 1;
  if (rng.uniform() < 0.2) {
    for (Fleet::Robot& robot : scenario.fleet.robots)
      robot.rate = std::array{20.0, 30.0, 50.0, 100.0}.at(rng.below(4));
  }
  if (RandomSource(mix(seed, 4)).uniform() < 0.5) give_real_bodies(scenario, seed);
  const bool flies = RandomSource(mix(seed, 8)).uniform() < 0.2 && give_rolled_out_stops(scenario, seed);
  if (RandomSource(mix(seed, 6)).uniform() < 0.2 && !flies) add_walls(scenario, seed);
  if (RandomSource(mix(seed, 12)).uniform() < 0.35) {
    scenario.guidance = Scenario::Guidance::hostile;
    scenario.duration_s = 12;
  }
  if (RandomSource(mix(seed, 10)).uniform() < 0.15) add_tethers(scenario, seed, flies ? 3.5 : 0);
  return with_random_faults(std::move(scenario), seed);
}

}  // namespace cbfnet::detail
