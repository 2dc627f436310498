#include "sim/scoring/gaps.hpp"

#include <cmath>

#include "geometry/zone.hpp"

namespace cbfnet::detail {
namespace {

/// The least distance from the origin to a segment.
double least_norm(const Point& from, const Point& to) {
  const Point change = to - from;
  const double when = -from.dot(change) / std::max(change.squaredNorm(), 1e-300);
  if (when >= 1) return to.norm();
  return (from + std::max(when, 0.0) * change).norm();
}

/// Negative inside the box, which is centred on the origin.
double box_distance(const Point& point, const Point& half_size) {
  const Point beyond = point.cwiseAbs() - half_size;
  return beyond.cwiseMax(0).norm() + std::min(beyond.maxCoeff(), 0.0);
}

/// The least distance along a segment, or any value above `ceiling` if it is above that.
double least_box_distance(const Point& from, const Point& to, const Point& half_size, double ceiling) {
  const double first = box_distance(from, half_size);
  const double last = box_distance(to, half_size);
  if ((first + last - (to - from).norm()) / 2 >= ceiling) return std::min(first, last);
  // The distance is convex along a line, so a ternary search finds its minimum.
  const auto at = [&](double when) { return box_distance(from + when * (to - from), half_size); };
  double early = 0;
  double late = 1;
  while (late - early > 1e-9) {
    const double third = (late - early) / 3;
    if (at(early + third) < at(late - third)) {
      late -= third;
    } else {
      early += third;
    }
  }
  return std::min({first, last, at(early)});
}

}  // namespace

Gaps::Gaps(SettingsPtr settings, std::span<const Scenario::MovingObstacle> moving)
    : settings_(std::move(settings)),
      polygons_(settings_->fleet.polygons),
      clear_of_polygons_(settings_->size()) {
  if (settings_->fleet.map) map_.emplace(settings_->fleet.map);
  const int dimension = settings_->dimension;
  for (const Fleet::Robot& robot : settings_->fleet.robots) solids_.emplace_back(robot, dimension);
  for (const Obstacle& obstacle : settings_->fleet.obstacles)
    obstacles_.push_back({{obstacle, dimension}, obstacle.center, Point::Zero()});
  for (const auto& [shape, velocity] : moving)
    obstacles_.push_back({{shape, dimension}, shape.center, velocity});
}

void Gaps::add(double time_s, std::span<const Point> positions, std::span<const double> headings,
               const std::vector<bool>& absent) {
  headings_.assign(headings.begin(), headings.end());
  if (before_.empty()) {
    before_s_ = time_s;
    before_.assign(positions.begin(), positions.end());
    headings_before_ = headings_;
  }
  reach_.resize(positions.size());
  for (std::size_t robot = 0; robot < positions.size(); ++robot) {
    if (is_absent(robot)) {  // It is carried there.
      before_[robot] = positions[robot];
      headings_before_[robot] = headings[robot];
    }
    reach_[robot] = solids_[robot].outer + (positions[robot] - before_[robot]).norm();
  }
  absent_ = absent;
  docks_.clear();
  for (std::size_t robot = 0; settings_->has_docks && robot < positions.size(); ++robot) {
    const auto is_its_dock = [&](const Zone& zone) {
      return zone.contact &&
             depth_in(zone, positions[robot], settings_->model(robot).traits().dimension) >= 0 &&
             (positions[robot] - before_[robot]).norm() <= 1.02 * zone.max_speed * (time_s - before_s_);
    };
    const auto dock = std::ranges::find_if(settings_->fleet.zones, is_its_dock);
    docks_.push_back(dock != settings_->fleet.zones.end() ? &*dock : nullptr);
  }
  const auto [least_reach, largest_reach] = std::ranges::minmax(reach_);
  grid_.build(positions, 2 * least_reach);
  latest_ = kUnlimited;
  measure_robots(positions);
  measure_obstacles(positions, time_s, largest_reach);
  measure_walls(positions);
  measure_map_and_polygons(positions);
  before_s_ = time_s;
  headings_before_.swap(headings_);
  before_.assign(positions.begin(), positions.end());
}

void Gaps::measure_robots(std::span<const Point> now) {
  for (std::size_t robot = 0; robot < now.size(); ++robot) {
    // The one with the larger reach finds the pair, so that one large robot does not widen every search.
    grid_.near(now[robot], 2 * reach_[robot] + of_interest(), [&](std::size_t other) {
      if (std::pair(reach_[other], robot) >= std::pair(reach_[robot], other)) return;
      const auto [first, second] = std::minmax(robot, other);
      const double distance = least_norm(before_[first] - before_[second], now[first] - now[second]);
      // The gap of the balls that cover them is never more than the true one.
      double gap = distance - solids_[first].outer - solids_[second].outer;
      if (gap < of_interest() && !(solids_[first].is_ball && solids_[second].is_ball))
        gap = least_gap(passage(first, now), passage(second, now), of_interest());
      note(first, second, gap);
    });
  }
}

void Gaps::measure_obstacles(std::span<const Point> now, double time_s, double largest_reach) {
  for (std::size_t index = 0; index < obstacles_.size(); ++index) {
    const Hazard& obstacle = obstacles_[index];
    const Solid& solid = obstacle.solid;
    const Passage way{solid, obstacle.center + before_s_ * obstacle.velocity,
                      obstacle.center + time_s * obstacle.velocity};
    Point half_size = solid.half_size;
    if (settings_->dimension == 2) half_size.z() = kUnlimited;
    const double extent =
        (solid.is_ball ? solid.radius : half_size.head<2>().norm()) + (way.to - way.from).norm();
    grid_.near(way.to, extent + largest_reach + of_interest(), [&](std::size_t robot) {
      const Point from = before_[robot] - way.from;
      const Point to = now[robot] - way.to;
      const double radius = solids_[robot].outer;
      const double distance = solid.is_ball ? least_norm(from, to) - solid.radius
                                            : least_box_distance(from, to, half_size, radius + of_interest());
      double gap = distance - radius;
      if (gap < of_interest() && !solids_[robot].is_ball)
        gap = least_gap(passage(robot, now), way, of_interest());
      note(robot, now.size() + index, gap);
    });
  }
}

void Gaps::measure_walls(std::span<const Point> now) {
  constexpr double kRounding = 1e-9;
  const Fleet& fleet = settings_->fleet;
  if (!fleet.workspace) return;
  for (std::size_t robot = 0; robot < now.size(); ++robot) {
    Point beyond = (fleet.workspace->min - now[robot]).cwiseMax(now[robot] - fleet.workspace->max);
    if (!solids_[robot].corners.empty()) beyond.z() = 0;
    if (beyond.maxCoeff() > kRounding && !is_absent(robot))
      note_violation(robot, now.size() + obstacles_.size());
  }
}

void Gaps::measure_map_and_polygons(std::span<const Point> now) {
  if (!map_ && settings_->fleet.polygons.empty()) return;
  const std::size_t map_index = now.size() + obstacles_.size() + 1;
  for (std::size_t robot = 0; robot < now.size(); ++robot) {
    const bool was_clear = clear_of_polygons_[robot];
    clear_of_polygons_[robot] = !is_absent(robot);
    if (is_absent(robot)) continue;
    const Passage way = passage(robot, now);
    if (map_) note(robot, map_index, map_->least(way, of_interest()));
    polygons_.measure(way, of_interest(), was_clear, [&](std::size_t polygon, double gap) {
      note(robot, map_index + 1 + polygon, gap);
      if (gap < 0) clear_of_polygons_[robot] = false;
    });
  }
}

void Gaps::note(std::size_t robot, std::size_t other, double gap) {
  if (is_absent(robot) || is_absent(other)) return;
  const bool is_robot = other < solids_.size();
  const bool walks = !is_robot && other - solids_.size() < obstacles_.size() &&
                     !obstacles_[other - solids_.size()].velocity.isZero(0);
  if (dock_of(robot) != nullptr && (is_robot ? dock_of(other) != nullptr : !walks)) gap = std::max(gap, 0.0);
  closest_ = std::min(closest_, gap);
  latest_ = std::min(latest_, gap);
  if (gap < 0) note_violation(robot, other);
}

void Gaps::note_violation(std::size_t robot, std::size_t other) {
  if (violations_.size() < kMaxViolations) violations_.insert(std::uint64_t{robot} << 32U | other);
}

}  // namespace cbfnet::detail
