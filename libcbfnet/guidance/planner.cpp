#include "guidance/planner.hpp"

namespace cbfnet::detail {
namespace {

/// An aircraft's path is a few long legs, with room for a circle beside each obstacle.
bool needs_lattice(const Clearances& clearances) {
  const FleetSettings& settings = clearances.settings;
  const std::size_t most = settings.circles(clearances.self) ? SightGraph::kMostObstaclesSeen : 0;
  return clearances.has_scans || !settings.walls.empty() ||
         (settings.dimension == 2 && settings.fleet.obstacles.size() > most);
}

}  // namespace

Planner::Planner(const Clearances& clearances, Lattice& lattice)
    : clearances_(clearances),
      lattice_(lattice),
      uses_lattice_(needs_lattice(clearances)),
      graph_(clearances),
      traffic_(clearances) {}

void Planner::set_goal(const Point& goal, double longest) {
  longest_ = longest;
  if (!goal_.allFinite() || std::isfinite(longest)) {
    path_ = Path(goal);
    search_.reset();
    has_path_ = false;
  }
  // A goal that creeps must not stop the robot, or begin a long search afresh at every step.
  if (uses_lattice_ && (goal - goal_).norm() > 2 * clearances_->radius) {
    search_.reset();
    has_path_ = false;
  }
  for (std::size_t k = (goal - goal_).norm() > clearances_->radius ? bodies_.size() : 0; k-- > 0;) {
    if (body_names_[k] == clearances_->self) drop_body(k);
  }
  goal_ = goal;
  outdated_ = true;
}

void Planner::take_path(const Point& here, Path path, bool for_news) {
  if (for_news && has_path_) detour_ += path.length_from(here) - path_.length_from(here);
  path_ = std::move(path);
  has_path_ = true;
  since_plan_ = since_toll_ = 0;
}

void Planner::drop_body(std::size_t place) {
  bodies_.erase(bodies_.begin() + static_cast<std::ptrdiff_t>(place));
  body_names_.erase(body_names_.begin() + static_cast<std::ptrdiff_t>(place));
  outdated_ = true;
}

void Planner::shun_ahead(const Point& here) {
  if (!found_ || bodies_.size() == kMostBodies || path_.length_from(here) < 4 * clearances_->radius) return;
  const Point place = path_.point_ahead(here, 1.2 * clearances_->radius);
  bodies_.push_back({place, place, 0});
  body_names_.push_back(clearances_->self);
  outdated_ = true;
}

bool Planner::forget_bodies(const Surroundings& around) {
  const std::size_t count = bodies_.size();
  for (std::size_t k = found_ ? 0 : count; k-- > 0;) {
    if (std::ranges::count(around.neighbours, body_names_[k], &Neighbour::robot) == 0) drop_body(k);
  }
  return bodies_.size() < count;
}

/// Robots stay in mind when out of range, or this one would turn back at once. A tracked body has no lasting
/// name, and may walk off.
void Planner::note_bodies(const Surroundings& around, bool held_up) {
  const std::size_t robots = clearances_->settings.size();
  const auto stands = [&](const Neighbour& other) {
    const bool still = other.velocity.norm() < 0.05 * clearances_->settings.cruise_speed[clearances_->self] +
                                                   clearances_->errors().velocity;
    return (other.inert && other.robot < robots) || (other.way->count == 0 && still);
  };
  for (std::size_t k = bodies_.size(); k-- > 0;) {
    const auto seen = std::ranges::find(around.neighbours, body_names_[k], &Neighbour::robot);
    // A claim is drawn out, and a robot that merely stands is a ball.
    const bool is_back =
        bodies_[k].from != bodies_[k].to && std::ranges::binary_search(around.heard, body_names_[k]);
    if (!is_back && (seen == around.neighbours.end() ? body_names_[k] < robots : stands(*seen))) continue;
    drop_body(k);
  }
  for (const Neighbour& other : around.neighbours) {
    if (!stands(other)) continue;
    const auto place =
        static_cast<std::size_t>(std::ranges::find(body_names_, other.robot) - body_names_.begin());
    if (place < bodies_.size()) {
      bodies_[place] = other.body;
    } else if (place < kMostBodies && (other.inert || held_up)) {
      body_names_.push_back(other.robot);
      bodies_.push_back(other.body);
      outdated_ = true;
    }
  }
}

void Planner::review(const Surroundings& around, double units, bool held_up) {
  const Point& here = around.motion.position();
  since_plan_ += units;
  since_toll_ += units;
  note_bodies(around, held_up);
  if (uses_lattice_ && clearances_->settings.dimension == 2) traffic_.note(around, units);
  if (uses_lattice_) return review_route(around);
  const bool open = bodies_.empty() && clearances_->settings.fleet.obstacles.empty();
  if (outdated_ || !has_path_ || (!open && ((!graph_.advance(here, path_) && found_) || since_plan_ > 4))) {
    Path path;
    found_ = graph_.plan(here, goal_, bodies_, path);
    take_path(here, std::move(path), std::exchange(outdated_, false));
  }
}

/// Now and then it looks whether another path may be quicker.
bool Planner::meets_traffic(const Point& here) {
  constexpr double kLooksAfter = 12;
  constexpr double kRadiiWorthALook = 8;
  if (since_toll_ < kLooksAfter) return false;
  since_toll_ = 0;
  return traffic_.toll(here, path_, lattice_) > kRadiiWorthALook * clearances_->radius;
}

void Planner::review_route(const Surroundings& around) {
  // Where it takes up its old path, after it has been pushed off that.
  constexpr std::size_t kRejoinsAfter = 48;
  constexpr double kRetryAfter = 20;
  const Point& here = around.motion.position();
  const Hindrances hindrances{clearances_, around.scenery, bodies_};
  const auto is_near = [&](const Point& point) {
    return (point - here).norm() < clearances_->horizon - clearances_->radius;
  };
  const auto is_roomy = [&](const Point& point) {
    return hindrances.gap(here, point) >= std::min(hindrances.gap(here, here), hindrances.gap(point, point)) -
                                              0.01 * clearances_->half_width &&
           hindrances.let_pass(here, point);
  };
  outdated_ = outdated_ || !has_path_ || (!found_ && since_plan_ > kRetryAfter);
  if (outdated_ && is_near(goal_) && is_roomy(goal_)) {
    search_.reset();
    take_path(here, Path(goal_), true);
    found_ = true;
    outdated_ = false;
  }
  if (has_path_) path_.straighten(here, hindrances);
  if (search_) return;
  Path rest(goal_);
  search_is_for_traffic_ = !outdated_ && found_ && meets_traffic(here);
  if (!outdated_ && !search_is_for_traffic_) {
    const bool at_end = !found_ && path_.size() == 1;
    if (at_end || since_plan_ < 0.5 ||
        (is_near(path_.waypoint()) && hindrances.let_pass(here, path_.waypoint())))
      return;
    if (found_ && path_.size() > kRejoinsAfter) (rest = path_).drop(kRejoinsAfter);
  }
  search_.emplace(lattice_, here, std::move(rest), hindrances, &traffic_, longest_);
  search_is_for_news_ = std::exchange(outdated_, false);
}

void Planner::work(const Surroundings& around) {
  const double spots =
      std::min(kMostSpotsInAStep, kSpotsInASecond * clearances_->settings.own_step_s[clearances_->self]);
  if (!search_ || !search_->run(static_cast<int>(spots) + 1)) return;
  const Point& here = around.motion.position();
  const Hindrances hindrances{clearances_, around.scenery, bodies_};
  const bool found = search_->found();
  Path path = search_->path();
  search_.reset();
  // It may have gone on meanwhile.
  std::size_t nearest = 0;
  for (std::size_t k = 1; k + 1 < path.size(); ++k) {
    if ((path[k] - here).norm() < (path[nearest] - here).norm() && hindrances.let_pass(here, path[k]))
      nearest = k;
  }
  path.drop(nearest);
  path.straighten(here, hindrances);
  constexpr double kRadiiWorthAChange = 6;
  const auto cost_of = [&](const Path& one) {
    return one.length_from(here) + traffic_.toll(here, one, lattice_);
  };
  if (search_is_for_traffic_ &&
      (!found || cost_of(path) + kRadiiWorthAChange * clearances_->radius > cost_of(path_)))
    return;
  found_ = found;
  take_path(here, std::move(path), search_is_for_news_ || search_is_for_traffic_);
}

std::optional<bool> has_way(const Clearances& clearances, Lattice& lattice, const Point& from,
                            const Point& to, int& budget) {
  if (Path path; !needs_lattice(clearances)) {
    if (SightGraph(clearances).plan(from, to, {}, path)) return true;
    if (clearances.settings.dimension == 3) return false;
  }
  constexpr int kBatch = 100;
  Scenery scenery;
  scenery.gather(clearances.settings, from, clearances.horizon);
  RouteSearch search(lattice, from, Path(to), {clearances, scenery, {}});
  for (; budget > 0; budget -= kBatch) {
    if (search.run(kBatch)) return search.found();
  }
  return {};
}

}  // namespace cbfnet::detail
