#pragma once

#include <numbers>

#include "tests/support/bodies.hpp"
#include "tests/support/drive.hpp"

namespace cbfnet::test {

/// Robots "a", "b" and so on, of radius 0.25, at up to 0.6 m/s and 20 steps a second.
inline Fleet commuters_at(const ModelPtr& model, const std::vector<Point>& starts) {
  Fleet fleet{.rate = 20};
  for (const Point& start : starts)
    fleet.robots.push_back(
        {std::string(1, static_cast<char>('a' + fleet.robots.size())), model, 0.25, start, 0.6});
  return fleet;
}

/// Ideal bodies on Wi-Fi, which start facing the origin, and the way that each went.
struct Commuters {
  explicit Commuters(Fleet given)
      : fleet(std::move(given)), filters(fleet, kWiFi), states(inbound_states(fleet, 0)) {}

  [[nodiscard]] const Model& model(std::size_t robot) const { return *fleet.robots[robot].model; }
  [[nodiscard]] Point position(std::size_t robot) const {
    return model(robot).motion(states[robot]).position();
  }
  [[nodiscard]] bool is_at(std::size_t robot, const Point& place, double within = 0.15) const {
    return (position(robot) - place).norm() < within;
  }

  /// A plain controller that knows of nothing but its goal. For a model that takes velocities.
  [[nodiscard]] Vector straight_to(std::size_t robot, const Point& goal, double speed) const {
    const Point offset = goal - position(robot);
    const std::string& name = model(robot).traits().name;
    if (offset.norm() < 0.1) return Vector::Zero(2);
    speed = std::min(speed, 2 * offset.norm());
    if (name == "holonomic" || name == "single_integrator") return speed * offset.normalized().head<2>();
    const double error =
        std::remainder(std::atan2(offset.y(), offset.x()) - states[robot][2], 2 * std::numbers::pi);
    if (name == "car") return Eigen::Vector2d(speed, std::clamp(error, -0.5, 0.5));
    return Eigen::Vector2d(std::abs(error) < 0.8 ? speed : 0, std::clamp(2 * error, -1.5, 1.5));
  }

  /// `decide` makes one call of `filters`.
  void run(double seconds, const std::function<const std::vector<Decision>&()>& decide) {
    for (long left = std::lround(seconds * fleet.rate); left > 0; --left) {
      decisions = decide();
      for (std::size_t robot = 0; robot < states.size(); ++robot) {
        model(robot).advance(states[robot], decisions[robot].input, 1 / fleet.rate);
        tracks[robot].push_back(position(robot));
      }
      gap = std::min(gap, closest_gap(fleet, states));
    }
  }
  void drive_straight(double seconds, const std::vector<Point>& goals, double speed = 0.5) {
    run(
        seconds, [&]() -> const auto& {
          nominals.clear();
          for (std::size_t robot = 0; robot < goals.size(); ++robot)
            nominals.push_back(straight_to(robot, goals[robot], speed));
          return filters.step(states, nominals);
        });
  }
  void steer(double seconds, const std::vector<Point>& goals) {
    run(
        seconds, [&]() -> const auto& { return filters.steer(states, goals); });
  }
  void follow(double seconds, const std::vector<std::vector<Point>>& paths) {
    run(
        seconds, [&]() -> const auto& { return filters.follow(states, paths); });
  }

  /// The greatest value of a measure over a robot's track.
  [[nodiscard]] double most(std::size_t robot, const std::function<double(const Point&)>& measure) const {
    return measure(std::ranges::max(tracks[robot], {}, measure));
  }
  [[nodiscard]] double top_speed(std::size_t robot) const {
    double speed = 0;
    for (std::size_t k = 1; k < tracks[robot].size(); ++k)
      speed = std::max(speed, (tracks[robot][k] - tracks[robot][k - 1]).norm() * fleet.rate);
    return speed;
  }

  Fleet fleet;
  SimulatedFleet filters;
  std::vector<Vector> states, nominals;
  std::vector<Decision> decisions;
  std::vector<std::vector<Point>> tracks{states.size()};
  double gap = kUnlimited;
};

/// The stock models that take velocities.
inline std::vector<ModelPtr> velocity_models() {
  std::vector<ModelPtr> models = stock_models();
  models.resize(5);
  return models;
}

}  // namespace cbfnet::test
