#include "simulation/sensor_noise.hpp"

#include <bit>

#include "solver/hash.hpp"

namespace cbfnet::detail {

void add_noise(const FleetSettings& settings, RobotIndex robot, std::uint64_t seed, double part,
               double time_s, Vector& state, bool corrections) {
  constexpr double kWanderS = 0.7;
  constexpr double kWandering = 0.7;
  const Drive& drive = settings.drives[robot];
  if (part == 0 || drive.stock == nullptr) return;
  const double knot = std::floor(time_s / kWanderS);
  const auto source = [&](std::uint64_t kind, double time) {
    return RandomSource(mix(mix(mix(seed, robot), kind), std::bit_cast<std::uint64_t>(time + 0.0)));
  };
  RandomSource before = source(1, knot);
  RandomSource after = source(1, knot + 1);
  RandomSource fresh = source(2, time_s);
  // A localiser has one error for each cell of the floor, and odometry none at rest.
  constexpr double kCell = 0.25;
  corrections = corrections && drive.takes_velocities();
  RandomSource cell = source(3, std::floor(state[0] / kCell) + 1e6 * std::floor(state[1] / kCell));
  const auto add = [&](int at, int size, double bound) {
    if (at < 0) return;
    const bool is_of_pose = at == 0 || at == drive.layout().heading;
    if (corrections && !is_of_pose && state.segment(at, size).norm() < 1e-4) {
      state.segment(at, size).setZero();
      return;
    }
    Point error = Point::Zero();
    for (int k = 0; k < size; ++k) {
      const double from = before.uniform(-1, 1);
      const double bias = std::lerp(from, after.uniform(-1, 1), time_s / kWanderS - knot);
      error[k] = corrections && is_of_pose ? cell.uniform(-1, 1)
                                           : kWandering * bias + (1 - kWandering) * fresh.uniform(-1, 1);
    }
    state.segment(at, size) += part * bound / std::max(1.0, error.norm()) * error.head(size);
  };
  const Layout layout = drive.layout();
  const ErrorBounds& errors = settings.errors[robot];
  const int dimension = drive.model->traits().dimension;
  add(0, dimension, errors.position);
  add(layout.velocity, dimension, errors.velocity);
  add(layout.heading, 1, errors.heading);
  add(layout.speed, 1, errors.velocity);
  add(layout.turn_rate, 1, errors.turn_rate);
  add(layout.steering, 1, errors.steering);
}

Eigen::Isometry3d error_of_pose(const Model& model, const Vector& truth, const Vector& measured) {
  return Eigen::Translation3d(model.motion(measured).position()) *
         Eigen::AngleAxisd(model.heading(measured) - model.heading(truth), Point::UnitZ()) *
         Eigen::Translation3d(-model.motion(truth).position());
}

}  // namespace cbfnet::detail
