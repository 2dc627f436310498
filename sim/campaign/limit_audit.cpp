#include "sim/campaign/limit_audit.hpp"

#include <fmt/core.h>

#include "geometry/zone.hpp"

namespace cbfnet::detail {

std::string LimitAudit::check_speeds(std::span<const StepRecord> records) {
  constexpr double kLeeway = 1.02;
  for (const StepRecord& record : records) {
    double limit = settings_->bodies[record.robot].max_speed;
    const int dimension = settings_->model(record.robot).traits().dimension;
    for (const Zone& zone : settings_->fleet.zones) {
      if (depth_in(zone, record.position, dimension) > 0) limit = std::min(limit, zone.max_speed);
    }
    const double speed = record.velocity.norm();
    if (speed <= limit) speed_held_[record.robot] = settings_->fleet.stopping_room;
    if (speed > kLeeway * limit && speed_held_[record.robot]) {
      return fmt::format("{} goes at {:.3g} m/s, and its limit is {:g}",
                         settings_->fleet.robots[record.robot].id, speed, limit);
    }
  }
  return {};
}

std::string LimitAudit::check_tethers(std::span<const StepRecord> records) {
  for (std::size_t k = 0; k < tether_held_.size(); ++k) {
    const Barrier& tether = settings_->fleet.barriers[k];
    if (tether.kind != Barrier::Kind::max_distance) continue;
    const StepRecord& one = records[tether.robots[0]];
    const StepRecord& other = records[tether.robots[1]];
    const double length = (one.position - other.position).norm();
    if (one.mode == StepRecord::Mode::absent || other.mode == StepRecord::Mode::absent) {
      tether_held_[k] = false;
    } else if (length <= tether.radius) {
      tether_held_[k] = settings_->fleet.stopping_room;
    } else if (tether_held_[k]) {
      return fmt::format("{} is {:.4g} m long, and its limit is {:g}", tether.name, length, tether.radius);
    }
  }
  return {};
}

}  // namespace cbfnet::detail
