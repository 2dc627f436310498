#include <cbfnet/cbfnet.hpp>
#include <iostream>

int main() {
  const auto model = cbfnet::double_integrator(2, /*max_accel=*/1.0);
  const cbfnet::Fleet fleet{{{"a", model, /*radius=*/0.3}, {"b", model, 0.3}}};
  std::vector states{model->state_at({-2, 0.1, 0}, {0, 0, 0}, 0),
                     model->state_at({2, -0.1, 0}, {0, 0, 0}, 0)};
  const std::vector<Eigen::Vector2d> goals{{2, 0}, {-2, 0}};

  cbfnet::SimulatedFleet filters(fleet);
  std::vector<cbfnet::Vector> nominals(2);
  double closest = 4;
  for (int step = 0; step < 1000; ++step) {
    for (int k = 0; k < 2; ++k) nominals[k] = goals[k] - states[k].head(2) - 2 * states[k].tail(2);
    const auto& decisions = filters.step(states, nominals);  // input, status, margin, conflict
    for (int k = 0; k < 2; ++k) model->advance(states[k], decisions[k].input, 1 / fleet.rate);
    closest = std::min(closest, (states[0] - states[1]).head(2).norm());
  }
  std::cout << "The centres stayed " << closest << " m apart.\n";
  return closest > 0.6 && (states[0].head(2) - goals[0]).norm() < 0.1 ? 0 : 1;
}
