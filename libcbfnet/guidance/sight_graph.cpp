#include "guidance/sight_graph.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <queue>

namespace cbfnet::detail {

void SightGraph::choose_obstacles(const Point& from, const Point& goal) {
  const std::vector<Obstacle>& all = settings_.fleet.obstacles;
  std::vector<std::pair<double, std::uint32_t>> ranked;
  for (std::uint32_t k = 0; k < all.size(); ++k) {
    const double remoteness =
        all.size() <= kMostObstaclesSeen
            ? 0
            : separation(Capsule{from, goal, 0}, all[k]).gap + separation(Capsule{from, from, 0}, all[k]).gap;
    ranked.emplace_back(remoteness, k);
  }
  std::ranges::sort(ranked);
  obstacles_.clear();
  for (std::size_t k = 0; k < std::min(ranked.size(), kMostObstaclesSeen); ++k)
    obstacles_.push_back(ranked[k].second);
}

double SightGraph::clearance(const Point& from, const Point& to) const {
  double least = radius_;
  for (const std::uint32_t k : obstacles_) {
    const Obstacle& obstacle = settings_.fleet.obstacles[k];
    if ((nearest_on_segment(from, to, obstacle.center) - obstacle.center).norm() >
        bounding_radius(obstacle) + 2 * radius_)
      continue;
    least = std::min(least, separation(Capsule{from, to, radius_}, obstacle).gap);
  }
  for (const Capsule& body : bodies_)
    least = std::min(least, separation(Capsule{from, to, radius_}, body).gap);
  for (const Edge& edge : edges_) least = std::min(least, separation(Capsule{from, to, radius_}, edge).gap);
  return least;
}

/// A leg may be as tight as its ends are, so that a robot against a wall can leave it.
bool SightGraph::sees(const Point& from, const Point& to) const {
  const double gap = clearance(from, to);
  return gap >= clear_ / 2 ||
         (gap > -radius_ / 2 && gap >= std::min(clearance(from, from), clearance(to, to)) - 1e-3 * radius_);
}

void SightGraph::add_node(Point node, double clear) {
  if (const auto& workspace = settings_.fleet.workspace) {
    for (int axis = 0; axis < settings_.dimension; ++axis) {
      const double inset = std::min(clear, (workspace->max[axis] - workspace->min[axis]) / 2);
      node[axis] = std::clamp(node[axis], workspace->min[axis] + inset,
                              std::max(workspace->min[axis] + inset, workspace->max[axis] - inset));
    }
  }
  if (clearance(node, node) >= clear / 2) nodes_.push_back(node);
}

/// Rings the box, rounded by `radius`, with octagons whose sides stay clear of it: one in the plane, and in
/// space one at each end and the middle of each axis.
void SightGraph::add_nodes_around(const Point& centre, const Point& half, double radius, double clear) {
  constexpr double kEighth = std::numbers::pi / 4;
  const double out = (radius + radius_ + clear) / std::cos(kEighth / 2);
  for (int axis = 2; axis >= (settings_.dimension == 3 ? 0 : 2); --axis) {
    const int a = (axis + 1) % 3;
    const int b = (axis + 2) % 3;
    for (int level = -1; level <= 1; ++level) {
      if (level != 0 && (settings_.dimension == 2 || half[axis] == 0)) continue;
      for (int corner = 0; corner < 8; ++corner) {
        const double cosine = std::cos((corner + 0.5) * kEighth);
        const double sine = std::sin((corner + 0.5) * kEighth);
        Point node = centre;
        node[a] += std::copysign(half[a], cosine) + out * cosine;
        node[b] += std::copysign(half[b], sine) + out * sine;
        node[axis] += level * half[axis];
        add_node(node, clear);
      }
    }
  }
}

/// A*, which tests an edge for obstacles only when it is about to be used.
bool SightGraph::search(const Point& from, const Point& goal, double clear, Path& path) {
  clear_ = clear;
  if (sees(from, goal)) return true;
  // Nothing sees a point that is so deep in something, and to find that by trying takes longest of all.
  if (std::min(clearance(from, from), clearance(goal, goal)) <= -radius_ / 2) return false;
  nodes_ = {from, goal};
  for (const std::uint32_t k : obstacles_) {
    const Obstacle& obstacle = settings_.fleet.obstacles[k];
    const bool box = obstacle.kind == Obstacle::Kind::box;
    add_nodes_around(obstacle.center, box ? Point(obstacle.size / 2) : Point::Zero(),
                     box ? 0 : obstacle.radius, clear);
  }
  for (const Capsule& body : bodies_) {
    for (const Point& end : {body.from, body.to}) add_nodes_around(end, Point::Zero(), body.radius, clear);
  }

  using Candidate =
      std::tuple<double, int, int>;  // The estimate of the whole path, the node, and the one before.
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> open;
  std::vector<int> before(nodes_.size(), -1);
  const auto reach = [&](int node, int previous, double length) {
    before[node] = previous;
    for (int next = 1; next < std::ssize(nodes_); ++next) {
      if (before[next] < 0)
        open.emplace(length + (nodes_[next] - nodes_[node]).norm() + (goal - nodes_[next]).norm(), next,
                     node);
    }
  };
  reach(0, 0, 0);
  for (int tests = 0; !open.empty() && before[1] < 0 && tests < kMaxSightTests;) {
    const auto [estimate, node, previous] = open.top();
    open.pop();
    if (before[node] >= 0) continue;
    ++tests;
    if (sees(nodes_[previous], nodes_[node])) reach(node, previous, estimate - (goal - nodes_[node]).norm());
  }
  if (before[1] < 0) return false;
  for (int node = before[1]; node != 0; node = before[node]) path.prepend(nodes_[node]);
  return true;
}

bool SightGraph::plan(const Point& from, const Point& goal, std::span<const Capsule> bodies, Path& path) {
  bodies_.assign(bodies.begin(), bodies.end());
  choose_obstacles(from, goal);
  settings_.walls.find_edges((from + goal) / 2, (goal - from).norm() + 8 * widest_, edges_);
  const auto search_as = [&](double radius) {
    radius_ = radius;
    path = Path(goal);
    return search(from, goal, 2 * buffer_ + 0.12 * radius_, path) ||
           search(from, goal, 1.6 * buffer_ + 0.005 * radius_, path);
  };
  const bool found = search_as(widest_);
  if (narrowest_ == widest_ || (found && path.size() == 1)) return found;
  // An oblong robot takes a gap that it must line up for only if that saves much of the way.
  const double roomy = found ? path.length_from(from) : kUnlimited;
  const bool fits = search_as(narrowest_);
  return (fits && path.length_from(from) + 3 * widest_ < roomy) || search_as(widest_);
}

bool SightGraph::advance(const Point& here, Path& path) const {
  while (path.size() > 1 && ((here - path.waypoint()).norm() < clear_ || sees(here, path[1]))) path.drop();
  return clearance(here, path.waypoint()) >=
         std::min(0.0, clearance(path.waypoint(), path.waypoint())) - 0.1 * radius_;
}

}  // namespace cbfnet::detail
