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
double custom_excess(const FleetSettings& settings, const CustomBarrier& barrier,
                     const std::vector<Motion>& motions) {
  std::vector<const Motion*> members(motions.size());
  std::iota(members.begin(), members.end(), motions.data());
  Vector x;
  barrier.read(members, x);
  const double h = barrier.value(x, members);
  if (h >= 0) return 0;
  const double nudge = 1e-4 * settings.least_radius;
  double square = 0;
  for (double& coordinate : x.head(x.size() - (barrier.reads_time() ? 1 : 0))) {
    const double given = std::exchange(coordinate, coordinate + nudge);
    square += std::pow((barrier.value(x, members) - h) / nudge, 2);
    coordinate = given;
  }
  const double depth = -h / std::sqrt(square);
  if (!std::isfinite(depth)) return kLargestState;
  return depth > settings.buffer ? depth : 0;
}

double excess_of(const FleetSettings& settings, std::size_t index, const std::vector<Motion>& motions) {
  const Barrier& barrier = settings.fleet.barriers[index];
  if (barrier.kind == Barrier::Kind::custom)
    return barrier.value ? custom_excess(settings, *settings.custom_barriers[index], motions) : 0;
  if (barrier.kind == Barrier::Kind::max_distance)
    return (motions[0].position() - motions[1].position()).norm() - barrier.radius;
  Point sum = Point::Zero();
  for (const Motion& motion : motions) sum += motion.position();
  return (sum / static_cast<double>(motions.size()) - barrier.center).norm() - barrier.radius;
}

}  // namespace

void BarrierAudit::add(double time_s, std::span<const StepRecord> records) {
  const auto is_absent = [&](RobotIndex robot) { return records[robot].mode == StepRecord::Mode::absent; };
  std::vector<Motion> motions;
  for (std::size_t k = 0; k < states_.size(); ++k) {
    const Barrier& barrier = settings_->fleet.barriers[k];
    State& state = states_[k];
    if (std::ranges::any_of(barrier.robots, is_absent)) {
      if (!state.has_held || state.excess <= 0) state = {};
      continue;
    }
    motions.clear();
    for (const RobotIndex robot : barrier.robots) {
      Motion& motion = motions.emplace_back(Motion{.heading = records[robot].heading, .time_s = time_s});
      motion.derivative[0] = records[robot].position;
      motion.derivative[1] = records[robot].velocity;
    }
    const double excess = excess_of(*settings_, k, motions);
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
