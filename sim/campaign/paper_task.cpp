#include "sim/campaign/paper_task.hpp"

#include <algorithm>
#include <cmath>

#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

constexpr double kSpacing = 0.75;

/// The discs cover about a third of the square at the most, far from a jam, so a draw soon succeeds.
std::vector<Point> scatter(RandomSource& rng, std::size_t count, double side) {
  const int columns = static_cast<int>(side / kSpacing) + 3;
  std::vector<std::vector<Point>> cells(static_cast<std::size_t>(columns) * columns);
  std::vector<Point> points;
  while (points.size() < count) {
    const Point point{rng.uniform(-side / 2, side / 2), rng.uniform(-side / 2, side / 2), 0};
    const auto place = [&](double coordinate) {
      return 1 + static_cast<int>((coordinate + side / 2) / kSpacing);
    };
    const int cell = place(point.y()) * columns + place(point.x());
    bool free = true;
    for (int k = 0; k < 9; ++k) {
      for (const Point& other : cells[cell + (k / 3 - 1) * columns + k % 3 - 1])
        free = free && (other - point).norm() >= kSpacing;
    }
    if (!free) continue;
    cells[cell].push_back(point);
    points.push_back(point);
  }
  return points;
}

}  // namespace

Scenario make_scenario(const PaperTask& task) {
  RandomSource rng(mix(task.seed, task.robots));
  const double side = task.side * std::sqrt(std::max(1.0, static_cast<double>(task.robots) / 12));
  const std::vector<Point> starts = scatter(rng, task.robots, side);
  const std::vector<Point> goals = scatter(rng, task.robots, side);
  Scenario scenario;
  Fleet& fleet = scenario.fleet;
  for (std::size_t k = 0; k < task.robots; ++k) {
    const double max_accel = task.heterogeneous ? rng.uniform(0.5, 2) : 1;
    fleet.robots.push_back({"r" + std::to_string(k), planar_thruster(max_accel), 0.3, starts[k],
                            task.paper_settings ? kUnlimited : 1});
    scenario.tasks.push_back({goals[k]});
  }
  scenario.faults.seed = task.seed;
  scenario.duration_s = task.paper_settings ? 3 : std::max(60.0, std::round(10 * side));
  if (task.paper_settings) {
    scenario.guidance = Scenario::Guidance::pd;
    fleet.stopping_room = false;
    fleet.gains = {3, 3};
    fleet.sensing_radius = 2.4;
    fleet.buffer = 0;
  }
  return scenario;
}

ModelPtr crossing_model(std::size_t kind, const ModelPtr& thruster) {
  return std::array<ModelPtr, kCrossingModels>{
      thruster, double_integrator(2, thruster->traits().agility.most), single_integrator(2, 1), unicycle(1)}
      .at(kind);
}

}  // namespace cbfnet::detail
