// Six fixed-wing aircraft of our own cross a circle. They cannot stop, so their backup manoeuvre is to
// circle.

#include <cbfnet/cbfnet.hpp>
#include <cbfnet/derive.hpp>
#include <iostream>
#include <numbers>

using namespace cbfnet;

namespace {

/// State (x, y, heading, airspeed); input (airspeed, turn rate). The airspeed takes about a second to follow.
ModelPtr aircraft() {
  ModelEquations equations;
  equations.dynamics.f = [](const SeriesVector& x) {
    return SeriesVector{x[3] * cos(x[2]), x[3] * sin(x[2]), 0, -x[3]};
  };
  equations.dynamics.g = [](const SeriesVector&) {
    return std::vector<SeriesVector>{{0, 0, 0, 1}, {0, 0, 1, 0}};
  };
  equations.state_at = [](const Point& position, const Point&, double heading) -> Vector {
    return Eigen::Vector4d(position.x(), position.y(), heading, 1);
  };
  equations.backup = [](const SeriesVector&) {
    return SeriesVector{0.7, 1};
  };  // As slowly and tightly as it can.
  return make_model({.name = "aircraft",
                     .dimension = 2,
                     .order = 2,
                     .state_size = 4,
                     .input_set = InputSet::box(Eigen::Vector2d(0.7, -1), Eigen::Vector2d(1.3, 1)),
                     .agility = {.sure = 0.3, .most = 1.5},
                     .drift_rate = 1.5},
                    equations);
}

}  // namespace

int main() {
  constexpr int kAircraft = 6;
  const ModelPtr model = aircraft();
  Fleet fleet;
  fleet.rate = 20;
  std::vector<Vector> states;
  std::vector<Point> goals;
  for (int k = 0; k < kAircraft; ++k) {
    const double bearing = 2 * std::numbers::pi * k / kAircraft;
    const Point start(7 * std::cos(bearing), 7 * std::sin(bearing), 0);
    fleet.robots.push_back({"r" + std::to_string(k), model, /*radius=*/0.3, start, /*max_speed=*/1.3});
    states.push_back(model->state_at(start, Point::Zero(), bearing + std::numbers::pi));
    goals.emplace_back(-start);
  }

  SimulatedFleet filters(fleet);
  double closest = kUnlimited;
  int passed = 0;
  for (int step = 0; step < 60 * fleet.rate && passed < kAircraft; ++step) {
    const auto& decisions = filters.steer(states, goals);
    passed = 0;
    for (int k = 0; k < kAircraft; ++k) {
      model->advance(states[k], decisions[k].input, 1 / fleet.rate);
      passed += filters.progress(k).arrived ? 1 : 0;
      for (int j = 0; j < k; ++j) closest = std::min(closest, (states[k] - states[j]).head(2).norm());
    }
  }
  std::cout << passed << " of 6 passed their goals. The centres stayed " << closest << " m apart.\n";
  return passed == kAircraft && closest > 0.6 ? 0 : 1;
}
