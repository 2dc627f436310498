#include "sim/campaign/claim_audit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace cbfnet::detail {

bool ClaimAudit::knows_of(RobotIndex robot, const Claim& claim) const {
  const Claim* held = robots_[robot].held.find(claim.robot);
  return held != nullptr && (!claim.is_later_than(*held) || robots_[robot].settings->is_placed(claim.robot));
}

bool ClaimAudit::must_know(const Robot& one, const Robot& other) const {
  return std::ranges::all_of(one.claims, [&](const Claim& own) {
    return std::ranges::all_of(other.claims, [&](const Claim& its) {
      return separation(own.region, its.region).gap < 0 &&
             !(own.partners.contains(its.robot) && its.partners.contains(own.robot));
    });
  });
}

std::string ClaimAudit::check(std::span<const StepRecord> records) {
  const Fleet& fleet = settings_->fleet;
  if (!fleet.stopping_room) return {};
  for (const StepRecord& record : records) {
    Robot& robot = robots_[record.robot];
    const NodeCore* node = std::exchange(robot.node, nullptr);
    if (node != nullptr && node->has_started()) {
      const std::span<const Claim> active = node->membership()->grants().active();
      robot.claims.assign(active.begin(), node->view().may_move ? active.end() : active.begin());
      robot.settings = node->view().settings;
      robot.held = node->membership()->claims();
    }
    if (record.mode == StepRecord::Mode::absent) robot.claims.clear();
  }
  for (const StepRecord& record : records) {
    const Robot& robot = robots_[record.robot];
    if (robot.claims.empty()) continue;
    const std::string& id = fleet.robots[record.robot].id;
    const BodyShapePtr& shape = settings_->shapes[record.robot];
    const double radius = shape ? shape->inner : fleet.robots[record.robot].radius;
    const Point centre =
        settings_->model(record.robot).motion(record.next_state.head(record.state.size())).position();
    const auto& [from, to, size] = robot.claims.front().region;
    const double beyond = (centre - nearest_on_segment(from, to, centre)).norm() + radius - size;
    // Peers keep twice as far from a claim, for rounding.
    if (beyond > radius / 1000) return fmt::format("{} is {:.2g} m outside its granted claim", id, beyond);
    for (const StepRecord& earlier : records.first(record.robot)) {
      const Robot& other = robots_[earlier.robot];
      if (other.claims.empty() || !must_know(robot, other) || knows_of(record.robot, other.claims.front()) ||
          knows_of(earlier.robot, robot.claims.front()))
        continue;
      return fmt::format("the claims of {} and {} overlap, and neither holds the other's",
                         fleet.robots[earlier.robot].id, id);
    }
  }
  return {};
}

}  // namespace cbfnet::detail
