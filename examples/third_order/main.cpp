// Two robots driven by jerk, a model that the library does not have, cross the path of a stock robot. A
// barrier of our own keeps the two within an elliptical radio range of each other.

#include <cbfnet/cbfnet.hpp>
#include <cbfnet/derive.hpp>
#include <iostream>

using namespace cbfnet;

namespace {

/// State (x, y, vx, vy, ax, ay); input jerk, whose norm is bounded.
ModelPtr jerk_model(double max_jerk) {
  Dynamics dynamics;
  dynamics.f = [](const SeriesVector& x) { return SeriesVector{x[2], x[3], x[4], x[5], 0, 0}; };
  dynamics.g = [](const SeriesVector&) {
    return std::vector<SeriesVector>{{0, 0, 0, 0, 1, 0}, {0, 0, 0, 0, 0, 1}};
  };
  return make_model({.name = "jerk",
                     .dimension = 2,
                     .order = 3,
                     .state_size = 6,
                     .input_set = InputSet::ball(Vector::Zero(2), max_jerk),
                     .agility = {.sure = max_jerk, .most = max_jerk}},
                    {dynamics});
}

/// Robots 0 and 1 stay within 2 m of each other along x, and 1.5 m along y.
Barrier radio_range() {
  const auto h = [](const std::vector<SeriesVector>& centres) {
    const Series x = (centres[0][0] - centres[1][0]) / 2.0;
    const Series y = (centres[0][1] - centres[1][1]) / 1.5;
    return 0.98 - x * x - y * y;  // A little less than 1, for the motion between steps.
  };
  const ClassK stiffening = [](const Series& psi) { return 1.5 * psi + 0.2 * psi * psi * psi; };
  return make_barrier("radio", {0, 1}, h, {stiffening, linear(2)});
}

/// A linear controller with every pole at −2, after a point that is at most `lead_m` ahead.
Vector nominal_input(const Motion& motion, const Point& goal, double lead_m) {
  const Point error = goal - motion.position();
  const Point lead = error * std::min(1.0, lead_m / error.norm());
  const auto& d = motion.derivative;
  const Point wanted =
      motion.order == 3 ? Point(8 * lead - 12 * d[1] - 6 * d[2]) : Point(4 * lead - 4 * d[1]);
  return wanted.head(2);
}

}  // namespace

int main() {
  const ModelPtr jerk = jerk_model(6);
  Fleet fleet{{{"a", jerk, /*radius=*/0.3}, {"b", jerk, 0.3}, {"c", double_integrator(2, 1.5), 0.3}}};
  fleet.barriers.push_back(radio_range());
  // Unfiltered, b would run ahead of a and out of range, and c would hit one of them.
  const std::vector<Point> starts{{-3, 0.6, 0}, {-3.3, -0.6, 0}, {3, 0.2, 0}};
  const std::vector<Point> goals{{3, -0.5, 0}, {3.5, 0.5, 0}, {-3, 0, 0}};
  const std::vector<double> leads_m{0.8, 1.6, 1};

  std::vector<Vector> states;
  for (int k = 0; k < 3; ++k) states.push_back(fleet.robots[k].model->state_at(starts[k], Point::Zero(), 0));
  const auto motion = [&](int k) { return fleet.robots[k].model->motion(states[k]); };
  const auto apart = [&](int j, int k) { return Point(motion(j).position() - motion(k).position()); };

  SimulatedFleet filters(fleet);
  std::vector<Vector> nominals(3);
  double closest = kUnlimited;
  double range_used = 0;
  for (int step = 0; step < 1500; ++step) {
    for (int k = 0; k < 3; ++k) nominals[k] = nominal_input(motion(k), goals[k], leads_m[k]);
    const auto& decisions = filters.step(states, nominals);
    for (int k = 0; k < 3; ++k) fleet.robots[k].model->advance(states[k], decisions[k].input, 1 / fleet.rate);
    for (int k = 0; k < 3; ++k) closest = std::min(closest, apart(k, (k + 1) % 3).norm());
    range_used = std::max(range_used, std::hypot(apart(0, 1).x() / 2.0, apart(0, 1).y() / 1.5));
  }
  int arrived = 0;
  for (int k = 0; k < 3; ++k) arrived += (motion(k).position() - goals[k]).norm() < 0.1 ? 1 : 0;
  std::cout << arrived << " of 3 arrived. The centres stayed " << closest << " m apart, and a and b used "
            << 100 * range_used << "% of their radio range.\n";
  return arrived == 3 && closest > 0.6 && range_used < 1 ? 0 : 1;
}
