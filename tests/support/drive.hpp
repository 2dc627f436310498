#pragma once

#include <cbfnet/simulated_fleet.hpp>

#include "tests/support/fleets.hpp"

namespace cbfnet::test {

inline const Faults kWiFi{.loss = 0.1, .min_delay_s = 0.02, .max_delay_s = 0.06};

/// Ideal bodies behind their filters, and the worst that they have done so far.
struct DrivenFleet {
  explicit DrivenFleet(Fleet given, const Faults& faults = {})
      : fleet(only_filtering(std::move(given))), filters(fleet, faults), states(inbound_states(fleet, 0)) {}

  [[nodiscard]] const Model& model(std::size_t robot) const { return *fleet.robots[robot].model; }
  [[nodiscard]] Point position(std::size_t robot) const {
    return model(robot).motion(states[robot]).position();
  }
  /// The input that takes the robot to a point as fast as it will go.
  [[nodiscard]] Vector rush(std::size_t robot, const Point& to) const {
    Vector input;
    pd_input(model(robot), states[robot], position(robot) + 5 * (to - position(robot)).normalized(),
             1 / fleet.rate, input);
    return input;
  }

  void step(double seconds, const std::function<Vector(std::size_t robot)>& nominal_of) {
    std::vector<Vector> nominals(states.size());
    for (long left = std::lround(seconds * fleet.rate); left > 0; --left) {
      for (std::size_t robot = 0; robot < states.size(); ++robot) nominals[robot] = nominal_of(robot);
      move(filters.step(states, nominals));
    }
  }
  void steer(double seconds, const std::vector<Point>& goals) {
    for (long left = std::lround(seconds * fleet.rate); left > 0; --left) move(filters.steer(states, goals));
  }

  Fleet fleet;
  SimulatedFleet filters;
  std::vector<Vector> states;
  std::vector<Decision> decisions;
  std::vector<double> travel = std::vector<double>(states.size());
  double gap = kUnlimited;
  double top_speed{};
  double longest_link{};  ///< Between robots that are next to each other in the list.

 private:
  void move(const std::vector<Decision>& decided) {
    decisions = decided;
    for (std::size_t robot = 0; robot < states.size(); ++robot) {
      const Point before = position(robot);
      model(robot).advance(states[robot], decisions[robot].input, 1 / fleet.rate);
      travel[robot] += (position(robot) - before).norm();
      top_speed = std::max(top_speed, (position(robot) - before).norm() * fleet.rate);
      if (robot > 0) longest_link = std::max(longest_link, (position(robot) - position(robot - 1)).norm());
    }
    gap = std::min(gap, closest_gap(fleet, states));
  }
};

}  // namespace cbfnet::test
