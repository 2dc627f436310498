#include <fmt/core.h>

#include <algorithm>
#include <cbfnet/fleet.hpp>
#include <unordered_set>

#include "fleet/settings.hpp"
#include "fleet/stops.hpp"
#include "fleet/timeout_fault.hpp"
#include "geometry/polygon.hpp"

namespace cbfnet {
namespace {

void require(bool holds, std::string_view place, std::string_view complaint) {
  if (!holds) throw BadInput(fmt::format("{}: {}", place, complaint));
}

bool positive(double value) { return value > 0 && value <= detail::kLargestState; }
bool ordinary(const Point& point) { return (point.array().abs() <= detail::kLargestState).all(); }

void check_rate(double rate, std::string_view place) {
  if (!(rate >= 0.01 && rate <= 1e5))
    throw BadInput(fmt::format("{}: must be between 0.01 and 100000, got {}", place, rate));
}

void check_body(const Fleet::Robot& robot, std::string_view place) {
  const bool planar = robot.model->traits().dimension == 2;
  if (robot.footprint.empty()) {
    require(positive(robot.radius), place, "radius must be positive, and below 1e9");
  } else {
    require(robot.radius == 0, place, "give radius or footprint, not both");
    require(planar, place, "footprint is for robots in the plane");
    const std::string fault = detail::footprint_fault(robot.footprint);
    require(fault.empty(), place, "footprint " + fault);
  }
  require(!robot.vertical_radius || !planar, place, "vertical_radius is for robots in 3-D");
  require(positive(robot.vertical_radius.value_or(1)), place,
          "vertical_radius must be positive, and below 1e9");
  for (const auto& [key, figure] : detail::kRobotFigures) {
    require((robot.*figure).value_or(0) == 0 || positive(*(robot.*figure)), place,
            std::string(key) + " must not be negative");
  }
  require(!robot.height || (planar && *robot.height > 0), place,
          "height is for robots in the plane, and must be positive");
  require(robot.lag >= 0 && robot.lag <= kMaxLagSeconds, place, "lag must be from 0 to 5 s");
  require(robot.latency >= 0 && robot.latency <= kMaxLagSeconds, place, "latency must be from 0 to 5 s");
}

void check_robots(const Fleet& fleet) {
  require(!fleet.robots.empty() && fleet.robots.size() <= kMaxRobots, "robots",
          "a fleet has 1 to 100000 robots");
  std::unordered_set<std::string_view> ids;
  const int fleet_dimension = fleet.dimension();
  for (const Fleet::Robot& robot : fleet.robots) {
    const std::string place = fmt::format("robot '{}'", robot.id);
    require(!robot.id.empty() && ids.insert(robot.id).second, place, "the id is empty or used twice");
    require(robot.model != nullptr, place, "it has no model");
    const int dimension = robot.model->traits().dimension;
    require(dimension == fleet_dimension || robot.height.has_value(), place,
            "a 2-D robot needs a height to share a fleet with 3-D ones");
    check_body(robot, place);
    require(positive(robot.max_speed) || robot.max_speed == kUnlimited, place,
            "max_speed must be positive, and below 1e9");
    require(ordinary(robot.start) && (dimension == 3 || robot.start.z() == 0), place,
            "start must be finite and below 1e9, with z = 0 in the plane");
    require(positive(robot.priority), place, "priority must be positive, and below 1e9");
    if (robot.rate) check_rate(*robot.rate, place + ": rate");
  }
}

void check_polygons(const Fleet& fleet) {
  std::size_t vertices = 0;
  for (std::size_t k = 0; k < fleet.polygons.size(); ++k) {
    vertices += fleet.polygons[k].vertices.size();
    require(vertices <= kMaxPolygonVertices, "polygons",
            "together they may have 100000 vertices at the most");
    const std::string fault = detail::polygon_fault(fleet.polygons[k]);
    require(fault.empty(), fmt::format("polygons[{}].vertices", k), fault);
  }
}

void check_shape(const Obstacle& obstacle, int dimension, std::string_view place) {
  const auto& [kind, center, radius, size] = obstacle;
  const bool solid = kind == Obstacle::Kind::sphere ? positive(radius)
                                                    : ordinary(size) && size.head(dimension).minCoeff() >= 0;
  require(solid && ordinary(center) && (dimension == 3 || center.z() == 0), place,
          "it needs a finite centre and a positive size");
}

void check_shape(const Polygon& polygon, int /*dimension*/, std::string_view place) {
  require(polygon.vertices.size() <= kMaxFootprintCorners, place, "it may have 64 vertices at the most");
  const std::string fault = detail::polygon_fault(polygon);
  require(fault.empty(), place, "its vertices " + fault);
}

void check_scene(const Fleet& fleet) {
  const int dimension = fleet.dimension();
  require(fleet.obstacles.size() + fleet.polygons.size() <= kMaxObstacles, "obstacles",
          "there may be 10000 at the most");
  for (std::size_t k = 0; k < fleet.obstacles.size(); ++k)
    check_shape(fleet.obstacles[k], dimension, fmt::format("obstacles[{}]", k));
  require(fleet.zones.size() <= kMaxZones, "zones", "there may be 1000 at the most");
  for (std::size_t k = 0; k < fleet.zones.size(); ++k) {
    const std::string place = fmt::format("zones[{}]", k);
    std::visit([&](const auto& shape) { check_shape(shape, dimension, place); }, fleet.zones[k].shape);
    require(positive(fleet.zones[k].max_speed), place, "it needs a positive max_speed");
  }
  if (fleet.workspace) {
    const auto& [min, max] = *fleet.workspace;
    require(ordinary(min) && ordinary(max) && (max - min).head(dimension).minCoeff() > 0, "workspace",
            "min must be below max on every axis");
  }
  require(fleet.barriers.size() <= kMaxRobots, "barriers", "there may be 100000 at the most");
  for (std::size_t k = 0; k < fleet.barriers.size(); ++k) {
    const Barrier& barrier = fleet.barriers[k];
    const std::string place = fmt::format("barriers[{}]", k);
    const std::unordered_set<RobotIndex> members(barrier.robots.begin(), barrier.robots.end());
    require(!members.empty() && members.size() == barrier.robots.size(), place,
            "it must name robots, each once");
    require(std::ranges::max(barrier.robots) < fleet.robots.size(), place, "it names an unknown robot");
    require(members.size() <=
                (fleet.allocation == Allocation::nonnegative ? kMaxNonnegativeMembers : kMaxBarrierRobots),
            place, "it may name 64 robots at the most, or 12 under nonnegative");
    require(barrier.kind != Barrier::Kind::max_distance || members.size() == 2, place,
            "max_distance needs two robots");
    require(barrier.kind == Barrier::Kind::custom ? barrier.form != nullptr
                                                  : positive(barrier.radius) && ordinary(barrier.center),
            place, "it needs a positive distance, or a function if it is custom");
    detail::custom_barrier(fleet, barrier);
  }
}

}  // namespace

RobotIndex Fleet::index_of(std::string_view id) const {
  const auto found = std::ranges::find(robots, id, &Robot::id);
  if (found == robots.end()) throw BadInput(fmt::format("the fleet has no robot '{}'", id));
  return static_cast<RobotIndex>(found - robots.begin());
}

int Fleet::dimension() const {
  const auto flies = [](const Robot& robot) {
    return robot.model != nullptr && robot.model->traits().dimension == 3;
  };
  return std::ranges::any_of(robots, flies) ? 3 : 2;
}

void validate(const Fleet& fleet) {
  check_robots(fleet);
  check_scene(fleet);
  check_polygons(fleet);
  check_rate(fleet.rate, "rate");
  require(!fleet.rule || fleet.rule->part, "rule", "needs a function");
  require(!fleet.guidance || fleet.guidance->velocity, "guidance", "needs a function");
  require(fleet.max_rounds >= 0 && fleet.max_rounds <= kMaxRounds, "max_rounds", "must be between 0 and 64");
  require(fleet.margin_target.value_or(0) >= 0, "margin_target", "must not be negative");
  require(positive(fleet.sensing_radius.value_or(1)), "sensing_radius", "must be positive");
  require(fleet.buffer.value_or(0) == 0 || positive(*fleet.buffer), "buffer", "must not be negative");
  require(fleet.position_error == 0 || positive(fleet.position_error), "position_error",
          "must not be negative");
  for (const auto& [key, bound, own] : detail::kErrorKeys)
    require((fleet.*bound).value_or(0) == 0 || positive(*(fleet.*bound)), key, "must not be negative");
  require(fleet.gains.size() <= kMaxOrder && std::ranges::all_of(fleet.gains, positive), "gains",
          "must be up to four positive numbers");
  require(fleet.silent_travel == 0 || positive(fleet.silent_travel), "silent_travel", "must not be negative");
  if (const auto fault = detail::timeout_fault(fleet))
    throw BadInput(fmt::format("timeouts.{}: {}", fault->key, fault->complaint));
  for (const Fleet::Robot& robot : fleet.robots)
    detail::tested_stop(fleet, robot,
                        {robot.model, robot.lag, robot.latency, 1 / robot.rate.value_or(fleet.rate)});
}

}  // namespace cbfnet
