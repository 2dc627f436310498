#include "fleet/digests.hpp"

#include <bit>

#include "model/driven.hpp"
#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

struct Digest {
  std::uint64_t sum{};

  Digest& add(auto... numbers) {
    ((sum = mix(sum, std::bit_cast<std::uint64_t>(static_cast<double>(numbers) + 0.0))), ...);
    return *this;
  }
  Digest& add_point(const Point& point) { return add(point.x(), point.y(), point.z()); }
  Digest& add_text(std::string_view text) {
    for (const char letter : text) add(static_cast<unsigned char>(letter));
    return *this;
  }
  Digest& add_robot(const Fleet::Robot& robot) {
    const Model::Traits& traits = robot.model->traits();
    add_text(robot.id).add(robot.radius, stated_speed(robot), traits.order, traits.agility.sure,
                           traits.agility.turn_time_s, traits.drift_rate);
    if (robot.lag > 0 || robot.latency > 0 || robot.vertical_radius)
      add(robot.lag, robot.latency, robot.vertical_radius.value_or(-1));
    for (const auto& [x, y] : robot.footprint) add(x, y);
    if (robot.priority != 1) add_text("priority").add(robot.priority);
    for (const auto& [key, figure] : kRobotFigures) {
      if (robot.*figure) add_text(key).add(*(robot.*figure));
    }
    return robot.rate ? add(*robot.rate) : *this;
  }
  Digest& add_error_bounds(const Fleet& fleet) {
    for (const auto& [key, bound, own] : kErrorKeys) {
      if (fleet.*bound) add_text(key).add(*(fleet.*bound));
    }
    return *this;
  }
  Digest& add_gains(const Fleet& fleet) {
    for (const double gain : fleet.gains) add(gain);
    return *this;
  }
  Digest& add_timeouts(const Fleet& fleet) {
    const auto& [silence, lease, longest] = fleet.timeouts;
    if (silence || lease || longest) add(silence.value_or(-1), lease.value_or(-1), longest.value_or(-1));
    return fleet.silent_travel == Fleet().silent_travel ? *this : add(fleet.silent_travel);
  }
  void add_shape(const Obstacle& shape) {
    add(shape.kind, shape.radius).add_point(shape.center).add_point(shape.size);
  }
  void add_shape(const Polygon& polygon) {
    add_text("polygon");
    for (const auto& [x, y] : polygon.vertices) add(x, y);
  }
  Digest& add_obstacles(const Fleet& fleet) {
    for (const Obstacle& obstacle : fleet.obstacles) add_shape(obstacle);
    for (const Polygon& polygon : fleet.polygons) add_shape(polygon);
    for (const Zone& zone : fleet.zones) {
      add_text("zone").add(zone.max_speed, zone.contact);
      std::visit([this](const auto& shape) { add_shape(shape); }, zone.shape);
    }
    if (fleet.map) sum = mix(add_text("map").sum, fleet.map->digest());
    return *this;
  }
  Digest& add_workspace(const Fleet& fleet) {
    return fleet.workspace ? add_point(fleet.workspace->min).add_point(fleet.workspace->max) : *this;
  }
  Digest& add_barriers(const Fleet& fleet, bool by_id) {
    for (const Barrier& barrier : fleet.barriers) {
      add(barrier.kind, barrier.radius).add_point(barrier.center);
      for (const RobotIndex robot : barrier.robots)
        by_id ? add_text(fleet.robots[robot].id).add(-1) : add(robot);
    }
    return *this;
  }
};

}  // namespace

double stated_speed(const Fleet::Robot& robot) {
  const DrivenModel* driven = as_driven(*robot.model);
  return driven != nullptr ? std::min(robot.max_speed, driven->max_speed()) : robot.max_speed;
}

PartDigests digest_parts(const Fleet& fleet) {
  Digest ids;
  Digest robots;
  for (const Fleet::Robot& robot : fleet.robots) {
    ids.sum += Digest().add_text(robot.id).sum;
    robots.sum += digest_of(robot);
  }
  const std::array<Digest, kFleetParts.size()> parts{
      Digest().add(fleet.rate),
      fleet.rule ? Digest().add_text(fleet.rule->name) : Digest().add(fleet.allocation),
      Digest().add(fleet.max_rounds),
      Digest().add(fleet.margin_target.value_or(-1)),
      Digest().add(fleet.sensing_radius.value_or(-1)),
      Digest().add(fleet.buffer.value_or(-1)),
      Digest().add(fleet.position_error).add_error_bounds(fleet),
      Digest().add(fleet.stopping_room),
      Digest().add_gains(fleet),
      Digest().add_timeouts(fleet),
      Digest().add(fleet.cold_start),
      Digest().add_obstacles(fleet),
      Digest().add_workspace(fleet),
      Digest().add_barriers(fleet, true),
      ids,
      robots};
  PartDigests digests{};
  for (std::size_t k = 0; k < parts.size(); ++k) digests[k] = static_cast<std::uint32_t>(parts[k].sum);
  return digests;
}

std::uint64_t digest_of_rules(const PartDigests& parts) {
  std::uint64_t sum = 0;
  for (const std::uint32_t part : std::span(parts).first(parts.size() - 2)) sum = mix(sum, part);
  return sum;
}

std::uint64_t digest_of(const Fleet::Robot& robot) { return Digest().add_robot(robot).sum; }

std::uint64_t digest_as_listed(const Fleet& fleet) {
  Digest digest;
  digest.add(fleet.rate, fleet.allocation, fleet.max_rounds, fleet.margin_target.value_or(-1),
             fleet.sensing_radius.value_or(-1), fleet.buffer.value_or(-1), fleet.position_error,
             fleet.stopping_room, fleet.gains.size(), fleet.robots.size());
  digest.add_gains(fleet).add_error_bounds(fleet);
  for (const Fleet::Robot& robot : fleet.robots) digest.add_robot(robot);
  return digest.add_timeouts(fleet).add_obstacles(fleet).add_workspace(fleet).add_barriers(fleet, false).sum;
}

}  // namespace cbfnet::detail
