// Three robots cross, each with a Node and a clock of its own. A queue that loses and delays messages stands
// in for your radio.

#include <cbfnet/cbfnet.hpp>
#include <iostream>
#include <map>
#include <random>

int main() {
  const auto model = cbfnet::double_integrator(2, /*max_accel=*/1.0);
  const cbfnet::Fleet fleet{{{"a", model, /*radius=*/0.3, /*start=*/{2, 0, 0}},
                             {"b", model, 0.3, {-1, 1.7, 0}},
                             {"c", model, 0.3, {-1, -1.7, 0}}}};
  const std::vector epochs{0.0, 512.3, 86'400.0};
  std::vector<cbfnet::Node> nodes;
  std::vector<cbfnet::Vector> states;
  for (const auto& robot : fleet.robots) {
    nodes.emplace_back(fleet, robot.id);
    states.push_back(model->state_at(robot.start, {0, 0, 0}, 0));
  }

  std::multimap<double, std::pair<cbfnet::RobotIndex, std::string>> radio;  // By the time of arrival.
  std::mt19937 random(1);
  std::bernoulli_distribution lost(0.1);
  std::uniform_real_distribution delay(0.02, 0.06);

  double closest = 4;
  for (int step = 0; step < 2000; ++step) {
    const double now = step / fleet.rate;
    for (; !radio.empty() && radio.begin()->first <= now; radio.erase(radio.begin())) {
      const auto& [to, bytes] = radio.begin()->second;
      nodes[to].receive(epochs[to] + now, bytes);
    }
    for (int k = 0; k < 3; ++k) {
      const auto& decision = nodes[k].steer(epochs[k] + now, states[k], /*goal=*/-fleet.robots[k].start);
      model->advance(states[k], decision.input, 1 / fleet.rate);
      for (const auto& [to, bytes] : nodes[k].outgoing()) {
        if (!lost(random)) radio.emplace(now + delay(random), std::pair(to, std::string(bytes)));
      }
    }
    for (int k = 0; k < 3; ++k) closest = std::min(closest, (states[k] - states[(k + 1) % 3]).head(2).norm());
  }
  int arrived = 0;
  for (const auto& node : nodes) arrived += node.progress().arrived ? 1 : 0;
  std::cout << arrived << " of 3 arrived, and the centres stayed " << closest << " m apart.\n";
  return arrived == 3 && closest > 0.6 ? 0 : 1;
}
