#include "fleet/settings.hpp"

#include <algorithm>
#include <cmath>

#include "fleet/real_bodies.hpp"
#include "fleet/stops.hpp"
#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

double median(std::vector<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

double speed_doubt_of(const Drive& drive, const ErrorBounds& errors) {
  if (drive.takes_velocities()) return 0;
  const Agility& agility = drive.model->traits().agility;
  if (agility.turn_time_s == 0) return errors.velocity;
  // Thrust that lags goes on while the robot turns. Trials show a fifth of it to act in a direction that was
  // not meant.
  // Latency counts too, since a body may be quicker than stated by all of it.
  const double late_s = drive.lag_s + drive.latency_s;
  const double turned = std::min(1.0, late_s / agility.turn_time_s * std::numbers::pi / 2);
  return errors.velocity + 0.25 * turned * agility.most * late_s;
}

Workspace bounds_of_scene(const Fleet& fleet) {
  Workspace bounds{Point::Constant(kUnlimited), Point::Constant(-kUnlimited)};
  const auto hold = [&](const Point& point, double radius) {
    bounds = {bounds.min.cwiseMin(point - Point::Constant(radius)),
              bounds.max.cwiseMax(point + Point::Constant(radius))};
  };
  for (const Obstacle& obstacle : fleet.obstacles) hold(obstacle.center, bounding_radius(obstacle));
  for (const Polygon& polygon : fleet.polygons) {
    for (const auto& [x, y] : polygon.vertices) hold({x, y, 0}, 0);
  }
  for (int corner = 0; fleet.map && corner < 4; ++corner)
    hold(fleet.map->to_world(corner % 2 == 0 ? 0 : fleet.map->columns(), corner < 2 ? 0 : fleet.map->rows()),
         0);
  return bounds;
}

}  // namespace

/// `taken` and its robot have the figures that are assumed.
void FleetSettings::add_body(const Fleet& taken, const Fleet::Robot& robot) {
  const auto bound = [&](std::size_t key) { return kErrorKeys.at(key).stated(taken, robot).value_or(0); };
  errors.push_back(
      {robot.position_error.value_or(taken.position_error), bound(0), bound(1), bound(2), bound(3)});
  heights.push_back(fleet_dimension == 3 ? robot.height.value_or(0) : 0);
  const bool real = kind_of_bodies == Bodies::real;
  const std::size_t index = bodies.size();
  const double rate = robot.rate.value_or(fleet.rate);
  Drive& drive =
      drives.emplace_back(robot.model, robot.lag, robot.latency, own_step_s.emplace_back(1 / rate));
  if (real) drive.braking_s = lag_to_brake(robot);
  const BodyShapePtr& shape = shapes.emplace_back(shape_of(robot));
  const StopPlanPtr& stop = stops.emplace_back(tested_stop(fleet, robot, drive));
  const StopBound told = roster && is_outline(*robot.model) ? roster->entries[index].stop : StopBound{};
  Body& body = bodies.emplace_back(shape ? shape->outer() : level_radius(robot), speed_limit_of(robot),
                                   robot.model->traits().agility, stop ? stop->bound : told);
  cruise_speed.push_back(std::max(cruise_speed_of(robot, rate), body.stop.speed));
  speed_doubt.push_back(speed_doubt_of(drive, errors.back()));
  speed_limit.push_back(speed_for(index, body.max_speed));
  drift_rate.push_back(robot.model->traits().drift_rate);
  // A thruster or an aircraft turns in order to stop, and nothing is known of how a user's own model does.
  faces_any_way.push_back(drive.stock == nullptr || (drive.layout().heading >= 0 && !drive.wheels) ||
                          (real && may_turn_unseen(robot)));
  // The barriers see where the commands will take a body. With no stopping room, they must cover its trail
  // too.
  if (!fleet.stopping_room) body.radius += cruise_speed.back() * drive.run_on_s();
}

FleetSettings::FleetSettings(Fleet given, RosterPtr changed, Bodies kind)
    : fleet(std::move(given)), kind_of_bodies(kind), roster(std::move(changed)) {
  // What is not a pair is split evenly.
  if (fleet.rule) fleet.allocation = Allocation::uniform;
  validate(fleet);
  const std::optional<Fleet> assumed = kind == Bodies::real ? std::optional(as_assumed(fleet)) : std::nullopt;
  const Fleet& taken = assumed ? *assumed : fleet;
  walls = Walls(fleet.map, fleet.polygons);
  scene_bounds = bounds_of_scene(fleet);
  dimension = fleet_dimension = fleet.dimension();
  has_docks = std::ranges::any_of(fleet.zones, &Zone::contact);
  step_s = 1 / fleet.rate;
  parts = digest_parts(fleet);
  rules = digest_of_rules(parts);
  file_digest = digest_as_listed(fleet);
  founders = static_cast<RobotIndex>(size());

  std::vector<double> supplies;
  std::vector<double> time_scales;
  std::vector<double> drifts;
  double highest_gain = kUnlimited;
  for (const Fleet::Robot& robot : fleet.robots) basis = mix(basis, digest_of(robot));
  for (const Fleet::Robot& robot : taken.robots) {
    add_body(taken, robot);
    const Model::Traits& traits = robot.model->traits();
    const Drive& drive = drives.back();
    const Body& body = bodies.back();
    const double held_s = drive.step_s;
    const double radius = level_radius(robot);
    highest_gain = std::min({highest_gain, 0.3 * robot.rate.value_or(fleet.rate), 1 / drive.delay_s()});
    time_scales.push_back(time_scale(robot));
    // At contact |g| = 2 · diameter.
    supplies.push_back(4 * radius * body.agility.sure);
    // A turn bends a wheeled robot's path, and takes it no further.
    const double accel = drive.wheels ? body.agility.sure : body.agility.most;
    drifts.push_back(cruise_speed.back() * held_s / 2 +
                     (traits.order == 2 ? 2 * accel * held_s * held_s : 0) +
                     errors.back().velocity * (drive.delay_s() + held_s));
    least_radius = std::min(least_radius, radius);
    // Above order 2 the chain is linear, and asks for about gain^(order − 1) · speed of the last derivative.
    if (traits.order > 2) {
      highest_gain = std::min(highest_gain, 1 / build_up_time(kBrakingPart * body.agility.sure, traits.order,
                                                              cruise_speed.back()));
    }
  }
  common_error = std::ranges::min(errors, {}, &ErrorBounds::position).position;
  slowest_step_s = std::ranges::max(own_step_s);
  longest_s = fleet.timeouts.longest.value_or(std::max(2.0, 10 * slowest_step_s));
  supply = median(supplies);
  // A high target has robots make way early. That is worth much when shares are all that keeps them out of
  // trouble; with stopping room it only shoves parked robots about.
  margin_target = fleet.margin_target.value_or((fleet.stopping_room ? 0.1 : 1.5) * supply);
  const auto buffer_for = [&](double drift) {
    return fleet.buffer.value_or(drift + least_radius / 50) + 2 * common_error;
  };
  buffer = buffer_for(std::ranges::max(drifts));
  braking_limited = fleet.gains.empty();
  for (std::size_t stage = 0; stage < gains.size(); ++stage) {
    gains[stage] = braking_limited ? std::min(3 / median(time_scales), highest_gain)
                                   : fleet.gains[std::min(stage, fleet.gains.size() - 1)];
  }

  if (roster != nullptr) {
    static_cast<Terms&>(*this) = roster->terms;
    roster_json = to_json(*roster);
  }
  fingerprint = mix(rules, basis);
  // A roster's terms may have been derived for ideal bodies.
  buffer = std::max(buffer, buffer_for(0));
  // A robot that needs more buffer than the founders did carries the rest in its own radius.
  for (RobotIndex robot = 0; roster != nullptr && robot < size(); ++robot) {
    if (roster->entries[robot].added != 0)
      bodies[robot].radius += std::max(0.0, buffer_for(drifts[robot]) - buffer);
  }

  for (RobotIndex robot = 0; robot < size(); ++robot)
    cruise_reach_.push_back(reach_at(robot, 1.1 * cruise_speed[robot]));
  const double longest_reach = std::ranges::max(cruise_reach_);
  sensing_radius = barrier_range(longest_reach, longest_reach);
  // A robot then touches one or two tiles, as a rule. Rounding makes sure that all robots get the same size.
  if (roster == nullptr) tile_size = std::exp2(std::ceil(std::log2(8 * longest_reach)));
  districts = Districts(*this);
  barriers_of.resize(size());
  for (std::uint32_t k = 0; k < fleet.barriers.size(); ++k) {
    custom_barriers.push_back(custom_barrier(fleet, fleet.barriers[k]));
    if (std::ranges::any_of(fleet.barriers[k].robots, [&](RobotIndex robot) { return is_removed(robot); }))
      continue;
    for (const RobotIndex robot : fleet.barriers[k].robots) barriers_of[robot].push_back(k);
  }
}

double FleetSettings::reach_at(RobotIndex robot, double speed) const {
  const int order = model(robot).traits().order;
  const double stop_s = stopping_time(bodies[robot], order, speed, own_step_s[robot]);
  // A pair must come into range with ψ_1 … ψ_m ≥ 0, where m = order − 1. With linear gains k, that is
  // k · distance ≥ (m + √m) · closing speed.
  const int stages = std::max(order - 1, 1);
  const double gain = *std::min_element(gains.begin(), gains.begin() + stages);
  const bool bent = braking_limited && order == 2;
  const double look_s = bent ? stop_s + 1 / gain : std::max(stop_s, (stages + std::sqrt(stages)) / gain);
  const Body& body = bodies[robot];
  const double late_s = own_step_s[robot] + drives[robot].run_on_s();
  return body.radius + buffer_at(errors[robot].position) +
         std::max(speed * (look_s + own_step_s[robot] + drives[robot].run_on_s()),
                  body.stop.at(speed) + speed * late_s);
}

double FleetSettings::reach(RobotIndex robot, double speed) const {
  return speed <= 1.1 * cruise_speed[robot] ? cruise_reach_[robot] : reach_at(robot, speed);
}

double FleetSettings::tether_between(RobotIndex one, RobotIndex other) const {
  double length = kUnlimited;
  for (const std::uint32_t index : barriers_of[one]) {
    const Barrier& barrier = fleet.barriers[index];
    if (barrier.kind == Barrier::Kind::max_distance && std::ranges::count(barrier.robots, other) > 0)
      length = std::min(length, barrier.radius);
  }
  return length;
}

Roster roster_of(const FleetSettings& settings) {
  if (settings.roster != nullptr) return *settings.roster;
  Roster roster;
  roster.rules = settings.rules;
  roster.terms = static_cast<const Terms&>(settings);
  for (RobotIndex robot = 0; robot < settings.size(); ++robot)
    roster.entries.push_back({.robot = settings.fleet.robots[robot], .stop = settings.bodies[robot].stop});
  return roster;
}

Step FleetSettings::steps(double seconds, Step fewest) const {
  return std::max<Step>(fewest, std::llround(seconds * fleet.rate));
}

}  // namespace cbfnet::detail
