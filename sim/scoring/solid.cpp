#include "sim/scoring/solid.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>

namespace cbfnet::detail {
namespace {

using Corner = Eigen::Vector2d;
using Outline = std::span<const Corner>;

Corner outward_of(const Corner& edge) { return {edge.y(), -edge.x()}; }

/// How far the whole of `other` is beyond the edge of `outline` that it is furthest beyond.
double beyond_edges(Outline outline, Outline other) {
  double furthest = -kUnlimited;
  for (std::size_t k = 0; k < outline.size(); ++k) {
    const Corner edge = outline[(k + 1) % outline.size()] - outline[k];
    if (edge.isZero(0)) continue;
    double least = kUnlimited;
    for (const Corner& corner : other) least = std::min(least, outward_of(edge).dot(corner - outline[k]));
    furthest = std::max(furthest, least / edge.norm());
  }
  return furthest;
}

/// From the edges of `outline` to the corners of `other`.
double least_squared_distance(Outline outline, Outline other) {
  double least = kUnlimited;
  for (std::size_t k = 0; k < outline.size(); ++k) {
    const Corner edge = outline[(k + 1) % outline.size()] - outline[k];
    const double squared_length = std::max(edge.squaredNorm(), 1e-300);
    for (const Corner& corner : other) {
      const Corner offset = corner - outline[k];
      const double part = std::clamp(offset.dot(edge) / squared_length, 0.0, 1.0);
      least = std::min(least, (offset - part * edge).squaredNorm());
    }
  }
  return least;
}

/// Convex polygons overlap unless an edge parts them. If one does, they are nearest at a corner.
double outline_gap(Outline first, Outline second) {
  const double beyond = std::max(beyond_edges(first, second), beyond_edges(second, first));
  if (beyond <= 0 && std::isfinite(beyond)) return beyond;
  return std::sqrt(std::min(least_squared_distance(first, second), least_squared_distance(second, first)));
}

Outline placed(const Passage& passage, double heading, const Point& at,
               std::array<Corner, kMaxFootprintCorners>& room) {
  const Corner ahead(std::cos(heading), std::sin(heading));
  const std::vector<Corner>& corners = passage.solid.corners;
  for (std::size_t k = 0; k < corners.size(); ++k)
    room[k] = at.head<2>() + corners[k].x() * ahead - corners[k].y() * outward_of(ahead);
  return {room.data(), corners.size()};
}

/// The widest slab between an ellipsoid and another solid. Both are upright, so only its tilt is unknown.
double upright_gap(const Solid& ellipsoid, const Solid& other, const Point& apart) {
  const Point beyond = apart.cwiseAbs() - other.half_size;
  const double level = beyond.head<2>().cwiseMax(0).norm() + std::min(beyond.head<2>().maxCoeff(), 0.0);
  const auto length = [](double x, double y) { return std::sqrt(x * x + y * y); };
  // Along the normal (1 − up, up), times that normal's length. It is concave.
  const auto scaled = [&](double up) {
    return (1 - up) * level + up * beyond.z() -
           length((1 - up) * ellipsoid.radius, up * ellipsoid.half_height) -
           length((1 - up) * other.radius, up * other.half_height);
  };
  const auto width = [&](double up) { return scaled(up) / length(1 - up, up); };
  const auto peak_of = [](const auto& function, double low, double high) {
    while (high - low > 1e-6) {
      const double middle = (low + high) / 2;
      (function(middle - 1e-8) < function(middle + 1e-8) ? low : high) = middle;
    }
    return (low + high) / 2;
  };
  // The width has one peak where it is positive, and may have several where it is not.
  const double tilt = peak_of([&](double up) { return std::max(scaled(up), width(up)); }, 0, 1);
  const double gap = std::max({width(tilt), width(0), width(1)});
  if (gap >= 0) return gap;
  constexpr int kTilts = 32;
  double best = tilt;
  for (int k = 0; k <= kTilts; ++k) {
    if (const double up = static_cast<double>(k) / kTilts; width(up) > width(best)) best = up;
  }
  const double refined =
      peak_of(width, std::max(0.0, best - 1.0 / kTilts), std::min(1.0, best + 1.0 / kTilts));
  return std::max(width(best), width(refined));
}

double turn_of(const Passage& passage) {
  if (passage.solid.corners.size() < 2) return 0;
  return std::remainder(passage.last_heading - passage.first_heading, 2 * std::numbers::pi);
}

double heading_at(const Passage& passage, double when) {
  return passage.solid.corners.size() < 2 ? 0 : passage.first_heading + when * turn_of(passage);
}

/// Between a prism and something in space.
double prism_gap(const Passage& prism, const Passage& other, double when) {
  const Point at = (1 - when) * (other.from - prism.from) + when * (other.to - prism.to);
  const Point& half = other.solid.half_size;
  std::array<Corner, kMaxFootprintCorners> ours;
  const std::array<Corner, 4> box{Corner(at.x() + half.x(), at.y() + half.y()),
                                  {at.x() - half.x(), at.y() + half.y()},
                                  {at.x() - half.x(), at.y() - half.y()},
                                  {at.x() + half.x(), at.y() - half.y()}};
  const double beside = outline_gap(placed(prism, heading_at(prism, when), Point::Zero(), ours),
                                    Outline(box).first(half.isZero(0) ? 1 : 4)) -
                        prism.solid.radius;
  const double above = std::max(at.z() - prism.solid.height, -at.z()) - half.z();
  const Point beyond(std::max(beside, 0.0), 0, std::max(above, 0.0));
  if (beyond.isZero(0)) return std::max(beside - other.solid.radius, above - other.solid.half_height);
  return half.isZero(0) ? upright_gap(other.solid, Solid(Obstacle{}, 3), beyond) : beyond.norm();
}

double gap_at(const Passage& robot, const Passage& other, double when) {
  if (robot.solid.corners.empty() != other.solid.corners.empty())
    return robot.solid.corners.empty() ? prism_gap(other, robot, when) : prism_gap(robot, other, when);
  const Point apart = (1 - when) * (robot.from - other.from) + when * (robot.to - other.to);
  if (robot.solid.corners.empty()) return upright_gap(robot.solid, other.solid, apart);
  std::array<Corner, kMaxFootprintCorners> ours;
  std::array<Corner, kMaxFootprintCorners> theirs;
  return outline_gap(placed(robot, heading_at(robot, when), apart, ours),
                     placed(other, heading_at(other, when), Point::Zero(), theirs)) -
         robot.solid.radius - other.solid.radius;
}

}  // namespace

Solid::Solid(const Fleet::Robot& robot, int dimension)
    : radius(robot.radius),
      half_height(robot.vertical_radius.value_or(radius)),
      outer(std::max(radius, half_height)),
      is_ball(robot.footprint.empty() && half_height == radius) {
  for (const auto& [x, y] : robot.footprint) outer = std::max(outer, corners.emplace_back(x, y).norm());
  double twice_area = 0;
  for (std::size_t k = 0; k < corners.size(); ++k)
    twice_area += corners[k].dot(outward_of(corners[(k + 1) % corners.size()]));
  if (twice_area < 0) std::ranges::reverse(corners);
  if ((dimension == 2 || robot.height) && corners.empty()) corners.emplace_back(0, 0);
  if (dimension == 2 || !robot.height) return;
  height = *robot.height;
  outer = std::hypot(outer, height);
  is_ball = false;
}

Solid::Solid(const Obstacle& obstacle, int dimension) : is_ball(obstacle.kind == Obstacle::Kind::sphere) {
  if (is_ball) {
    radius = half_height = outer = obstacle.radius;
    if (dimension == 2) corners.emplace_back(0, 0);
    return;
  }
  half_size = obstacle.size / 2;
  outer = half_size.head(dimension).norm();
  const double x = half_size.x();
  const double y = half_size.y();
  if (dimension == 2) corners = {{x, y}, {-x, y}, {-x, -y}, {x, -y}};
}

double least_gap(const Passage& robot, const Passage& other, double ceiling) {
  constexpr double kShortestPart = 1.0 / 65536;
  const double tolerance = kGapTolerance * robot.solid.outer;
  // The gap changes no faster than this, which bounds it between any two times.
  const double rate = (robot.to - robot.from - (other.to - other.from)).norm() +
                      std::abs(turn_of(robot)) * robot.solid.outer +
                      std::abs(turn_of(other)) * other.solid.outer;
  if (!std::isfinite(rate)) return -robot.solid.outer;  // A heading that is not a number is not safe.
  const double first = gap_at(robot, other, 0);
  const double last = gap_at(robot, other, 1);
  double least = std::min(first, last);
  const auto search = [&](const auto& self, double early, double at_early, double late,
                          double at_late) -> void {
    const double bound = (at_early + at_late - rate * (late - early)) / 2;
    const bool may_touch = least >= 0 && bound < -tolerance / 100;
    const bool may_be_less = bound < ceiling && bound < least - tolerance;
    if (!(may_touch || may_be_less) || late - early <= kShortestPart) return;
    const double middle = (early + late) / 2;
    const double at_middle = gap_at(robot, other, middle);
    least = std::min(least, at_middle);
    self(self, early, at_early, middle, at_middle);
    self(self, middle, at_middle, late, at_late);
  };
  search(search, 0, first, 1, last);
  return least;
}

}  // namespace cbfnet::detail
