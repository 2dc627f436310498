#include "fleet/roster.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "fleet/digests.hpp"

namespace cbfnet::detail {
namespace {

Fleet with_robots(const Fleet& file, std::vector<Fleet::Robot> robots,
                  const std::function<RobotIndex(RobotIndex)>& new_place) {
  Fleet fleet = file;
  fleet.robots = std::move(robots);
  for (Barrier& barrier : fleet.barriers) {
    for (RobotIndex& robot : barrier.robots) robot = new_place(robot);
  }
  return fleet;
}

}  // namespace

const Roster::Entry* Roster::find(std::string_view id) const {
  const auto found = std::ranges::find_if(entries, [&](const Entry& entry) { return entry.robot.id == id; });
  return found == entries.end() ? nullptr : &*found;
}

Roster::Entry& Roster::entry_for(const Fleet::Robot& robot) {
  if (entries.size() + (find(robot.id) == nullptr ? 1 : 0) > kLargestRoster) {
    throw BadInput(fmt::format("a fleet whose membership changes may have {} robots, removed ones included",
                               kLargestRoster));
  }
  const Entry* entry = find(robot.id);
  return entry != nullptr ? entries[entry - entries.data()] : entries.emplace_back(robot, 0, version);
}

void Roster::add(const Fleet::Robot& robot) {
  const auto shares = [&](const Entry& other, std::string Fleet::Robot::*part) {
    return other.robot.id != robot.id && !(robot.*part).empty() && other.robot.*part == robot.*part;
  };
  for (const Entry& other : entries) {
    const bool address = shares(other, &Fleet::Robot::address);
    if (other.is_removed() || !(address || shares(other, &Fleet::Robot::public_key))) continue;
    throw BadInput(fmt::format("robot '{}' has the {} of robot '{}', which has not been removed", robot.id,
                               address ? "address" : "key", other.robot.id));
  }
  Entry& entry = entry_for(robot);
  entry = {robot,
           version,
           entry.removed == version ? 0 : entry.removed,
           {},
           entry.placed == version ? 0 : entry.placed};
}

void Roster::remove(const Fleet::Robot& robot) {
  Entry& entry = entry_for(robot);
  if (!entry.is_removed()) entry.removed = version;
}

void Roster::place(const Fleet::Robot& robot, const Point& at) {
  Entry& entry = entry_for(robot);
  if (entry.removed == version) entry.removed = 0;
  entry.placed = version;
  entry.robot.start = at;
}

std::string summary_of(const Roster& roster) {
  constexpr std::size_t kMostNamed = 16;
  const auto list = [&](const auto& belongs) {
    std::string ids;
    std::size_t count = 0;
    for (const Roster::Entry& entry : roster.entries) {
      if (std::invoke(belongs, entry) && ++count <= kMostNamed)
        ids += (count > 1 ? ", " : "") + entry.robot.id;
    }
    return count > kMostNamed ? fmt::format("{} and {} more", ids, count - kMostNamed) : ids;
  };
  const std::string members = list(std::not_fn(&Roster::Entry::is_removed));
  const std::string placed = list(&Roster::Entry::is_placed);
  const std::string removed = list(&Roster::Entry::is_removed);
  return (members.empty() ? "nobody" : members) + (placed.empty() ? "" : "; placed: " + placed) +
         (removed.empty() ? "" : "; removed: " + removed);
}

Fleet ordered_by_id(const Fleet& fleet) {
  std::vector<RobotIndex> order(fleet.robots.size());
  std::iota(order.begin(), order.end(), 0);
  // Short ids first, so that r2 comes before r10.
  std::ranges::sort(order, {}, [&](RobotIndex robot) {
    return std::pair(fleet.robots[robot].id.size(), std::string_view(fleet.robots[robot].id));
  });
  std::vector<Fleet::Robot> robots;
  std::vector<RobotIndex> places(order.size());
  for (const RobotIndex robot : order) {
    places[robot] = static_cast<RobotIndex>(robots.size());
    robots.push_back(fleet.robots[robot]);
  }
  return with_robots(fleet, std::move(robots), [&](RobotIndex robot) { return places[robot]; });
}

Fleet fleet_under(const Roster& roster, const Fleet& file) {
  std::vector<Fleet::Robot> robots;
  for (const Roster::Entry& entry : roster.entries) {
    Fleet::Robot& robot = robots.emplace_back(entry.robot);
    const auto listed = std::ranges::find(file.robots, robot.id, &Fleet::Robot::id);
    if (listed == file.robots.end() || digest_of(*listed) != digest_of(robot)) continue;
    robot = *listed;
    if (entry.added != 0 || entry.placed != 0) robot.start = entry.robot.start;
    if (entry.added == 0) continue;
    robot.address = entry.robot.address;
    robot.public_key = entry.robot.public_key;
  }
  return with_robots(file, std::move(robots), [&](RobotIndex robot) {
    const Roster::Entry* entry = roster.find(file.robots[robot].id);
    if (entry == nullptr) throw BadInput("a barrier names a robot that the roster lacks");
    return static_cast<RobotIndex>(entry - roster.entries.data());
  });
}

}  // namespace cbfnet::detail
