#pragma once

#include <cbfnet/simulated_fleet.hpp>
#include <functional>
#include <numbers>

#include "tests/support/bodies.hpp"

namespace cbfnet::test {

inline ModelPtr small_base() { return differential_drive(0.5, 1, 1.5, 3); }

/// Robots of radius 0.2 with honest figures, at these places.
inline Fleet on_real_floor(const std::vector<Point>& starts, const ModelPtr& model = small_base()) {
  Fleet fleet{.rate = 20,
              .position_error = 0.02,
              .velocity_error = 0.02,
              .heading_error = 0.03,
              .turn_rate_error = 0.05,
              .steering_error = 0.02};
  for (const Point& start : starts)
    fleet.robots.push_back({.id = "r" + std::to_string(fleet.robots.size()),
                            .model = model,
                            .radius = 0.2,
                            .start = start,
                            .lag = 0.1,
                            .latency = 0.1});
  return fleet;
}

/// One robot, whose motors, sensor and scans a test may spoil.
struct LoneRobot {
  explicit LoneRobot(const Fleet& fleet, double heading = 0)
      : body{fleet.robots[0].model,
             fleet.robots[0].model->state_at(fleet.robots[0].start, Point::Zero(), heading), 0.08, 0.05},
        filters(fleet) {}

  /// With a `nominal` it ignores the goal.
  void run(double seconds, const Point& goal, const std::optional<Vector>& nominal = {}) {
    for (long step = std::lround(20 * seconds); step > 0; --step, time_s += 0.05) {
      Vector measured = body.state;
      sensor(measured);
      decision = (nominal ? filters.step({measured}, {*nominal}, {}, {&options, 1})
                          : filters.steer({measured}, {goal}, {}, {&options, 1}))[0];
      Vector acting = decision.input;
      motors(acting);
      body.drive(acting, 0.05);
      // Odometry is exactly zero at rest.
      if (is_driven(*body.model) && body.state.tail(acting.size()).norm() < 1e-4)
        body.state.tail(acting.size()).setZero();
      watch();
    }
  }
  void command(double seconds, const Vector& nominal) { run(seconds, Point::Zero(), nominal); }
  [[nodiscard]] bool arrived() const { return filters.progress(0).arrived; }
  [[nodiscard]] bool says(std::string_view words) const {
    return decision.reason.find(words) != std::string::npos;
  }

  LaggingBody body;
  SimulatedFleet filters;
  StepOptions options;
  std::function<void(Vector&)> sensor = [](Vector&) {}, motors = [](Vector&) {};
  std::function<void()> watch = [] {};
  Decision decision;
  double time_s{};
};

}  // namespace cbfnet::test
