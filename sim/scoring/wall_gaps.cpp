#include "sim/scoring/wall_gaps.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace cbfnet::detail {
namespace {

using Place = Eigen::Vector2d;
using Bounds = Eigen::AlignedBox2d;

double turn_between(const Place& first, const Place& second) {
  return first.x() * second.y() - first.y() * second.x();
}

double distance_to_edge(const Place& point, const Place& from, const Place& to) {
  const Place edge = to - from;
  const double part = std::clamp((point - from).dot(edge) / std::max(edge.squaredNorm(), 1e-300), 0.0, 1.0);
  return (point - from - part * edge).norm();
}

/// One robot's passage, seen from above, to be measured against many pieces of wall.
class WallProbe {
 public:
  explicit WallProbe(const Passage& robot)
      : robot_(robot),
        from_(robot.from.head<2>()),
        to_(robot.to.head<2>()),
        path_(from_.cwiseMin(to_), from_.cwiseMax(to_)) {
    if (is_round()) return;
    piece_.emplace(Obstacle{.kind = Obstacle::Kind::box}, 2);
    for (const Place& corner : robot.solid.corners) outline_.extend(corner);
    into_body_ = Eigen::Rotation2Dd(-robot.last_heading).toRotationMatrix();
    const double turn = std::remainder(robot.last_heading - robot.first_heading, 2 * std::numbers::pi);
    moved_ = (to_ - from_).norm() + std::abs(turn) * radius();
    for (const auto& [at, heading] : {std::pair(from_, robot.first_heading), {to_, robot.last_heading}}) {
      const Eigen::Matrix2d into_world = Eigen::Rotation2Dd(heading).toRotationMatrix();
      for (const Place& corner : robot.solid.corners) swept_.extend(Place(at + into_world * corner));
    }
    bulge_ = radius() * turn * turn / 8;
  }

  [[nodiscard]] double radius() const { return is_round() ? robot_.solid.radius : robot_.solid.outer; }
  [[nodiscard]] const Bounds& path() const { return path_; }

  /// False only if nothing within the box is nearer than `ceiling`, to the precision of `least_gap`.
  [[nodiscard]] bool may_be_near(const Bounds& box, double ceiling) const {
    if (path_.exteriorDistance(box) - radius() >= ceiling) return false;
    if (is_round() || !std::isfinite(moved_)) return true;
    // Beside a straight wall, many cells are as near as the nearest. `least_gap` is no more exact than this.
    const double apart = swept_.exteriorDistance(box) - bulge_;
    if (apart > 0 && apart >= ceiling - kGapTolerance * radius()) return false;
    // The circle around a long body takes in much wall that the body is far from.
    const Place centre = into_body_ * (box.center() - to_);
    return outline_.exteriorDistance(centre) - box.diagonal().norm() / 2 - moved_ < ceiling;
  }

  /// To a convex piece, given anticlockwise, or to one edge. The path must begin outside it.
  double gap_to(std::span<const Place> corners, double ceiling) {
    double distance = kUnlimited;
    for (std::size_t k = 0; k < (corners.size() == 2 ? 1 : corners.size()); ++k)
      distance = std::min(distance, distance_from_path(corners[k], corners[(k + 1) % corners.size()]));
    if (is_round() || distance == 0 || distance - radius() >= ceiling) return distance - radius();
    piece_->corners.assign(corners.begin(), corners.end());
    return std::max(least_gap(robot_, {*piece_, Point::Zero(), Point::Zero()}, ceiling), -radius());
  }

 private:
  [[nodiscard]] bool is_round() const { return robot_.solid.corners.size() < 2; }

  [[nodiscard]] double distance_from_path(const Place& first, const Place& last) const {
    const bool crosses =
        turn_between(to_ - from_, first - from_) * turn_between(to_ - from_, last - from_) < 0 &&
        turn_between(last - first, from_ - first) * turn_between(last - first, to_ - first) < 0;
    if (crosses) return 0;
    return std::min({distance_to_edge(from_, first, last), distance_to_edge(to_, first, last),
                     distance_to_edge(first, from_, to_), distance_to_edge(last, from_, to_)});
  }

  const Passage& robot_;
  Place from_, to_;
  Bounds path_;
  // For a footprint only.
  std::optional<Solid> piece_;
  Bounds outline_;
  Bounds swept_;    ///< Around the body at both ends.
  double bulge_{};  ///< A corner strays no further than this from the line between its ends.
  Eigen::Matrix2d into_body_ = Eigen::Matrix2d::Identity();
  double moved_{};  ///< No point of it was further than this from where it ends.
};

}  // namespace

struct MapGaps::Search {
  WallProbe probe;
  double least{};

  /// An overlap does not end the search, since another may be deeper.
  [[nodiscard]] double ceiling() const { return std::max(least, 0.0); }
};

MapGaps::MapGaps(MapPtr map) : map_(std::move(map)) {
  int columns = map_->columns();
  int rows = map_->rows();
  for (int below = 0; columns > 1 || rows > 1; ++below) {
    columns = (columns + 1) / 2;
    rows = (rows + 1) / 2;
    Level level{columns, rows, {}};
    level.fills.reserve(static_cast<std::size_t>(columns) * rows);
    const auto merged = [&](int column, int row) {
      if (below == 0) {
        const std::uint64_t four =
            (map_->bits_from(column, row) & 3U) << 2U | (map_->bits_from(column, row + 1) & 3U);
        if (four == 0) return Fill::none;
        return four == 15 ? Fill::all : Fill::some;
      }
      const Fill first = fill_of({below, column, row});
      const bool alike = first == fill_of({below, column + 1, row}) &&
                         first == fill_of({below, column, row + 1}) &&
                         first == fill_of({below, column + 1, row + 1});
      return alike ? first : Fill::some;
    };
    for (int row = 0; row < rows; ++row) {
      for (int column = 0; column < columns; ++column) level.fills.push_back(merged(2 * column, 2 * row));
    }
    levels_.push_back(std::move(level));
  }
}

MapGaps::Fill MapGaps::fill_of(const Block& block) const {
  if (block.level == 0) return map_->is_occupied(block.column, block.row) ? Fill::all : Fill::none;
  const Level& level = levels_[block.level - 1];
  if (block.column < 0 || block.row < 0 || block.column >= level.columns || block.row >= level.rows)
    return Fill::all;
  return level.fills[static_cast<std::size_t>(block.row) * level.columns + block.column];
}

void MapGaps::descend(const Block& block, Search& search) const {
  const Fill fill = fill_of(block);
  if (fill == Fill::none) return;
  const double side = std::ldexp(map_->frame().resolution, block.level);
  const Place low(block.column * side, block.row * side);
  const Place high((block.column + 1) * side, (block.row + 1) * side);
  if (!search.probe.may_be_near({low, high}, search.ceiling())) return;
  if (fill == Fill::all) {
    const std::array corners{low, Place(high.x(), low.y()), high, Place(low.x(), high.y())};
    search.least = std::min(search.least, search.probe.gap_to(corners, search.ceiling()));
    return;
  }
  // The nearest quarter comes first, and rules out most of the others.
  const Place offset = search.probe.path().center() - (low + high) / 2;
  const int nearest = (offset.x() > 0 ? 1 : 0) + (offset.y() > 0 ? 2 : 0);
  for (int k = 0; k < 4; ++k)
    descend({block.level - 1, 2 * block.column + (k ^ nearest) % 2, 2 * block.row + (k ^ nearest) / 2},
            search);
}

double MapGaps::least(const Passage& robot, double ceiling) const {
  const auto& [resolution, origin, yaw] = map_->frame();
  const Eigen::Matrix2d rotation = Eigen::Rotation2Dd(-yaw).toRotationMatrix();
  Passage way{robot.solid, robot.from, robot.to, robot.first_heading - yaw, robot.last_heading - yaw};
  for (Point* end : {&way.from, &way.to})
    end->head<2>() = rotation * (end->head<2>() - Place(origin[0], origin[1]));
  Search search{WallProbe(way)};
  const double radius = search.probe.radius();
  const Bounds whole(Place::Zero(), resolution * Place(map_->columns(), map_->rows()));
  if (!whole.contains(search.probe.path()) || map_->is_occupied(static_cast<int>(way.from.x() / resolution),
                                                                static_cast<int>(way.from.y() / resolution)))
    return -radius;

  // It widens until it finds a wall, so that the work follows the distance to that and not the map's size.
  for (double within = std::min(ceiling, radius + resolution);; within = std::min(ceiling, 4 * within)) {
    const Place margin = Place::Constant(radius + within);
    const Bounds area(search.probe.path().min() - margin, search.probe.path().max() + margin);
    int level = 0;
    while (level < std::ssize(levels_) && std::ldexp(resolution, level) < area.sizes().maxCoeff()) ++level;
    // Of all that is beyond the edge, the first blocks are the nearest.
    const auto index = [&](double place, int cells) {
      return static_cast<int>(std::clamp(std::floor(place / resolution), -1.0, 1.0 * cells)) >> level;
    };
    search.least = within;
    for (int row = index(area.min().y(), map_->rows()); row <= index(area.max().y(), map_->rows()); ++row) {
      const int last = index(area.max().x(), map_->columns());
      for (int column = index(area.min().x(), map_->columns()); column <= last; ++column)
        descend({level, column, row}, search);
    }
    if (search.least < within || within >= ceiling) return search.least;
  }
}

PolygonGaps::PolygonGaps(std::span<const Polygon> polygons) {
  for (std::size_t index = 0; index < polygons.size(); ++index) {
    const auto& vertices = polygons[index].vertices;
    for (std::size_t k = 0; k < vertices.size(); ++k) {
      const auto& next = vertices[(k + 1) % vertices.size()];
      if (next != vertices[k]) edges_.push_back({Place(vertices[k].data()), Place(next.data()), index});
    }
  }
  boxes_.resize(edges_.size());
  build(0, edges_.size());
}

void PolygonGaps::build(std::size_t first, std::size_t end) {
  if (first == end) return;
  const std::size_t middle = (first + end) / 2;
  Bounds centres;
  for (std::size_t k = first; k < end; ++k) {
    boxes_[middle].extend(edges_[k].from).extend(edges_[k].to);
    centres.extend(Place(edges_[k].from + edges_[k].to));
  }
  const int axis = centres.sizes().x() > centres.sizes().y() ? 0 : 1;
  std::nth_element(
      edges_.data() + first, edges_.data() + middle, edges_.data() + end,
      [&](const Edge& a, const Edge& b) { return a.from[axis] + a.to[axis] < b.from[axis] + b.to[axis]; });
  build(first, middle);
  build(middle + 1, end);
}

void PolygonGaps::walk(std::size_t first, std::size_t end, const Place& near, const auto& matters,
                       const auto& visit) const {
  const std::size_t middle = (first + end) / 2;
  if (first == end || !matters(boxes_[middle])) return;
  const Edge& edge = edges_[middle];
  if (matters(Bounds(edge.from.cwiseMin(edge.to), edge.from.cwiseMax(edge.to)))) visit(edge);
  std::array halves{std::pair(first, middle), std::pair(middle + 1, end)};
  const auto distance = [&](const auto& half) {
    return boxes_[(half.first + half.second) / 2].squaredExteriorDistance(near);
  };
  if (middle + 1 < end && distance(halves[1]) < distance(halves[0])) std::swap(halves[0], halves[1]);
  for (const auto& [from, to] : halves) walk(from, to, near, matters, visit);
}

void PolygonGaps::measure(const Passage& robot, double ceiling, bool was_clear,
                          const std::function<void(std::size_t, double)>& note) const {
  if (edges_.empty()) return;
  WallProbe probe(robot);
  const Place start = robot.from.head<2>();
  const auto is_near = [&](const Bounds& box) { return probe.may_be_near(box, ceiling); };
  walk(0, edges_.size(), start, is_near, [&](const Edge& edge) {
    const double gap = probe.gap_to(std::array{edge.from, edge.to}, ceiling);
    if (gap >= ceiling) return;
    note(edge.polygon, gap);
    ceiling = std::max(gap, 0.0);
  });
  if (was_clear) return;

  // It began inside each polygon whose edges a ray from there crosses an odd number of times.
  std::vector<std::size_t> crossed;
  const auto meets_ray = [&](const Bounds& box) {
    return box.min().y() <= start.y() && start.y() < box.max().y() && start.x() < box.max().x();
  };
  walk(0, edges_.size(), start, meets_ray, [&](const Edge& edge) {
    if ((turn_between(edge.to - edge.from, start - edge.from) > 0) == (edge.to.y() > edge.from.y()))
      crossed.push_back(edge.polygon);
  });
  std::ranges::sort(crossed);
  for (std::size_t k = 0; k < crossed.size(); ++k) {
    if (k + 1 < crossed.size() && crossed[k] == crossed[k + 1]) {
      ++k;
    } else {
      note(crossed[k], -probe.radius());
    }
  }
}

}  // namespace cbfnet::detail
