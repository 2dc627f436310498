// The C++ half of step_cost.py: prints the mean processor time of a step, in microseconds.

#include <fmt/core.h>

#include <cbfnet/cbfnet.hpp>
#include <ctime>
#include <numbers>

int main() try {
  using namespace cbfnet;
  constexpr int kRobots = 12;
  constexpr int kSteps = 500;
  const ModelPtr model = double_integrator(2, 1);
  Fleet fleet;
  std::vector<Vector> states;
  for (int k = 0; k < kRobots; ++k) {
    const double angle = 2 * std::numbers::pi * k / kRobots;
    fleet.robots.push_back(
        {std::to_string(k), model, 0.3, Point(4 * std::cos(angle), 4 * std::sin(angle), 0)});
    states.push_back(model->state_at(fleet.robots[k].start, Point::Zero(), 0));
  }
  SimulatedFleet filters(fleet);
  std::vector<Vector> nominals(kRobots);
  std::clock_t spent = 0;
  for (int step = 0; step < kSteps; ++step) {
    for (int k = 0; k < kRobots; ++k)
      nominals[k] = -fleet.robots[k].start.head(2) - states[k].head(2) - 2 * states[k].tail(2);
    const auto began = std::clock();
    const std::vector<Decision>& decisions = filters.step(states, nominals);
    spent += std::clock() - began;
    for (int k = 0; k < kRobots; ++k) model->advance(states[k], decisions[k].input, 1 / fleet.rate);
  }
  fmt::print("{}\n", 1e6 * static_cast<double>(spent) / CLOCKS_PER_SEC / kSteps);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 3;
}
