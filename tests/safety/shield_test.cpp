#include "safety/shield.hpp"

#include <boost/test/unit_test.hpp>

#include "safety/rule.hpp"
#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

/// The least distance from `post` at which the centre passes, if the failsafe stop begins now.
double closest_in_a_stop(Plant body, const Point& post) {
  double closest = kUnlimited;
  Vector input;
  for (int step = 0; step * body.drive().step_s < 4; ++step) {
    body.brake(input);
    body.command(input);
    body.advance(body.drive().step_s);
    closest = std::min(closest, (Point(body.state()[0], body.state()[1], 0) - post).norm());
  }
  return closest;
}

struct Approach {
  double gap = kUnlimited;  ///< The least that any step's failsafe stop left.
  bool overran{};           ///< The stopping room came to hold the post.
};

/// A thruster flies at a post, with inputs that turn it to and fro and that only the shield checks.
Approach approach_a_post(std::uint64_t seed, bool lags) {
  constexpr double kSize = 0.3;
  RandomSource rng(seed);
  const double max_accel = rng.uniform(0.5, 2);
  const double max_turn_rate = rng.uniform(2, 6);
  const ModelPtr model = planar_thruster(max_accel, max_turn_rate);
  Fleet fleet{{{"a", model, kSize}}};
  fleet.rate = seed % 2 == 0 ? 20 : 50;
  if (lags) fleet.robots[0].lag = fleet.robots[0].latency = 0.04;
  const FleetSettings settings(fleet);
  const Point post(3, rng.uniform(0, kSize), 0);

  Plant plant(settings.drives[0], model->state_at(Point::Zero(), Point::UnitX(), rng.uniform(-3, 3)));
  StoppingModel stopping;
  SafeSet safe;
  Vector wish = Vector::Zero(2);
  Approach approach;
  for (int step = 0; step < 4 * fleet.rate; ++step) {
    stopping.begin(settings, 0, plant, 0);
    const Separation apart = separation(stopping.room(), Sweep{post, post, 0});
    if (apart.gap < kSize && rng.uniform() < 0.3)
      wish << rng.uniform(-max_accel, max_accel), rng.uniform(-max_turn_rate, max_turn_rate);
    const Obstacle obstacle{Obstacle::Kind::sphere, post};
    apply_rule({.may_move = true, .sight = {post, post, 100}, .obstacles = {&obstacle}}, stopping, safe);
    Vector input = wish;
    enforce(safe, stopping, input);
    plant.command(input);
    plant.advance(settings.step_s);
    if (apart.gap >= 0) continue;
    approach.overran = true;
    approach.gap = std::min(approach.gap, closest_in_a_stop(plant, post) - kSize);
  }
  return approach;
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_thruster_that_turns_to_and_fro_keeps_its_true_stop_clear_of_what_its_room_overruns) {
  int overran = 0;
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    const Approach approach = approach_a_post(seed, seed % 3 == 0);
    BOOST_TEST(approach.gap > 0, "seed " << seed << " leaves " << approach.gap);
    overran += approach.overran ? 1 : 0;
  }
  BOOST_TEST(overran > 100);
}

BOOST_AUTO_TEST_CASE(the_end_of_a_lagging_robots_stop_never_moves_on_while_it_brakes) {
  Fleet fleet{{{"a", double_integrator(2, 2), 0.3}}};
  fleet.rate = 20;
  fleet.robots[0].latency = 0.04;
  for (const double lag : {0.05, 0.2, 0.4}) {
    fleet.robots[0].lag = lag;
    const FleetSettings settings(fleet);
    Plant plant(settings.drives[0], fleet.robots[0].model->state_at(Point::Zero(), Point::UnitX(), 0));
    StoppingModel stopping;
    Vector input;
    double least_end = kUnlimited;
    for (int step = 0; step < 100; ++step) {
      stopping.begin(settings, 0, plant, 0);
      least_end = std::min(least_end, stopping.room().extent(Point::UnitX()));
      plant.brake(input);
      plant.command(input);
      plant.advance(settings.step_s);
    }
    BOOST_TEST(plant.state()[0] + 0.3 <= least_end + 1e-4, "lag " << lag);
  }
}

BOOST_AUTO_TEST_CASE(noise_in_its_velocity_does_not_ratchet_a_robot_along_a_taut_tether) {
  for (const ModelPtr& model :
       {double_integrator(2, 1), triple_integrator(2, 4), quadruple_integrator(2, 9)}) {
    Fleet fleet{{{"a", model, 0.3, Point::Zero(), 1}}};
    fleet.rate = 20;
    fleet.velocity_error = 0.01;
    const FleetSettings settings(fleet);
    // Its twin only brakes, under the same noise.
    std::array<Vector, 2> states;
    states.fill(model->state_at(Point::Zero(), Point::Zero(), 0));
    RandomSource rng(1);
    for (int step = 0; step < 1200; ++step) {
      const double noise = rng.uniform(-0.01, 0.01);
      for (const int pulls : {0, 1}) {
        Vector measured = states.at(pulls);
        measured[2] += noise;
        const Plant plant(settings.drives[0], measured);
        StoppingModel stopping;
        stopping.begin(settings, 0, plant, 0);
        const SafeSet safe{
            .only_stop = pulls == 0, .balls = {{{-4, 0, 0}, 3.9, true}}, .sight = {.radius = 100}};
        Vector input = Eigen::Vector2d(0.1, 0);
        enforce(safe, stopping, input);
        model->advance(states.at(pulls), input, settings.step_s);
      }
    }
    BOOST_TEST(states[1][0] < states[0][0] + 0.002,
               model->traits().name << " gained " << states[1][0] - states[0][0]);
  }
}

}  // namespace cbfnet::detail
