#include "guidance/planner.hpp"

namespace cbfnet::detail {
namespace {

bool needs_lattice(const FleetSettings& settings) {
  return !settings.walls.empty() ||
         (settings.dimension == 2 && settings.fleet.obstacles.size() > SightGraph::kMostObstaclesSeen);
}

}  // namespace

Planner::Planner(const Girth& girth, Lattice& lattice, const Point& goal)
    : girth_(girth),
      lattice_(lattice),
      uses_lattice_(needs_lattice(girth.settings)),
      graph_(girth),
      goal_(goal),
      path_(goal) {}

void Planner::set_goal(const Point& goal) {
  // A goal that creeps must not stop the robot, or begin a long search afresh at every step.
  if (uses_lattice_ && (goal - goal_).norm() > 2 * girth_.radius) {
    search_.reset();
    has_path_ = false;
  }
  goal_ = goal;
  outdated_ = true;
}

void Planner::forget_bodies() {
  outdated_ = outdated_ || !bodies_.empty();
  bodies_.clear();
  body_names_.clear();
}

/// Robots stay in mind until this one is past them, or it would turn back as soon as they are out of range. A
/// tracked body has no lasting name, and may walk off.
bool Planner::note_bodies(const Surroundings& around) {
  const std::size_t robots = girth_.settings.size();
  const auto stands = [&](const Neighbour& other) {
    return other.inert &&
           (other.robot < robots || other.velocity.norm() < 0.05 * girth_.settings.cruise_speed[girth_.self]);
  };
  bool news = false;
  for (std::size_t k = bodies_.size(); k-- > 0;) {
    const auto seen = std::ranges::find(around.neighbours, body_names_[k], &Neighbour::robot);
    if (seen == around.neighbours.end() ? body_names_[k] < robots : stands(*seen)) continue;
    bodies_.erase(bodies_.begin() + static_cast<std::ptrdiff_t>(k));
    body_names_.erase(body_names_.begin() + static_cast<std::ptrdiff_t>(k));
    news = true;
  }
  for (const Neighbour& other : around.neighbours) {
    if (!stands(other)) continue;
    const auto place =
        static_cast<std::size_t>(std::ranges::find(body_names_, other.robot) - body_names_.begin());
    if (place < bodies_.size()) {
      bodies_[place] = other.body;
    } else if (place < kMostBodies) {
      body_names_.push_back(other.robot);
      bodies_.push_back(other.body);
      news = true;
    }
  }
  return news;
}

bool Planner::review(const Surroundings& around, double units) {
  const Point& here = around.motion.position();
  since_plan_ += units;
  const bool news = note_bodies(around);
  if (uses_lattice_) {
    review_route(around, news);
    return news;
  }
  const bool open = bodies_.empty() && girth_.settings.fleet.obstacles.empty();
  if (news || outdated_ || !has_path_ ||
      (!open && ((!graph_.advance(here, path_) && found_) || since_plan_ > 4))) {
    found_ = graph_.plan(here, goal_, bodies_, path_);
    since_plan_ = 0;
    has_path_ = true;
    outdated_ = false;
  }
  return news;
}

void Planner::review_route(const Surroundings& around, bool news) {
  // Where it takes up its old path, after it has been pushed off that.
  constexpr std::size_t kRejoinsAfter = 48;
  constexpr double kRetryAfter = 20;
  const Point& here = around.motion.position();
  const Hindrances hindrances{girth_, around.scenery, bodies_};
  const auto is_near = [&](const Point& point) {
    return (point - here).norm() < girth_.horizon - girth_.radius;
  };
  const auto is_roomy = [&](const Point& point) {
    return hindrances.gap(here, point) >= std::min(hindrances.gap(here, here), hindrances.gap(point, point)) -
                                              0.01 * girth_.half_width &&
           hindrances.let_pass(here, point);
  };
  outdated_ = outdated_ || news || !has_path_ || (!found_ && since_plan_ > kRetryAfter);
  if (outdated_ && is_near(goal_) && is_roomy(goal_)) {
    search_.reset();
    path_ = Path(goal_);
    has_path_ = found_ = true;
    outdated_ = false;
  }
  if (has_path_) path_.straighten(here, hindrances);
  if (search_) return;
  Path rest(goal_);
  if (!outdated_) {
    const bool at_end = !found_ && path_.size() == 1;
    if (at_end || since_plan_ < 0.5 ||
        (is_near(path_.waypoint()) && hindrances.let_pass(here, path_.waypoint())))
      return;
    if (found_ && path_.size() > kRejoinsAfter) (rest = path_).drop(kRejoinsAfter);
  }
  search_.emplace(lattice_, here, std::move(rest), hindrances);
  outdated_ = false;
}

void Planner::work(const Surroundings& around) {
  if (!search_ || !search_->run(kSpotsInAStep)) return;
  const Point& here = around.motion.position();
  const Hindrances hindrances{girth_, around.scenery, bodies_};
  found_ = search_->found();
  path_ = search_->path();
  search_.reset();
  has_path_ = true;
  since_plan_ = 0;
  // It may have gone on meanwhile.
  std::size_t nearest = 0;
  for (std::size_t k = 1; k + 1 < path_.size(); ++k) {
    if ((path_[k] - here).norm() < (path_[nearest] - here).norm() && hindrances.let_pass(here, path_[k]))
      nearest = k;
  }
  path_.drop(nearest);
  path_.straighten(here, hindrances);
}

std::optional<bool> has_way(const Girth& girth, Lattice& lattice, const Point& from, const Point& to,
                            int& budget) {
  if (Path path; !needs_lattice(girth.settings)) {
    if (SightGraph(girth).plan(from, to, {}, path)) return true;
    if (girth.settings.dimension == 3) return false;
  }
  constexpr int kBatch = 100;
  Scenery scenery;
  scenery.gather(girth.settings, from, girth.horizon);
  RouteSearch search(lattice, from, Path(to), {girth, scenery, {}});
  for (; budget > 0; budget -= kBatch) {
    if (search.run(kBatch)) return search.found();
  }
  return {};
}

}  // namespace cbfnet::detail
