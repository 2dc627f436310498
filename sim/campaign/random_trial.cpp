#include <algorithm>
#include <cmath>

#include "fleet/placement.hpp"
#include "model/wheeled.hpp"
#include "sim/campaign/campaign.hpp"
#include "sim/campaign/draw.hpp"
#include "sim/campaign/paper_task.hpp"

namespace cbfnet::detail {
namespace {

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

/// What real floors add to real bodies: motors and localisers that are not perfect, robots with bounds of
/// their own, goal headings, and drones among robots on the ground.
void give_real_floor(Scenario& scenario, std::uint64_t seed) {
  RandomSource rng(mix(seed, 29));
  Fleet& fleet = scenario.fleet;
  Faults& faults = scenario.faults;
  if (rng.uniform() < 0.5) faults.dead_band = hundredths(rng, 0, 0.25);
  if (rng.uniform() < 0.5) faults.slowness = hundredths(rng, 0.01, 1);
  faults.corrections = rng.uniform() < 0.5;
  scenario.lidar = rng.uniform() < 0.5;
  const bool has_drones = rng.uniform() < 0.3 && fleet.dimension() == 2;
  for (RobotIndex robot = 0; robot < fleet.robots.size(); ++robot) {
    Fleet::Robot& it = fleet.robots[robot];
    Scenario::Task& task = scenario.tasks[robot];
    if (has_drones && robot % 2 == 1) {
      it.model = holonomic(3, 1, it.model->traits().agility.sure);
      it.footprint.clear();
      it.radius = 0.3;
      it.vertical_radius = hundredths(rng, 0.15, 0.4);
      it.start.z() = hundredths(rng, 0.4, 1.5);
      task.goal.z() = hundredths(rng, 0.4, 1.5);
    } else if (has_drones) {
      it.height = hundredths(rng, 0.2, 1.5);
    }
    if (rng.uniform() < 0.3) it.position_error = hundredths(rng, 0, 0.06);
    if (rng.uniform() < 0.3) it.heading_error = hundredths(rng, 0, 0.06);
    if (rng.uniform() < 0.3 && can_face(*it.model)) task.goal_heading = hundredths(rng, -3, 3);
    const std::optional<Wheels> wheels = wheels_of(*it.model);
    if (rng.uniform() < 0.5 && wheels && it.model->traits().name == "differential_drive") {
      it.model =
          differential_drive(wheels->max_speed, wheels->max_accel, wheels->max_steer, wheels->max_steer_rate,
                             wheels->max_reverse_speed, WheelLimit{wheels->max_speed, 0.4});
    }
  }
}

/// A slow zone in the middle of the floor, of any height.
void add_zone(Scenario& scenario, std::uint64_t seed) {
  RandomSource rng(mix(seed, 31));
  const double x = hundredths(rng, -1, 1);
  const double size = hundredths(rng, 0.5, 2);
  const Obstacle box{
      Obstacle::Kind::box, {x, 0, 0}, 0, {size, 2 * size, scenario.fleet.dimension() == 3 ? 100.0 : 0.0}};
  Zone& zone = scenario.fleet.zones.emplace_back(box, hundredths(rng, 0.3, 0.6));
  if (rng.uniform() < 0.5) zone.shape = Polygon{{{x - size, -size}, {x + size, -size}, {x, 0}, {x, size}}};
}

void spread_out(Scenario& scenario, double factor) {
  for (Fleet::Robot& robot : scenario.fleet.robots) robot.start *= factor;
  for (Scenario::Task& task : scenario.tasks) task.goal *= factor;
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
  if (kind == 2) spread_out(scenario, (4 * least_speed / (1 + strength) + 1.6) / 0.75);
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

/// A workspace a little larger than the task, and a few spheres and boxes off the starts and goals. One is
/// known only from a sensor.
void add_obstacles(Scenario& scenario, std::uint64_t seed) {
  RandomSource rng(mix(seed, 21));
  Fleet& fleet = scenario.fleet;
  const Point flat(1, 1, fleet.dimension() - 2);
  std::vector<Point> places;
  Workspace walls{Point::Zero(), Point::Zero()};
  for (std::size_t k = 0; k < scenario.tasks.size(); ++k) {
    for (const Point& place : {fleet.robots[k].start, scenario.tasks[k].goal})
      walls = {walls.min.cwiseMin(places.emplace_back(place) - flat), walls.max.cwiseMax(place + flat)};
  }
  fleet.workspace = walls;
  for (int tries = 0; tries < 8; ++tries) {
    const double size = hundredths(rng, 0.1, 0.4);
    const double x = hundredths(rng, -3, 3);
    const Point centre(x, hundredths(rng, -3, 3), 0);
    if (std::ranges::any_of(places,
                            [&](const Point& place) { return (place - centre).norm() < 0.75 + 1.5 * size; }))
      continue;
    const Obstacle sphere{Obstacle::Kind::sphere, centre, size};
    if (scenario.moving_obstacles.empty()) {
      scenario.moving_obstacles.push_back({sphere, {1e-6, 0, 0}});
    } else {
      fleet.obstacles.push_back(tries % 2 == 0 ? sphere
                                               : Obstacle{Obstacle::Kind::box, centre, 0, 2 * size * flat});
    }
  }
}

}  // namespace

Scenario random_trial(std::uint64_t seed) {
  RandomSource rng(mix(seed, 2));
  RandomSource size_rng(mix(seed, 19));
  const bool is_large = size_rng.uniform() < 0.02;
  const std::size_t few = 3 + rng.below(10);
  Scenario scenario = make_scenario(PaperTask{is_large ? 13 + size_rng.below(88) : few, seed, true, false});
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
  const bool is_real = RandomSource(mix(seed, 4)).uniform() < 0.5;
  if (is_real) give_real_bodies(scenario, seed);
  const bool flies = RandomSource(mix(seed, 8)).uniform() < 0.2 && give_rolled_out_stops(scenario, seed);
  if (is_real && !flies && RandomSource(mix(seed, 30)).uniform() < 0.5) give_real_floor(scenario, seed);
  if (!flies && RandomSource(mix(seed, 32)).uniform() < 0.1) add_zone(scenario, seed);
  const bool is_long = !flies && size_rng.uniform() < (is_large ? 0.25 : 0.05);
  if (is_long) spread_out(scenario, hundredths(size_rng, 2, is_large ? 3 : 8));
  if (is_large || is_long) {
    scenario.duration_s += 75;
  } else if (RandomSource(mix(seed, 6)).uniform() < 0.2 && !flies) {
    add_walls(scenario, seed);
  } else if (RandomSource(mix(seed, 20)).uniform() < 0.15 && !flies) {
    add_obstacles(scenario, seed);
  }
  scenario.lidar = scenario.lidar && (scenario.fleet.map || !scenario.fleet.obstacles.empty());
  if (RandomSource(mix(seed, 12)).uniform() < 0.35) {
    scenario.guidance = Scenario::Guidance::hostile;
    scenario.duration_s = 12;
    if (RandomSource(mix(seed, 27)).uniform() < 0.2) scenario.fleet.detours = true;
  }
  if (RandomSource priorities(mix(seed, 28)); priorities.uniform() < 0.15) {
    for (Fleet::Robot& robot : scenario.fleet.robots) robot.priority = 1 + priorities.below(3);
  }
  if (RandomSource(mix(seed, 10)).uniform() < 0.15) add_tethers(scenario, seed, flies ? 3.5 : 0);
  return with_random_faults(std::move(scenario), seed);
}

}  // namespace cbfnet::detail
