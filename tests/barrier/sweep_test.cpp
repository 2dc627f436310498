#include "geometry/sweep.hpp"

#include <boost/test/unit_test.hpp>

#include "barrier/forms.hpp"
#include "safety/stopping_model.hpp"
#include "simulation/sensor_noise.hpp"
#include "solver/hash.hpp"
#include "tests/support/bodies.hpp"

namespace cbfnet::detail {
namespace {

Point any_direction(RandomSource& rng, int dimension) {
  Point direction = Point::Zero();
  for (int k = 0; k < dimension; ++k) direction[k] = rng.uniform(-1, 1);
  return direction.normalized();
}

Sweep any_sweep(RandomSource& rng, int dimension) {
  Fleet::Robot robot{"a", nullptr, rng.uniform(0.1, 0.4)};
  const double other = rng.uniform(0.05, 0.6);
  if (dimension == 3) robot.vertical_radius = other;
  if (dimension == 2) test::make_oblong(robot, robot.radius, other);
  Sweep sweep{.shape = shape_of(robot)};
  sweep.from = any_direction(rng, dimension);
  sweep.to = sweep.from + 0.4 * any_direction(rng, dimension);
  sweep.spread = 0.1 * any_direction(rng, dimension);
  sweep.heading = rng.uniform(-4, 4);
  sweep.half_turn = std::max(0.0, rng.uniform(-0.5, 0.5));
  return sweep;
}

/// How far the body is outside the region; not positive if it is inside.
double excess_of(const test::LaggingBody& body, const Fleet::Robot& robot, const Sweep& region) {
  const Sweep at{body.position(), body.position(), robot.radius,
                 Point::Zero(),   shape_of(robot), body.model->heading(body.state)};
  double excess = -kUnlimited;
  for (int k = 0; k < 24; ++k)
    excess = std::max(excess, at.extent(along(0.262 * k)) - region.extent(along(0.262 * k)));
  return excess;
}

/// Drives a robot about at random and then stops it. Returns how far it leaves the space that was worked out
/// for its last input. Its true lag and latency are `slowness` times any part of the stated ones.
double excess_in_a_stop(const ModelPtr& model, std::uint64_t seed, double slowness) {
  RandomSource rng(seed);
  Fleet fleet{{{"a", model, 0.3, Point::Zero(), 1}}};
  Fleet::Robot& robot = fleet.robots[0];
  fleet.rate = seed % 2 == 0 ? 20 : 50;
  robot.lag = rng.uniform(0, 0.25);
  robot.latency = rng.uniform(0, 0.15);
  if (seed % 3 == 0) test::make_oblong(robot, 0.4, 0.15);
  fleet.position_error = 0.005;
  fleet.velocity_error = fleet.heading_error = fleet.turn_rate_error = fleet.steering_error = 0.02;
  const FleetSettings settings(fleet);
  const auto part = [&] { return slowness > 1 ? slowness : std::min(1.0, rng.uniform(0, 1.5)); };
  test::LaggingBody body{model, model->state_at(Point::Zero(), Point::Zero(), 1), part() * robot.lag,
                         part() * robot.latency};

  Plant plant(settings.drives[0], body.state);
  StoppingModel stopping;
  Sweep promised;
  Vector wish(model->input_size());
  Vector input;
  Vector command;
  const int driving = static_cast<int>(rng.uniform(0.3, 2) * fleet.rate);
  const bool dies = test::is_driven(*model) && seed % 5 < 2;
  double excess = -kUnlimited;
  for (int step = 0; step < driving + 3 * fleet.rate; ++step) {
    Vector measured = body.state;
    add_noise(settings, 0, seed, step < driving ? 1 : 0, step * settings.step_s, measured);
    plant.set_state(measured);
    if (step < driving) {
      if (step == 0 || rng.uniform() < 2 * settings.step_s) {
        for (double& number : wish) number = rng.uniform(-3, 3);
        make_admissible(*model, wish);
      }
      stopping.begin(settings, 0, plant, 0);
      stopping.input_for(wish, input);
      stopping.command_for(input, command);
      promised = stopping.stop_after(input).sweep;
    } else {
      dies ? plant.watchdog(settings.step_s, command) : plant.brake(command);
    }
    plant.command(command);
    plant.advance(settings.step_s);
    body.drive(command, settings.step_s);
    if (step >= driving - 1) excess = std::max(excess, excess_of(body, robot, promised));
  }
  return excess;
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_gap_between_sweeps_is_true_along_its_direction_and_no_direction_has_more) {
  RandomSource rng(1);
  int apart = 0;
  for (int trial = 0; trial < 300; ++trial) {
    const int dimension = 2 + trial % 2;
    const Sweep one = any_sweep(rng, dimension);
    const Sweep other = any_sweep(rng, dimension);
    const auto gap_along = [&](const Point& n) { return -one.extent(-n) - other.extent(n); };
    const Separation found = separation(one, other);
    BOOST_TEST(std::abs(found.gap - gap_along(found.outward)) < 1e-12);
    double best = -kUnlimited;
    for (int probe = 0; probe < 200; ++probe) best = std::max(best, gap_along(any_direction(rng, dimension)));
    BOOST_TEST((best <= 0 || found.gap > best - 1e-3), "trial " << trial);
    apart += found.gap > 0 ? 1 : 0;
  }
  BOOST_TEST((apart > 50 && apart < 250));
}

BOOST_AUTO_TEST_CASE(a_body_within_its_stated_lag_latency_and_errors_stops_inside_its_sweep) {
  for (const ModelPtr& model : test::stock_models()) {
    double worst = -kUnlimited;
    double if_slower = -kUnlimited;
    for (std::uint64_t seed = 0; seed < 40; ++seed) {
      worst = std::max(worst, excess_in_a_stop(model, seed, 1));
      if (seed < 8) if_slower = std::max(if_slower, excess_in_a_stop(model, seed, 4));
    }
    BOOST_TEST(worst <= 0, model->traits().name << " leaves it by " << worst);
    BOOST_TEST(if_slower > 0, model->traits().name);
  }
}

BOOST_AUTO_TEST_CASE(the_barrier_of_unlike_ellipsoids_is_negative_wherever_they_overlap) {
  Fleet fleet{{{"tall", holonomic(3, 1, 1), 0.1}, {"flat", holonomic(3, 1, 1), 0.5, Point::Ones()}}};
  fleet.robots[0].vertical_radius = 0.6;
  fleet.robots[1].vertical_radius = 0.1;
  fleet.buffer = 0;
  const FleetSettings settings(fleet);
  RandomSource rng(2);
  int missed_by_summed_axes = 0;
  for (int trial = 0; trial < 300; ++trial) {
    // Just inside the place at which they touch with this normal.
    const Point normal = any_direction(rng, 3);
    const Point offset =
        0.999 * (settings.shapes[0]->furthest(normal) + settings.shapes[1]->furthest(normal));
    const Motion one = settings.model(0).motion(settings.model(0).state_at(offset, Point::Zero(), 0));
    const Motion other = settings.model(1).motion(Vector::Zero(6));
    SharedForm form;
    form_shared(settings, Key::pair(0, 1),
                std::array{Party{0, &one, settings.bodies.data()}, Party{1, &other, &settings.bodies[1]}},
                form);
    BOOST_TEST(form.chain.h[0] < 0);
    missed_by_summed_axes += offset.cwiseQuotient(Point(0.6, 0.6, 0.7)).norm() > 1 ? 1 : 0;
  }
  BOOST_TEST(missed_by_summed_axes > 100);
}

}  // namespace cbfnet::detail
