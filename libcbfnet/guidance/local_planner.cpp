#include "guidance/local_planner.hpp"

#include <fmt/core.h>

#include "barrier/forms.hpp"
#include "geometry/zone.hpp"
#include "guidance/fan.hpp"

namespace cbfnet::detail {

LocalPlanner::LocalPlanner(const FleetSettings& settings, RobotIndex self, double goal_tolerance,
                           bool has_scans)
    : clearances_(settings, self, has_scans),
      approach_(settings, self),
      lattice_(Lattice::shared_by(clearances_)),
      router_(clearances_, *lattice_),
      traffic_(clearances_, *lattice_),
      trajectories_(clearances_, approach_, goal_tolerance),
      goal_tolerance_(goal_tolerance),
      since_review_s_(review_period_s()),
      rank_(rank_at(0, false)),
      progress_(fresh_progress()) {}

/// A higher priority is a head start that no waiting makes up. But a robot that steps down loses it.
std::int64_t LocalPlanner::rank_at(double turn, bool steps_down) const {
  constexpr double kTurnsForTwice = 1 << 24;
  const double lead = kTurnsForTwice *
                      std::log2(std::max(1e-9, clearances_.settings.fleet.robots[clearances_.self].priority));
  return Traffic::rank_of(static_cast<std::int64_t>(turn - (steps_down ? std::min(lead, 0.0) : lead)),
                          clearances_.self);
}

void LocalPlanner::note_goal(const Point& goal) {
  // A goal may also creep away from a robot that has reached it.
  if ((goal - reached_.value_or(goal_)).norm() > goal_tolerance_) {
    progress_ = fresh_progress();
    settled_ = has_forgotten_ = false;
    rival_.reset();
    reached_.reset();
  }
  goal_ = goal;
}

void LocalPlanner::set_goal(const Point& goal) {
  if (goal == goal_) return;
  note_goal(goal);
  router_.set_goal(goal);
  if (router_.path().size() == 1 || !router_.has_path())
    since_review_s_ = std::max(since_review_s_, review_period_s());
}

void LocalPlanner::set_reference(const Reference& reference) {
  router_.set_reference(reference);
  if (reached_) note_goal(reference.path.end());
  if (!reference.ends) rival_.reset();
  goal_ = reference.path.end();
}

double LocalPlanner::review_zones(const Surroundings& around) {
  const int dimension = clearances_.settings.dimension;
  double speed = std::min(approach_.cruise_speed(), around.speed_limit);
  is_docking_ = false;
  for (const Zone* zone : around.zones) {
    const double depth = depth_in(*zone, around.motion.position(), dimension);
    if (depth > -clearances_.clearance) speed = std::min(speed, zone->max_speed);
    is_docking_ = is_docking_ ||
                  (zone->contact && depth > 0 && router_.ends() && depth_in(*zone, goal_, dimension) > 0);
  }
  return speed / approach_.cruise_speed();
}

void LocalPlanner::note_progress(const Surroundings& around, double units) {
  const Point& here = around.motion.position();
  const Reference* reference = router_.reference();
  if (reference != nullptr && reference->pauses) return;
  // The user's path may come back to where it began.
  const double distance = reference == nullptr ? (goal_ - here).norm()
                          : reference->ends    ? reference->path.length_from(here)
                                               : kUnlimited;
  asking_ -= units;
  if (reference == nullptr) progress_.note_detour(router_.planner().take_detour(), !has_forgotten_);
  if (distance <= 0.8 * goal_tolerance_) {
    progress_.note_at_goal(units);
    rank_ = rank_at(1 + around.turn, false);
    asking_ = 0;
    settled_ = true;
    reached_ = goal_;
    return;
  }
  settled_ = settled_ && distance < 4 * clearances_.radius && asking_ <= 0;
  const bool waits = around.halted || rival_ || !router_.has_path();
  const bool aside = way_.is(Way::kAside);
  progress_.note(router_.left(here),
                 waits   ? ProgressMonitor::Doing::waiting
                 : aside ? ProgressMonitor::Doing::giving_way
                         : ProgressMonitor::Doing::going,
                 units);
  if (aside) asking_ = 0;
  if (progress_.held_up() > kAskAfter) asking_ = 3;
  // One that gets nowhere even so must not hold up the others for ever.
  if (progress_.held_up() > kStepDownAfter) {
    rank_ = rank_at(1 + around.turn, true);
    asking_ = 0;
    progress_.step_down();
    has_forgotten_ = router_.planner().forget_bodies(around) || has_forgotten_;
    // With nothing else to hold it, the way is tighter than it looked.
    const auto is_near = [&](const Neighbour& other) {
      return separation(Capsule{here, here, 4 * clearances_.radius}, other.body).gap < 0;
    };
    if (reference == nullptr && clearances_.settings.barriers_of[clearances_.self].empty() &&
        std::ranges::none_of(around.neighbours, is_near))
      router_.planner().shun_ahead(here);
  }
}

/// Of two robots whose goals are too near for both, the nearer to its own takes it.
void LocalPlanner::find_rival(const Surroundings& around, double units) {
  constexpr double kRemembersFor = 6;
  const double length = router_.path().length_from(around.motion.position());
  const auto least_radius = [&](RobotIndex robot) {
    const BodyShape* shape = clearances_.settings.shapes[robot].get();
    return shape != nullptr ? shape->inner : clearances_.settings.bodies[robot].radius;
  };
  const FleetSettings& settings = clearances_.settings;
  const bool may_touch =
      settings.has_docks && dock_at(settings.fleet.zones, goal_, settings.dimension) != nullptr;
  rival_unseen_ += units;
  const std::optional<RobotIndex> before = rival_;
  double shortest = kUnlimited;
  for (const Neighbour& other : around.neighbours) {
    const Way& way = *other.way;
    if (way.count == 0 || way.is(Way::kAside)) continue;
    // Each may stop short of its goal.
    const double apart = least_radius(clearances_.self) + least_radius(other.robot) +
                         (may_touch ? 0 : clearances_.clearance) - 1.6 * goal_tolerance_;
    // Ties go to the one that has it, or else to the first in the fleet.
    const double margin = other.robot == before ? 1 : other.robot < clearances_.self ? 0.25 : -0.25;
    if (way.is(Way::kEnds) && (way.last() - goal_).norm() < apart &&
        way.length() < std::min(shortest, length + margin * clearances_.radius)) {
      rival_ = other.robot;
      rival_unseen_ = 0;
      shortest = way.length();
    } else if (other.robot == rival_) {
      rival_.reset();
    }
  }
  if (rival_unseen_ > kRemembersFor) rival_.reset();
}

Way LocalPlanner::own_way(const Point& here) const {
  const Path& path = router_.path();
  const bool waits =
      !router_.has_path() || (rival_ && path.length_from(here) < standoff() + clearances_.radius);
  Way way = (waits ? Path(here) : path).outline(here, clearances_.radius);
  if (waits || !router_.ends()) way.flags = 0;
  if (waits || settled_ || (!router_.found_a_way() && path.size() == 1 && progress_.held_up() > 1))
    way.flags |= Way::kIdle;
  if (asking_ > 0 && router_.found_a_way()) way.flags |= Way::kAsks;
  if (way.is(Way::kAsks) && progress_.held_up() > 2 * kAskAfter) way.flags |= Way::kStalled;
  // To park again would take a car long.
  const std::optional<Wheels>& wheels = clearances_.settings.drives[clearances_.self].wheels;
  if (!is_docking_ && !(way.is(Way::kIdle) && wheels && (wheels->is_car() || clearances_.shape != nullptr)))
    way.flags |= Way::kGivesWay;
  way.rank = rank_;
  return way;
}

void LocalPlanner::review(const Surroundings& around, double units) {
  const Reference* reference = router_.reference();
  router_.review(around, units, progress_.held_up(), asking_ > 0);
  router_.work(around);
  if (reference != nullptr && reference->swerve_speed == 0) {
    way_ = {};
    return trajectories_.clear();
  }
  if (reference == nullptr || reference->ends) find_rival(around, units);
  way_ = traffic_.review(own_way(around.motion.position()), around, router_.planner().bodies(), units);
  if (trajectories_.is_due()) review_trajectory(around);
}

void LocalPlanner::review_trajectory(const Surroundings& around) {
  const double cruise = approach_.cruise_speed();
  TrajectoryPlanner::Task task{way_, cruise, cruise, kUnlimited, progress_.held_up()};
  if (const Reference* reference = router_.reference()) {
    task.swerve_speed = reference->swerve_speed;
    task.speed = way_.is(Way::kAside) ? task.swerve_speed : reference->speed;
    task.is_a_guess = reference->is_a_guess;
    if (!way_.is(Way::kAside) && !router_.is_on_detour()) task.look = reference->look;
  }
  if (!way_.is(Way::kGivesWay) && around.walkers.empty()) task.swerve_speed = 0;
  trajectories_.review(around, task);
}

/// Out of the obstacles of silent robots, from inside which it may go no other way. Zero if it is in none.
Point LocalPlanner::way_out(const Surroundings& around) const {
  const Point& here = around.motion.position();
  Point out = Point::Zero();
  for (const Neighbour& other : around.neighbours) {
    if (!other.inert) continue;
    const double depth = -separation(Capsule{here, here, clearances_.radius}, other.body).gap;
    if (depth > 0)
      out +=
          depth * ((here - other.body.from).normalized() + (here - other.body.to).normalized()).normalized();
  }
  return out;
}

/// A path may graze a corner, and a robot on wheels cannot slide along what it meets. So it takes the nearest
/// direction that is free for a short way.
Point LocalPlanner::deflected(const Point& offset, const Surroundings& around) const {
  const Point& here = around.motion.position();
  const double look = std::min(offset.norm() - goal_tolerance_, 1.5 * clearances_.radius);
  const bool has_wheels = clearances_.settings.drives[clearances_.self].wheels.has_value();
  const auto is_free = [&](const Point& direction) {
    if (scenery_.free_distance(here, direction, clearances_.half_width + 1.2 * clearances_.least_gap, look) <
        look)
      return false;
    return !has_wheels || std::ranges::none_of(around.neighbours, [&](const Neighbour& other) {
      const Point apart = nearest_on_segment(other.body.from, other.body.to, here) - here;
      return apart.norm() < clearances_.passing(other) + clearances_.radius / 6 && apart.dot(direction) > 0 &&
             apart.dot(other.velocity) < 0.1 * apart.norm() * approach_.cruise_speed();
    });
  };
  if (look <= 0 || is_free(offset.normalized())) return offset;
  std::optional<Point> best;
  fan(clearances_.settings.dimension, offset.normalized(), 1.1,
      [&](const Point& direction, double /*rightward*/) {
        if (!best && is_free(direction)) best = direction;
      });
  return best ? Point(*best * offset.norm()) : offset;
}

/// It slows for a corner, the more the sharper that is, but not to a stop.
double LocalPlanner::speed_along(const Path& path, const Point& here, double short_by) const {
  double remaining = std::max(0.0, path.length_from(here) - short_by);
  if (path.size() > 1) {
    const Point leg = path.waypoint() - here;
    const Point next = path.point_ahead(here, leg.norm() + 3 * clearances_.radius) - path.waypoint();
    const double bend = (leg.normalized() - next.normalized()).norm();
    remaining = std::min(remaining, leg.norm() + 2 * clearances_.radius / std::clamp(1.5 * bend, 1e-3, 1.0));
  }
  if (!router_.found_a_way()) {
    const Point direction = (path.waypoint() - here).normalized();
    remaining = scenery_.free_distance(here, direction, clearances_.half_width,
                                       std::min(remaining, clearances_.horizon));
  }
  return approach_.speed(remaining);
}

LocalPlanner::Wish LocalPlanner::wish(const Surroundings& given) {
  const Point& here = given.motion.position();
  scenery_.cover(clearances_.settings, here, clearances_.horizon);
  scenery_.set_sensed(given.sensed, given.revision);
  clearances_.set_position_error(given.position_error);
  const Surroundings around = given.among(scenery_);
  const double pace = review_zones(around);
  const double unit_s = approach_.unit_s() + 2 * around.round_trip_s;
  since_review_s_ += around.elapsed_s;
  trajectories_.advance(around.elapsed_s);
  if (since_review_s_ >= review_period_s()) {
    review(around, std::exchange(since_review_s_, 0) / unit_s);
  } else {
    router_.work(around);
  }
  note_progress(around, pace * around.elapsed_s / unit_s);
  if (way_.count > 0) way_.trajectory = trajectories_.trajectory(here);

  const Reference* reference = router_.reference();
  const Point goal = reference == nullptr ? goal_ : reference->path.point_ahead(here, 8 * clearances_.radius);
  if (reference != nullptr && reference->swerve_speed == 0) return {Point::Zero(), here, goal};
  if (is_docking_ && !rival_)
    return {.velocity = approach_.velocity(goal_ - here),
            .aim = goal_,
            .goal = goal_,
            .onward = goal_,
            .docks = true};
  if (const Point out = way_out(around); !out.isZero(0) && (goal_ - here).norm() > goal_tolerance_)
    return {approach_.speed(out.norm() + clearances_.radius / 2) * out.normalized(),
            here + out,
            goal,
            {},
            false,
            true};
  const bool aside = way_.is(Way::kAside);
  const bool stands = aside ? way_.count == 1 : !router_.has_path() || (way_.is(Way::kIdle) && rival_);
  const Path& path = aside ? traffic_.path() : router_.path();
  const Swerve& swerve = trajectories_.swerve();
  Wish wish{
      Point::Zero(), here, goal, {}, aside, aside || rival_ || router_.is_on_detour() || !swerve.is_over()};
  router_.note_departure(here, wish.departs, around.elapsed_s / unit_s);
  if (!stands) {
    wish.aim = path.waypoint();
    wish.velocity = speed_along(path, here,
                                aside                    ? -clearances_.radius / 4
                                : router_.is_on_detour() ? -4 * clearances_.radius
                                                         : standoff()) *
                    (wish.aim - here).normalized();
    wish.onward = path.point_ahead(here, 6 * clearances_.radius);
  }
  if (!swerve.is_over()) {
    wish.velocity = swerve.velocities[0];
    wish.aim = here + wish.velocity.normalized() *
                          std::max(swerve.until_s[0] * wish.velocity.norm(),
                                   way_.is(Way::kIdle) ? 0 : std::min(way_.length(), 4 * clearances_.radius));
    if (way_.is(Way::kIdle)) wish.onward.reset();
    wish.flees = !around.walkers.empty();
    // As in the swerve's rollout, it backs up to what is behind it.
    if (const std::optional<Wheels>& wheels = clearances_.settings.drives[clearances_.self].wheels;
        wheels && wheels->max_reverse_speed > 0 && wish.velocity.dot(around.motion.gain.col(0)) < 0)
      wish.aim = here + wish.velocity.normalized() *
                            std::min((wish.aim - here).norm(), 0.9 * wheels->backs_within());
  }
  const Point offset = deflected(wish.aim - here, around);
  wish.aim = here + offset;
  wish.velocity = wish.velocity.norm() * offset.normalized();
  return wish;
}

std::string LocalPlanner::blockers(const Surroundings& around) const {
  const FleetSettings& settings = clearances_.settings;
  const Point& here = around.motion.position();
  const double radius = clearances_.radius;
  std::vector<std::string> names;
  const auto name = [&](const std::string& text) {
    if (std::ranges::count(names, text) == 0) names.push_back(text);
  };
  const auto id_of = [&](RobotIndex robot) {
    return robot < settings.size() ? settings.fleet.robots[robot].id : "a tracked body";
  };
  if (rival_) return id_of(*rival_) + " (at its goal)";
  if (!router_.has_path()) return "a long search for a path";
  for (const PriorityPeer& other : traffic_.priority_peers()) name(id_of(other.robot));
  for (const RobotIndex robot : router_.planner().body_names()) {
    if (!router_.found_a_way() && robot < settings.size() && robot != clearances_.self)
      name(id_of(robot) + " (silent)");
  }

  // It looks ever further for a cause.
  const Path& path = router_.reference() != nullptr ? router_.reference()->path : router_.path();
  const Point ahead = here + (path.waypoint() - here).normalized() * radius;
  for (const double reach : {1.5, 3.0, 6.0}) {
    const Capsule near{here, ahead, reach * radius + settings.buffer};
    for (const Neighbour& other : around.neighbours) {
      if (separation(near, other.body).gap < 0)
        name(id_of(other.robot) + (other.inert && other.robot < settings.size() ? " (silent)" : ""));
    }
    for (const std::uint32_t obstacle : scenery_.obstacles()) {
      if (separation(near, settings.fleet.obstacles[obstacle]).gap < 0)
        name(fmt::format("obstacle {}", obstacle));
    }
    for (const Edge& edge : scenery_.edges()) {
      if (separation(near, edge).gap < 0) name((edge.source == 0 ? "the " : "") + name_of_wall(edge.source));
    }
    for (const std::uint32_t barrier : settings.barriers_of[clearances_.self])
      name(name_of(settings, Key::of(Key::Kind::listed, barrier)));
    // A command has no goal.
    const Point& aim = router_.reference() != nullptr ? ahead : goal_;
    if (const auto& workspace = settings.fleet.workspace;
        workspace &&
        (aim - workspace->min).cwiseMin(workspace->max - aim).head(settings.dimension).minCoeff() <
            settings.buffer)
      name("the workspace's edge");
    if (!router_.found_a_way()) name("no path wide enough");
    if (!names.empty()) break;
  }
  std::string text;
  for (const std::string& one : names) text += (text.empty() ? "" : ", ") + one;
  return text.empty() ? "nothing that it can see" : text;
}

}  // namespace cbfnet::detail
