#include "sim/scoring/barrier_audit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "barrier/forms.hpp"

namespace cbfnet::detail {
namespace {

/// −h / |∇h|. Steps let h dip a little below zero, and a user's h has no buffer inside it, so a dip of less
/// than the buffer does not count.
double custom_excess(const FleetSettings& settings, const Barrier& barrier, std::vector<Point>& centres) {
  const double h = barrier.value ? barrier.value(centres) : 0;
  if (h >= 0) return 0;
  const double nudge = 1e-4 * settings.least_radius;
  double square = 0;
  for (Point& centre : centres) {
    for (double& coordinate : centre.head(settings.dimension)) {
      const double given = std::exchange(coordinate, coordinate + nudge);
      square += std::pow((barrier.value(centres) - h) / nudge, 2);
      coordinate = given;
    }
  }
  const double depth = -h / std::sqrt(square);
  if (!std::isfinite(depth)) return kLargestState;
  return depth > settings.buffer ? depth : 0;
}

double excess_of(const FleetSettings& settings, const Barrier& barrier, std::vector<Point>& centres) {
  if (barrier.kind == Barrier::Kind::custom) return custom_excess(settings, barrier, centres);
  if (barrier.kind == Barrier::Kind::max_distance) return (centres[0] - centres[1]).norm() - barrier.radius;
  const Point sum = std::accumulate(centres.begin(), centres.end(), Point(Point::Zero()));
  return (sum / static_cast<double>(centres.size()) - barrier.center).norm() - barrier.radius;
}

}  // namespace

void BarrierAudit::add(std::span<const Point> positions, const std::vector<bool>& absent) {
  std::vector<Point> centres;
  for (std::size_t k = 0; k < states_.size(); ++k) {
    const Barrier& barrier = settings_->fleet.barriers[k];
    State& state = states_[k];
    if (std::ranges::any_of(barrier.robots, [&](RobotIndex robot) { return absent[robot]; })) {
      if (!state.has_held || state.excess <= 0) state = {};
      continue;
    }
    centres.clear();
    for (const RobotIndex robot : barrier.robots) centres.push_back(positions[robot]);
    const double excess = excess_of(*settings_, barrier, centres);
    state.excess = state.has_held ? std::max(state.excess, excess) : excess;
    state.has_held = state.has_held || excess <= 0;
  }
}

std::vector<std::pair<std::string, double>> BarrierAudit::broken() const {
  std::vector<std::pair<std::string, double>> all;
  for (std::uint32_t k = 0; k < states_.size(); ++k) {
    if (states_[k].excess > 0)
      all.emplace_back(name_of(*settings_, Key::of(Key::Kind::listed, k)), states_[k].excess);
  }
  return all;
}

}  // namespace cbfnet::detail
