#include <boost/test/unit_test.hpp>
#include <cbfnet/guidance.hpp>
#include <cbfnet/simulated_fleet.hpp>

#include "geometry/distance.hpp"

#include "tests/barrier/trajectories.hpp"
#include "tests/support/fleets.hpp"

namespace cbfnet::test {
namespace {

using namespace detail;

constexpr double kStepS = 0.02;

std::vector<ModelPtr> driftless_models() {
  return {unicycle(1),
          planar_thruster(1.5),
          double_integrator(2, 2),
          integrator_chain(3, 1),
          integrator_chain(3, 10),
          integrator_chain(4, 2),
          integrator_chain(4, 30)};
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_robot_stays_within_its_speed_bound_and_stopping_room_and_comes_to_rest) {
  RandomSource rng(1);
  for (const ModelPtr& model : driftless_models()) {
    const Body body{0, kUnlimited, model->traits().agility};
    const int order = model->traits().order;
    BOOST_TEST_INFO_SCOPE(model->traits().name << " of order " << order << " and limit "
                                               << body.agility.most);
    double outside = 0;
    double too_fast = 0;
    double last_speed = 0;
    for (int trial = 0; trial < 24; ++trial) {
      Mover mover(model, rng);
      if (order > 1 && trial % 4 == 0) mover.state.segment(2, 2).setZero();
      if (order > 2 && trial % 4 == 1) mover.state.tail(2 * order - 4).setZero();
      const int free_steps = 10 * (trial % 3);
      const Motion start = mover.at(0);
      const Capsule room = stopping_room(body, start, free_steps * kStepS, kStepS);
      const double fastest =
          speed_within(body, order, effective_speed(body.agility, start), free_steps * kStepS);
      mover.input *= 1e3;
      make_admissible(*model, mover.input);
      for (int step = 1; step <= 1200; ++step) {
        if (step > free_steps) model->brake(mover.state, kStepS, mover.input);
        model->advance(mover.state, mover.input, kStepS);
        const Motion now = model->motion(mover.state);
        outside = std::max(outside, separation(room, Capsule{now.position(), now.position(), 0}).gap);
        if (step <= free_steps) too_fast = std::max(too_fast, velocity_of(now).norm() - fastest);
      }
      last_speed = std::max(last_speed, velocity_of(mover.at(0)).norm());
    }
    BOOST_TEST(outside < 1e-3);
    BOOST_TEST(too_fast < 1e-9);
    BOOST_TEST(last_speed < 1e-3);
  }
}

BOOST_AUTO_TEST_CASE(robots_of_high_order_that_rush_at_each_other_do_not_touch_with_the_default_settings) {
  RandomSource rng(2);
  for (const ModelPtr& model : driftless_models()) {
    if (model->traits().order < 3) continue;
    for (const ModelPtr& other : {model, double_integrator(2, 1), single_integrator(2, 1)}) {
      BOOST_TEST_INFO_SCOPE("order " << model->traits().order << " and limit " << model->traits().agility.most
                                     << ", with " << other->traits().name);
      Fleet fleet = ring(4, 4, model, 1);
      fleet.detours = false;
      fleet.robots[1].model = other;
      for (Fleet::Robot& robot : fleet.robots) robot.start.head(2) += random_vector(rng, 2, 0.3);
      std::vector<Vector> states = inbound_states(fleet, 0);
      std::vector<Vector> nominals(states.size());
      SimulatedFleet filters(fleet);
      double gap = kUnlimited;
      double fastest = 0;
      for (int step = 0; step < 600; ++step) {
        for (std::size_t k = 0; k < states.size(); ++k)
          pd_input(*fleet.robots[k].model, states[k], -fleet.robots[k].start, kStepS, nominals[k]);
        const std::vector<Decision>& decisions = filters.step(states, nominals);
        for (std::size_t k = 0; k < states.size(); ++k)
          fleet.robots[k].model->advance(states[k], decisions[k].input, kStepS);
        gap = std::min(gap, closest_gap(fleet, states));
        fastest = std::max(fastest, states[0].segment(2, 2).norm());
      }
      BOOST_TEST(gap > 0);
      BOOST_TEST(gap < 1);
      // The speed limit yields to the failsafe stop, which at order 4 overshoots after a tight turn.
      BOOST_TEST(fastest < (model->traits().order == 3 ? 1.1 : 1.3));
    }
  }
}

}  // namespace cbfnet::test
