// A barrier on time and heading: a robot is told to turn away from a moving target, and keeps it in view.
#include <cbfnet/cbfnet.hpp>
#include <cbfnet/derive.hpp>
#include <iostream>

using namespace cbfnet;

namespace {

using Rows = MotionFunction::Rows;

/// Robot 0 faces within 0.5 rad of a target that moves along x.
Barrier keep_in_view() {
  const auto h = [](const Rows& p, const Series& t, const Rows& /*v*/, const SeriesVector& heading) {
    return cos(heading[0] - atan2(4 - p[0][1], 0.3 * t - p[0][0])) - std::cos(0.5);
  };
  return make_barrier("view", {0}, h, {linear(2)});
}

}  // namespace

int main() {
  const ModelPtr model = unicycle(1);
  Fleet fleet{{{"camera", model, /*radius=*/0.3}}};
  fleet.barriers.push_back(keep_in_view());
  SimulatedFleet filters(fleet);

  std::vector<Vector> states{model->state_at(Point::Zero(), Point::Zero(), /*heading=*/1.5)};
  const std::vector<Vector> turn_left{Eigen::Vector2d(0.1, 1)};
  double widest = 0;
  for (int step = 0; step < 500; ++step) {
    const Vector& state = states[0];
    const double bearing = std::atan2(4 - state[1], 0.3 * step / fleet.rate - state[0]);
    widest = std::max(widest, std::abs(state[2] - bearing));
    model->advance(states[0], filters.step(states, turn_left)[0].input, 1 / fleet.rate);
  }
  std::cout << "The target was at most " << widest << " rad off the robot's heading.\n";
  return widest > 0.45 && widest < 0.51 ? 0 : 1;
}
