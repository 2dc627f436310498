#include <fmt/core.h>

#include <algorithm>
#include <cbfnet/snapshot.hpp>
#include <unordered_set>

#include "input_set/shape.hpp"

namespace cbfnet {
namespace {

bool ordinary(const Vector& vector) { return (vector.array().abs() <= detail::kLargestNumber).all(); }

void check_constraint(const Snapshot& snapshot, const Constraint& constraint) {
  const auto refuse = [&](std::string_view cause) {
    throw BadInput(fmt::format("constraint '{}': {}", constraint.name, cause));
  };
  if (!(std::abs(constraint.b) <= detail::kLargestNumber)) refuse("b must be finite, and below 1e60");
  if (constraint.terms.empty()) refuse("it must name at least one robot");
  std::vector<RobotIndex> members;
  for (const auto& [robot, g] : constraint.terms) {
    if (robot >= snapshot.robots.size()) refuse(fmt::format("there is no robot number {}", robot));
    const Snapshot::Robot& member = snapshot.robots[robot];
    if (g.size() != member.input_set.size()) {
      refuse(fmt::format("g of '{}' needs {} numbers, got {}", member.id, member.input_set.size(), g.size()));
    }
    if (!ordinary(g)) refuse(fmt::format("g of '{}' must be finite, and below 1e60", member.id));
    members.push_back(robot);
  }
  std::ranges::sort(members);
  if (std::ranges::adjacent_find(members) != members.end()) refuse("it names a robot twice");
}

}  // namespace

void validate(const Snapshot& snapshot) {
  std::unordered_set<std::string_view> seen;
  for (const auto& [id, input_set, nominal] : snapshot.robots) {
    if (!seen.insert(id).second) throw BadInput(fmt::format("robot '{}': the id is used twice", id));
    if (nominal.size() != 0 && nominal.size() != input_set.size()) {
      throw BadInput(
          fmt::format("robot '{}': nominal needs {} numbers, got {}", id, input_set.size(), nominal.size()));
    }
    if (!ordinary(nominal))
      throw BadInput(fmt::format("robot '{}': nominal must be finite, and below 1e60", id));
  }
  seen.clear();
  for (const Constraint& constraint : snapshot.constraints) {
    if (!constraint.name.empty() && !seen.insert(constraint.name).second) {
      throw BadInput(fmt::format("constraint '{}': the name is used twice", constraint.name));
    }
    check_constraint(snapshot, constraint);
  }
}

}  // namespace cbfnet
