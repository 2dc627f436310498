#include "fleet/scenery.hpp"

#include <utility>

namespace cbfnet::detail {
namespace {

/// Whether the edge's box comes within `distance` of the capsule's axis's box.
bool may_be_within(const Capsule& capsule, const Edge& edge, double distance) {
  const auto meet = [&](int axis) {
    const auto [low, high] = std::minmax(capsule.from[axis], capsule.to[axis]);
    return std::min(edge.from[axis], edge.to[axis]) < high + distance &&
           std::max(edge.from[axis], edge.to[axis]) > low - distance;
  };
  return meet(0) && meet(1);
}

/// Steps to the plane that separates a convex shape, until the ball touches it or is going past.
template <class Shape>
double entry_into(const Shape& shape, const Point& from, const Point& direction, double radius,
                  double limit) {
  double distance = 0;
  for (int iteration = 0; iteration < 6 && distance < limit; ++iteration) {
    const Point at = from + distance * direction;
    const Separation apart = separation(Capsule{at, at, radius}, shape);
    const double approach = -apart.outward.dot(direction);
    if (approach <= 1e-3) return limit;
    if (apart.gap <= 1e-2 * radius) break;
    distance += apart.gap / approach;
  }
  return std::min(distance, limit);
}

}  // namespace

void Scenery::gather(const FleetSettings& settings, const Point& centre, double radius) {
  settings_ = &settings;
  centre_ = centre;
  radius_ = radius;
  obstacles_.clear();
  for (std::uint32_t k = 0; k < settings.fleet.obstacles.size(); ++k) {
    if (separation(Capsule{centre, centre, 0}, settings.fleet.obstacles[k]).gap <= radius)
      obstacles_.push_back(k);
  }
  settings.walls.find_edges(centre, radius, edges_);
  sensed_ = 0;
}

void Scenery::set_sensed(std::span<const Edge> edges, std::uint32_t revision) {
  if (edges.size() == sensed_ && (revision == revision_ || edges.empty())) return;
  edges_.resize(edges_.size() - std::exchange(sensed_, edges.size()));
  edges_.insert(edges_.end(), edges.begin(), edges.end());
  revision_ = revision;
}

void Scenery::cover(const FleetSettings& settings, const Point& centre, double radius) {
  settings_ = &settings;
  if ((centre - centre_).norm() + radius > radius_) gather(settings, centre, 1.3 * radius);
}

void Scenery::keep_walls_only(double radius) {
  const std::optional<Workspace>& workspace = settings_->fleet.workspace;
  for (const std::uint32_t k : obstacles_) {
    const auto& [kind, center, ball_radius, size] = settings_->fleet.obstacles[k];
    if (!workspace || kind != Obstacle::Kind::box ||
        center.z() + size.z() / 2 + radius < workspace->max.z() ||
        center.z() - size.z() / 2 - radius > workspace->min.z())
      continue;
    const Point low = (center - size / 2).cwiseProduct(Point(1, 1, 0));
    const std::array<Point, 4> corners{low, low + Point(size.x(), 0, 0), low + Point(size.x(), size.y(), 0),
                                       low + Point(0, size.y(), 0)};
    for (std::size_t side = 0; side < corners.size(); ++side)
      edges_.push_back({corners[side], corners[(side + 1) % corners.size()]});
  }
  obstacles_.clear();
}

Separation Scenery::nearest(const Capsule& capsule, double most) const {
  Separation least{most, capsule.from, Point::Zero()};
  const auto consider = [&](const Separation& apart) {
    if (apart.gap < least.gap) least = apart;
  };
  for (const std::uint32_t k : obstacles_) consider(separation(capsule, settings_->fleet.obstacles[k]));
  for (const Edge& edge : edges_) {
    if (may_be_within(capsule, edge, capsule.radius + least.gap)) consider(separation(capsule, edge));
  }
  return least;
}

Separation Scenery::nearest_or_bound(const Point& centre, double radius, double most, int axes) const {
  Separation apart = nearest({centre, centre, radius}, most);
  const std::optional<Workspace>& workspace = settings_->fleet.workspace;
  for (int bound = 0; workspace && bound < 2 * axes; ++bound) {
    const Point inward = (bound % 2 == 0 ? 1 : -1) * Point::Unit(bound / 2);
    const double gap = inward.dot(centre - (bound % 2 == 0 ? workspace->min : workspace->max));
    if (gap < apart.gap) apart = {gap, centre, inward};
  }
  return apart;
}

double Scenery::gap(const Sweep& sweep, double most) const {
  const Capsule cover = sweep.cover();
  const auto consider = [&](const auto& shape) {
    if (separation(cover, shape).gap < most) most = std::min(most, separation(sweep, shape).gap);
  };
  for (const std::uint32_t k : obstacles_) consider(settings_->fleet.obstacles[k]);
  for (const Edge& edge : edges_) {
    if (may_be_within(cover, edge, cover.radius + std::max(0.0, most))) consider(edge);
  }
  return most;
}

double Scenery::free_distance(const Point& from, const Point& direction, double radius, double limit) const {
  const std::optional<Workspace>& workspace = settings_->fleet.workspace;
  for (int axis = 0; workspace && axis < settings_->dimension; ++axis) {
    if (std::abs(direction[axis]) < 1e-6) continue;
    const double bound = (direction[axis] > 0 ? workspace->max : workspace->min)[axis];
    limit = std::clamp((bound - from[axis]) / direction[axis], 0.0, limit);
  }
  for (const std::uint32_t k : obstacles_)
    limit = entry_into(settings_->fleet.obstacles[k], from, direction, radius, limit);
  for (const Edge& edge : edges_) {
    if (may_be_within({from, from + limit * direction}, edge, radius))
      limit = entry_into(edge, from, direction, radius, limit);
  }
  return limit;
}

}  // namespace cbfnet::detail
