#include "estimation/map_match.hpp"

#include <Eigen/Cholesky>
#include <utility>

namespace cbfnet::detail {

double MapMatch::slack(const FleetSettings& settings, double radius) {
  return std::max(radius / 3, settings.fleet.map ? 1.5 * settings.fleet.map->frame().resolution : 0);
}

bool MapMatch::is_solid(const FleetSettings& settings, const Point& point) const {
  return settings.walls.around(point) || std::ranges::any_of(obstacles_, [&](const Obstacle* obstacle) {
           const Point offset = point - obstacle->center;
           return obstacle->kind == Obstacle::Kind::sphere
                      ? offset.squaredNorm() < obstacle->radius * obstacle->radius
                      : (offset.cwiseAbs() - obstacle->size / 2).head<2>().maxCoeff() < 0;
         });
}

std::optional<double> MapMatch::face_from(const FleetSettings& settings, const Point& point,
                                          const Point& inward, double reach, double stride) const {
  const auto solid_at = [&](double along) { return is_solid(settings, point + along * inward); };
  const auto face_within = [&](double free) {
    return free + (solid_at(free + stride / 2) ? 0.25 : 0.75) * stride;
  };
  bool solid_ahead = solid_at(0);
  bool solid_behind = solid_ahead;
  for (int step = 1; (step - 1) * stride < reach; ++step) {
    const bool was_solid = std::exchange(solid_ahead, solid_at(step * stride));
    if (solid_ahead && !was_solid) return face_within((step - 1) * stride);
    if (std::exchange(solid_behind, solid_at(-step * stride)) && !solid_behind)
      return face_within(-step * stride);
  }
  return {};
}

void MapMatch::follow_correction(const Point& shift, double turn, const ErrorBounds& errors) {
  offset_ -= shift;
  offset_ *= std::min(1.0, errors.position / std::max(offset_.norm(), 1e-300));
  turn_ = std::clamp(turn_ - turn, -errors.heading, errors.heading);
}

void MapMatch::fit(const FleetSettings& settings, const ErrorBounds& errors, const Capsule& sight,
                   double slack, std::span<const Edge> outline, std::vector<Edge>& unmapped) {
  obstacles_.clear();
  for (const Obstacle& obstacle : settings.fleet.obstacles) {
    if (separation(sight, obstacle).gap < 0) obstacles_.push_back(&obstacle);
  }
  const auto on_map = [&](const Point& point) -> Point {
    return point + offset_ + turn_ * left_of(point - sight.from);
  };

  // Least squares on how far each edge is from its wall. What no wall pins down fades back to the measured
  // pose.
  constexpr double kFades = 0.02;
  struct Residual {
    Eigen::Vector3d slope;
    std::optional<double> distance;
  };
  thread_local std::vector<Residual> residuals;
  residuals.clear();
  Eigen::Matrix3d normal = Eigen::Vector3d(1, 1, sight.radius * sight.radius).asDiagonal() * (slack / 2);
  Eigen::Vector3d pull = -kFades * normal * Eigen::Vector3d(offset_.x(), offset_.y(), turn_);
  for (std::size_t k = 0; k < outline.size(); ++k) {
    const Edge& edge = outline[k];
    const Point arm = (edge.from + edge.to) / 2 - sight.from;
    const double length = (edge.to - edge.from).norm();
    // Noise turns a short edge, so it takes the direction of those that it joins too.
    const bool joins_before = length < 2 * slack && k > 0 && outline[k - 1].to == edge.from;
    const bool joins_after = length < 2 * slack && k + 1 < outline.size() && outline[k + 1].from == edge.to;
    const Point chord = outline[joins_before ? k - 1 : k].from - outline[joins_after ? k + 1 : k].to;
    const Point inward = (chord.norm() > slack / 2 ? left_of(chord) : arm).normalized();
    const auto& [slope, distance] = residuals.emplace_back(
        Residual{{inward.x(), inward.y(), inward.dot(left_of(arm))},
                 face_from(settings, on_map(sight.from + arm), inward, errors.position + slack, slack / 2)});
    if (!distance) continue;
    const double weight = length / (1 + std::pow(*distance / slack, 2));
    normal += weight * slope * slope.transpose();
    pull += weight * *distance * slope;
  }
  const Eigen::Vector3d before(offset_.x(), offset_.y(), turn_);
  const Eigen::Vector3d step = normal.ldlt().solve(pull);
  follow_correction(-on_floor(step), -step.z(), errors);

  const Eigen::Vector3d moved = Eigen::Vector3d(offset_.x(), offset_.y(), turn_) - before;
  unmapped.clear();
  for (std::size_t k = 0; k < outline.size(); ++k) {
    const auto& [slope, distance] = residuals[k];
    const bool is_wall =
        distance ? *distance - slope.dot(moved) <= slack : is_solid(settings, on_map(outline[k].from));
    if (!is_wall) unmapped.push_back({on_map(outline[k].from), on_map(outline[k].to), Edge::kSensed});
  }
}

}  // namespace cbfnet::detail
