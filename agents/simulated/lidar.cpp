#include "agents/simulated/lidar.hpp"

#include "simulation/sensor_noise.hpp"

namespace cbfnet::detail {
namespace {

constexpr int kRays = 180;
constexpr double kPeriodS = 0.1;
constexpr double kRangeInRadii = 12;

double range_to(const Edge& edge, const Point& from, const Point& ray) {
  const double start = left_of(ray).dot(edge.from - from);
  const double end = left_of(ray).dot(edge.to - from);
  if ((start > 0) == (end > 0)) return kUnlimited;
  const double range = ray.dot(edge.from + start / (start - end) * (edge.to - edge.from) - from);
  return range > 0 ? range : kUnlimited;
}

/// Steps to the plane that parts the obstacle from the point that it has come to.
double range_to(const Obstacle& obstacle, const Point& from, const Point& ray) {
  for (double range = 0;;) {
    const Separation apart = separation(Capsule{from + range * ray, from + range * ray, 0}, obstacle);
    if (apart.gap < 1e-6) return range;
    if (apart.outward.dot(ray) > -1e-6) return kUnlimited;
    range -= apart.gap / apart.outward.dot(ray);
  }
}

}  // namespace

std::optional<std::span<const Point>> Lidar::scan(const FleetSettings& settings, RobotIndex self,
                                                  double now_s, const Vector& truth, const Vector& measured) {
  if (settings.dimension != 2 || now_s < next_s_) return {};
  next_s_ = now_s + kPeriodS * (1 - 1e-6);
  const Model& model = *settings.drives[self].model;
  const Point here = model.motion(truth).position();
  const double reach = kRangeInRadii * settings.bodies[self].radius;
  const Eigen::Isometry3d error = error_of_pose(model, truth, measured);
  scenery_.cover(settings, here, reach);
  hits_.clear();
  for (int k = 0; k < kRays; ++k) {
    const Point ray = along(2 * std::numbers::pi * k / kRays);
    double range = kUnlimited;
    for (const Edge& edge : scenery_.edges()) range = std::min(range, range_to(edge, here, ray));
    for (const std::uint32_t index : scenery_.obstacles())
      range = std::min(range, range_to(settings.fleet.obstacles[index], here, ray));
    if (range < reach) hits_.push_back(error * Point(here + range * ray));
  }
  return hits_;
}

}  // namespace cbfnet::detail
