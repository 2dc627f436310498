#include "simulation/floor.hpp"

#include <set>

#include "geometry/distance.hpp"
#include "node/roster_keeper.hpp"

namespace cbfnet::detail {

using Kind = Faults::Event::Kind;

Floor::Floor(const FleetSettings& settings, const FaultSchedule& schedule)
    : settings_(settings), schedule_(schedule) {
  std::set<RobotIndex> named;
  std::optional<Roster> first;
  for (const auto& [step, event] : schedule.roster_events()) {
    to_do_.push_back({{step, event.robot, event.kind}});
    if (!named.insert(event.robot).second || event.kind != Kind::join) continue;
    if (!first) first.emplace(roster_of(settings)).version = 1;
    first->remove(settings.fleet.robots[event.robot]);
  }
  if (first) first_roster_ = roster_ = std::make_shared<const Roster>(std::move(*first));
}

void Floor::apply(const FloorChange& change) {
  Roster roster = roster_ != nullptr ? *roster_ : roster_of(settings_);
  // A placed robot that starts again makes a roster of its own, with a version in between.
  roster.version += 2 * kLargestRoster;
  const Fleet::Robot& robot = settings_.fleet.robots[change.robot];
  if (change.kind == Kind::join) roster.add(robot);
  if (change.kind == Kind::leave) roster.remove(robot);
  if (change.kind == Kind::place) roster.place(robot, change.place);
  roster_ = std::make_shared<const Roster>(std::move(roster));
  changes_.push_back(change);
}

std::optional<RobotIndex> Floor::in_the_way_of(RobotIndex robot, const BodyOf& body_of) const {
  constexpr double kNoticeS = 0.3;  // For a robot that has stalled, and so learns of it late.
  Capsule place = settings_.start_region(robot);
  place.radius += 2 * settings_.buffer;
  for (RobotIndex other = 0; other < settings_.size(); ++other) {
    if (is_absent(other)) continue;
    const Drive& drive = settings_.drives[other];
    const Body& body = settings_.bodies[other];
    const Plant plant(drive, body_of(other));
    Vector predicted;
    plant.predict(predicted);
    const Motion now = drive.planned().motion(plant.state());
    const Motion later = drive.planned().motion(predicted);
    Capsule room = stopping_room(body, later, drive.step_s, drive.step_s);
    room.from = now.position();
    // At order 1 the state holds no speed, but the way that its commands will still take the body shows it.
    const double way = (later.position() - now.position()).norm();
    const double speed = std::max({effective_speed(body.agility, now), effective_speed(body.agility, later),
                                   drive.delay_s() > 0 ? way / drive.delay_s() : 0});
    if (separation(Sweep::of(place), settings_.heights[robot], Sweep::of(room), settings_.heights[other])
            .gap < (kNoticeS + drive.delay_s()) * speed)
      return other;
  }
  return {};
}

std::optional<Point> Floor::resting_place(RobotIndex robot, const BodyOf& body_of) const {
  const Drive& drive = settings_.drives[robot];
  const Plant plant(drive, body_of(robot));
  Vector predicted;
  plant.predict(predicted);
  const Motion now = drive.planned().motion(plant.state());
  const double way = (drive.planned().motion(predicted).position() - now.position()).norm();
  const double still = settings_.bodies[robot].radius / 1000;
  const bool rests =
      way < still && std::all_of(now.derivative.begin() + 1, now.derivative.begin() + now.order,
                                 [&](const Point& rate) { return rate.norm() < still; });
  return rests ? std::optional(now.position()) : std::nullopt;
}

bool Floor::are_most_down(Step step) const {
  int running = 0;
  int down = 0;
  for (RobotIndex robot = 0; robot < settings_.size(); ++robot) {
    if (is_absent(robot)) continue;
    const auto runs_at = [&](Step then) {
      return schedule_.life(robot, then) == FaultSchedule::Life::running;
    };
    running += runs_at(step) ? 1 : 0;
    down += !runs_at(step) && runs_at(std::max(step, schedule_.last_event())) ? 1 : 0;
  }
  return down > 0 && down >= running;
}

bool Floor::review(Step step, const BodyOf& body_of) {
  const std::size_t before = changes_.size();
  for (auto due = to_do_.begin(); due != to_do_.end() && due->change.step <= step;) {
    const RobotIndex robot = due->change.robot;
    const bool joins = due->change.joins();
    const bool overtaken = std::any_of(due + 1, to_do_.end(), [&](const Due& later) {
      return later.change.robot == robot && later.change.step <= step;
    });
    if (due->change.kind == Kind::place) {
      const bool is_dead = schedule_.life(robot, step) == FaultSchedule::Life::killed && !is_absent(robot);
      const std::optional<Point> place = is_dead ? resting_place(robot, body_of) : std::nullopt;
      if (is_dead && !place) {
        ++due;
        continue;
      }
      if (place) apply({step, robot, Kind::place, *place});
    } else if (joins == is_absent(robot) && !(joins && overtaken)) {
      due->blocker = joins ? in_the_way_of(robot, body_of) : std::nullopt;
      if (due->blocker || (joins && are_most_down(step))) {
        ++due;
        continue;
      }
      apply({step, robot, due->change.kind});
    }
    due = to_do_.erase(due);
  }
  return changes_.size() > before;
}

Step Floor::next_review(Step step) const {
  return to_do_.empty() ? std::numeric_limits<Step>::max() : std::max(step + 1, to_do_.front().change.step);
}

void Floor::follow(std::span<const FloorChange> changes, Step step) {
  while (changes_.size() < changes.size() && changes[changes_.size()].step <= step)
    apply(changes[changes_.size()]);
}

std::optional<RobotIndex> Floor::blocker_of(RobotIndex robot) const {
  const auto due = std::ranges::find_if(to_do_, [&](const Due& one) { return one.change.robot == robot; });
  return due == to_do_.end() ? std::nullopt : due->blocker;
}

Step Floor::joined_at(RobotIndex robot) const {
  Step step = -1;
  for (const FloorChange& change : changes_) {
    if (change.robot == robot && change.joins()) step = change.step;
  }
  return step;
}

void Floor::tell(Node& node, RobotIndex robot, Step born) const {
  const bool reached = !changes_.empty() && changes_.back().step >= born &&
                       schedule_.life(robot, changes_.back().step) == FaultSchedule::Life::running;
  if (const RosterPtr& roster = reached ? roster_ : first_roster_) node.keeper().take(roster);
}

}  // namespace cbfnet::detail
