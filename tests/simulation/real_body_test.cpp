#include <boost/test/unit_test.hpp>
#include <cbfnet/simulated_fleet.hpp>
#include <utility>

#include "geometry/sweep.hpp"
#include "model/stock.hpp"

#include "tests/support/bodies.hpp"
#include "tests/support/fleets.hpp"

namespace cbfnet::test {
namespace {

using detail::along;

double true_gap(const Fleet::Robot& robot, const LaggingBody& body, const detail::Sweep& other) {
  const Point at = body.position();
  return separation(detail::Sweep{at, at, robot.radius, Point::Zero(), detail::shape_of(robot),
                                  body.model->heading(body.state)},
                    other)
      .gap;
}

/// Four robots on Wi-Fi are driven at each other as hard as they go. Returns the least gap.
double gap_when_ramming(const ModelPtr& model, bool states_lag, bool oblong) {
  Fleet fleet;
  fleet.rate = 20;
  std::vector<LaggingBody> bodies;
  for (int k = 0; k < 4; ++k) {
    const double bearing = 1.5 * k;
    Fleet::Robot& robot = fleet.robots.emplace_back(std::string(1, static_cast<char>('a' + k)), model, 0.2,
                                                    (1.6 + 0.1 * k) * along(bearing), 1);
    if (oblong) make_oblong(robot, 0.3, 0.12);
    robot.lag = states_lag ? 0.3 : 0;
    robot.latency = states_lag ? 0.1 : 0;
    bodies.push_back({model, model->state_at(robot.start, Point::Zero(), bearing + 3.1), k == 3 ? 0.05 : 0.3,
                      k == 2 ? 0 : 0.1});
  }
  SimulatedFleet filters(only_filtering(fleet), {.loss = 0.1, .min_delay_s = 0.02, .max_delay_s = 0.06});
  std::vector<Vector> states(4);
  std::vector<Vector> nominals(4);
  double gap = kUnlimited;
  for (int step = 0; step < 120; ++step) {
    for (int k = 0; k < 4; ++k) {
      states[k] = bodies[k].state;
      const Point here = bodies[k].position();
      pd_input(*model, states[k], here + 5 * (bodies[(k + 2) % 4].position() - here).normalized(), 0.05,
               nominals[k]);
    }
    const std::vector<Decision>& decisions = filters.step(states, nominals);
    for (int k = 0; k < 4; ++k) bodies[k].drive(decisions[k].input, 0.05);
    for (int k = 0; k < 4; ++k) {
      const Point at = bodies[k].position();
      const detail::Sweep one{at,
                              at,
                              fleet.robots[k].radius,
                              Point::Zero(),
                              detail::shape_of(fleet.robots[k]),
                              model->heading(bodies[k].state)};
      for (int j = 0; j < k; ++j) gap = std::min(gap, true_gap(fleet.robots[j], bodies[j], one));
    }
  }
  return gap;
}

/// A walker comes from 6 m off at a parked robot. Returns the least gap.
double gap_to_a_walker(const ModelPtr& model, double heading, bool steers, bool tracked = true) {
  Fleet fleet{{{"a", model, 0.2}}};
  fleet.rate = 20;
  if (!steers) fleet.robots[0].makes_way = true;
  SimulatedFleet filters(fleet);
  LaggingBody body{model, model->state_at(Point::Zero(), Point::Zero(), heading)};
  double gap = kUnlimited;
  for (int step = 0; step < 150; ++step) {
    const TrackedBody walker{{-6 + 1.3 * 0.05 * step, 0.05, 0}, {1.3, 0, 0}, 0.3};
    const std::span seen(&walker, tracked ? 1 : 0);
    const Decision& decision = steers
                                   ? filters.steer({body.state}, {Point::Zero()}, seen)[0]
                                   : filters.step({body.state}, {Vector::Zero(model->input_size())}, seen)[0];
    body.drive(decision.input, 0.05);
    gap = std::min(gap, (body.position() - walker.position).norm() - 0.5);
  }
  return gap;
}

}  // namespace

BOOST_AUTO_TEST_CASE(robots_that_state_their_lag_cannot_be_driven_into_each_other_and_others_can) {
  for (const ModelPtr& model : stock_models()) {
    for (const bool oblong : {false, true}) {
      const double gap = gap_when_ramming(model, true, oblong);
      BOOST_TEST((gap > 0 && gap < 0.6), model->traits().name << ": " << gap);
    }
  }
  BOOST_TEST(gap_when_ramming(single_integrator(2, 1), false, false) < 0);
}

BOOST_AUTO_TEST_CASE(a_driven_robot_alone_gets_its_command_and_is_never_asked_for_more_than_its_limits) {
  const ModelPtr model = differential_drive(0.8, 1, 2, 4, 0);
  Fleet fleet{{{"a", model, 0.2}}};
  fleet.robots[0].lag = 0.1;
  SimulatedFleet filters(fleet);
  LaggingBody body{model, Vector::Zero(5), 0.1};
  Vector last = Vector::Zero(2);
  for (const auto& [asked, expected] : {std::pair(Eigen::Vector2d(0.5, 1), Eigen::Vector2d(0.5, 1)),
                                        std::pair(Eigen::Vector2d(-1, -0.5), Eigen::Vector2d(0, -0.5))}) {
    Status status{};
    for (int step = 0; step < 100; ++step) {
      const Decision& decision = filters.step({body.state}, {asked})[0];
      const Vector change = (decision.input - std::exchange(last, decision.input)).cwiseAbs() * fleet.rate;
      BOOST_TEST((change[0] <= 1 + 1e-6 && change[1] <= 4 + 1e-6 && last[0] >= 0));
      body.drive(last, 0.02);
      status = decision.status;
    }
    BOOST_TEST(((last - expected).norm() < 1e-6 && status == Status::ok));
  }
}

BOOST_AUTO_TEST_CASE(the_filter_steers_a_wheeled_robot_as_well_as_slowing_it) {
  for (const ModelPtr& model : {stock_models()[0], stock_models()[1]}) {
    Fleet fleet{{{"a", model, 0.2}}};
    fleet.obstacles.push_back({Obstacle::Kind::sphere, {2, -0.42, 0}, 0.3});
    SimulatedFleet filters(fleet);
    LaggingBody body{model, Vector::Zero(5)};
    for (int step = 0; step < 300; ++step)
      body.drive(filters.step({body.state}, {Eigen::Vector2d(0.8, 0)})[0].input, 0.02);
    BOOST_TEST((body.position().x() > 3 && body.position().y() > 0.2), model->traits().name);
  }
}

BOOST_AUTO_TEST_CASE(a_parked_robot_of_any_model_steps_aside_from_a_walker) {
  for (const ModelPtr& model : stock_models()) {
    for (const double heading : {0.0, 1.57}) {
      for (const bool steers : {false, true})
        BOOST_TEST(gap_to_a_walker(model, heading, steers) > 0.03,
                   model->traits().name << ' ' << heading << ' ' << steers);
    }
  }
  BOOST_TEST(gap_to_a_walker(unicycle(1), 0, false, false) < 0);
}

BOOST_AUTO_TEST_CASE(a_robot_goes_round_a_person_who_stands_with_a_noisy_velocity_and_not_into_them) {
  for (const ModelPtr& model : stock_models()) {
    for (const bool steers : {false, true}) {
      Fleet fleet{{{"a", model, 0.2, Point::Zero(), 1}}};
      make_oblong(fleet.robots[0], 0.3, 0.15);
      fleet.rate = 20;
      SimulatedFleet filters(fleet);
      LaggingBody body{model, model->state_at(Point::Zero(), Point::Zero(), 0)};
      const Point goal(4, 0, 0);
      Vector nominal;
      double gap = kUnlimited;
      for (int step = 0; step < 400; ++step) {
        const std::array person{TrackedBody{{2, 0, 0}, 0.01 * along(2.0 * step), 0.3}};
        pd_input(*model, body.state, goal, 0.05, nominal);
        body.drive((steers ? filters.steer({body.state}, {goal}, person)
                           : filters.step({body.state}, {nominal}, person))[0]
                       .input,
                   0.05);
        gap = std::min(gap, true_gap(fleet.robots[0], body, {person[0].position, person[0].position, 0.3}));
      }
      BOOST_TEST((gap > 0.01 && gap < 0.5 && (!steers || filters.progress(0).arrived)),
                 model->traits().name << ' ' << steers << ": " << gap);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_bias_of_velocity_neither_makes_a_braking_robot_creep_nor_freezes_a_parked_one) {
  for (const ModelPtr& model : stock_models()) {
    const detail::Layout& layout = dynamic_cast<const detail::StockModel&>(*model).layout();
    const int at = std::max(layout.velocity, layout.speed);
    if (at < 0) continue;
    Fleet fleet{{{"a", model, 0.2}}};
    fleet.rate = 20;
    fleet.velocity_error = 0.03;
    SimulatedFleet filters(fleet);
    LaggingBody body{model, model->state_at(Point::Zero(), Point::Zero(), 0)};
    const auto run = [&](const Vector& nominal, int steps) {
      Status status{};
      for (; steps > 0; --steps) {
        const Decision& decision =
            filters.step({body.state + 0.025 * Vector::Unit(body.state.size(), at)}, {nominal})[0];
        body.drive(decision.input, 0.05);
        status = decision.status;
      }
      return status;
    };
    run(Vector::Constant(model->input_size(), std::nan("")), 400);
    BOOST_TEST(body.position().norm() < 0.07, model->traits().name);
    BOOST_TEST((run(Vector::Constant(model->input_size(), 0.2), 3) <= Status::filtered),
               model->traits().name);
  }
}

}  // namespace cbfnet::test
