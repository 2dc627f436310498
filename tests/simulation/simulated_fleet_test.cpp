#include <boost/test/unit_test.hpp>
#include <cbfnet/simulated_fleet.hpp>

#include "tests/support/fleets.hpp"
#include "tests/support/random_snapshot.hpp"

namespace cbfnet::test {
namespace {

/// Double integrators that a user's own controller drives flat out across a circle.
struct Rush {
  explicit Rush(Fleet given, const Faults& faults = {})
      : fleet(std::move(given)), filters(fleet, faults), states(inbound_states(fleet, 0)) {}

  void step(std::span<const TrackedBody> tracked = {}, double noise = 0) {
    std::vector<Vector> measured = states;
    std::vector<Vector> nominals;
    for (std::size_t k = 0; k < states.size(); ++k) {
      measured[k].head(2) += noise * random_vector(rng, 2).normalized();
      nominals.emplace_back(-4 * (fleet.robots[k].start.head(2) + states[k].head(2)) - 4 * states[k].tail(2));
    }
    decisions = filters.step(measured, nominals, tracked);
    for (std::size_t k = 0; k < states.size(); ++k)
      fleet.robots[k].model->advance(states[k], decisions[k].input, 1 / fleet.rate);
    least_gap = std::min(least_gap, closest_gap(fleet, states));
  }

  Fleet fleet;
  SimulatedFleet filters;
  std::vector<Vector> states;
  std::vector<Decision> decisions;
  double least_gap = kUnlimited;
  RandomSource rng{1};
};

Fleet circle_of(std::size_t count) { return ring(count, 2, double_integrator(2, 1), 1); }

}  // namespace

BOOST_AUTO_TEST_CASE(a_users_own_controller_is_kept_safe_through_loss_and_a_crash) {
  Rush rush(circle_of(5), {0.2, 0.1, 0, 0.03, {{Faults::Event::Kind::kill, 1.2}}, 3});
  for (int step = 0; step < 400; ++step) rush.step();
  BOOST_TEST((rush.least_gap > 0 && rush.least_gap < 0.3));
  BOOST_TEST(rush.decisions[0].reason == "its process is down");
}

BOOST_AUTO_TEST_CASE(steering_brings_a_fleet_to_its_goals_on_a_perfect_network_and_on_a_poor_one) {
  for (const Faults& faults : {Faults{}, Faults{.loss = 0.1, .min_delay_s = 0.02, .max_delay_s = 0.06}}) {
    const Fleet fleet = circle_of(6);
    SimulatedFleet filters(fleet, faults);
    std::vector<Vector> states = inbound_states(fleet, 0);
    std::vector<Point> goals;
    for (const Fleet::Robot& robot : fleet.robots) goals.emplace_back(-robot.start);
    double least_gap = kUnlimited;
    std::size_t arrived = 0;
    for (int step = 0; step < 3000 && arrived < states.size(); ++step) {
      const std::vector<Decision>& decisions = filters.steer(states, goals);
      arrived = 0;
      for (RobotIndex k = 0; k < states.size(); ++k) {
        const bool there = (states[k].head(2) - goals[k].head(2)).norm() <= 0.1;
        BOOST_REQUIRE(filters.progress(k).arrived == there);
        arrived += there ? 1 : 0;
        fleet.robots[k].model->advance(states[k], decisions[k].input, 1 / fleet.rate);
      }
      least_gap = std::min(least_gap, closest_gap(fleet, states));
    }
    BOOST_TEST(arrived == states.size());
    BOOST_TEST(least_gap > 0);
  }
}

BOOST_AUTO_TEST_CASE(a_robot_names_what_keeps_it_from_a_goal_and_follows_each_new_one) {
  Fleet fleet{{{"a", single_integrator(2, 1), 0.3}}};
  fleet.obstacles = {{Obstacle::Kind::sphere, {3, 0, 0}, 1}};
  SimulatedFleet filters(fleet);
  std::vector<Vector> states{vec({0, 0})};
  const auto steer = [&](const Point& goal, int steps) {
    for (int step = 0; step < steps; ++step)
      fleet.robots[0].model->advance(states[0], filters.steer(states, {goal})[0].input, 1 / fleet.rate);
    return filters.progress(0);
  };
  const Progress blocked = steer({3, 0, 0}, 1500);
  BOOST_TEST((blocked.stuck && !blocked.arrived));
  BOOST_TEST(blocked.blocked_by.find("obstacle") != std::string::npos, blocked.blocked_by);
  for (const Point& goal : {Point(0, 2, 0), Point(0, -2, 0)}) {
    const Progress leaving = steer(goal, 1);
    BOOST_TEST((!leaving.stuck && !leaving.arrived && leaving.blocked_by.empty()));
    BOOST_TEST(steer(goal, 500).arrived);
  }
}

BOOST_AUTO_TEST_CASE(a_drone_rests_on_the_floor_until_it_is_told_to_rise_and_then_keeps_its_buffer) {
  Fleet fleet{{{"a", double_integrator(3, 2), 0.15, Point::Zero(), 1}}};
  fleet.workspace = {{-3, -3, 0}, {3, 3, 2}};
  fleet.buffer = 0.05;
  SimulatedFleet filters(fleet);
  std::vector<Vector> states{Vector::Zero(6)};
  const auto height_after = [&](double push, int steps) {
    for (int step = 0; step < steps; ++step) {
      const Decision& decision = filters.step(states, {vec({0, 0, push})})[0];
      BOOST_REQUIRE(decision.status <= Status::filtered);
      fleet.robots[0].model->advance(states[0], decision.input, 1 / fleet.rate);
    }
    return states[0][2];
  };
  BOOST_CHECK_SMALL(height_after(0, 50), 1e-9);
  BOOST_CHECK_SMALL(height_after(-1, 200), 1e-9);
  BOOST_TEST(height_after(1, 50) > 0.3);
  BOOST_TEST(height_after(-1, 400) > 0.045);
}

BOOST_AUTO_TEST_CASE(a_stated_position_error_is_allowed_for) {
  Fleet fleet = circle_of(4);
  fleet.position_error = 0.04;
  Rush rush(fleet);
  for (int step = 0; step < 400; ++step) rush.step({}, 0.04);
  BOOST_TEST(rush.least_gap > 0.04);
}

BOOST_AUTO_TEST_CASE(a_robot_alone_keeps_clear_of_a_person_who_walks_at_it) {
  Rush rush(circle_of(1));
  TrackedBody person{{-2, 0.05, 0}, {0.5, 0, 0}, 0.3};
  double least = kUnlimited;
  for (int step = 0; step < 500; ++step) {
    rush.step({&person, 1});
    person.position += person.velocity / 50;
    least = std::min(least, (rush.states[0].head(2) - person.position.head(2)).norm() - 0.6);
  }
  BOOST_TEST((least > 0 && least < 0.5));
}

BOOST_AUTO_TEST_CASE(a_dead_robots_claim_is_crossed_only_while_a_sensor_sees_its_body) {
  const ModelPtr model = single_integrator(2, 1);
  const Fleet fleet{
      {{"dead", model, 0.3, {0, 0, 0}}, {"b", model, 0.3, {3, -8, 0}}, {"c", model, 0.3, {0, 20, 0}}}};
  for (const bool tracked : {false, true}) {
    SimulatedFleet filters(fleet, {.events = {{Faults::Event::Kind::kill, 1}}});
    std::vector<Vector> states{vec({0, 0}), vec({3, -8}), vec({0, 20})};
    const std::vector<Vector> nominals{vec({1, 0}), vec({0, 1}), vec({0, 0})};
    for (int step = 0; step < 600; ++step) {
      const TrackedBody body{{states[0][0], states[0][1], 0}, Point::Zero(), 0.3, 0};
      const std::vector<Decision>& decisions = filters.step(states, nominals, {&body, tracked ? 1U : 0U});
      for (std::size_t k = 0; k < 3; ++k) model->advance(states[k], decisions[k].input, 1 / fleet.rate);
    }
    BOOST_TEST((states[1][1] > 2) == tracked, states[1].transpose());
  }
}

BOOST_AUTO_TEST_CASE(a_body_that_takes_each_command_a_step_early_may_stop_at_once_but_not_freeze) {
  const ModelPtr model = single_integrator(2, 1);
  Fleet fleet{{{"a", model, 0.3}}};
  fleet.rate = 20;
  for (const bool freezes : {false, true}) {
    Node node(fleet, "a");
    Vector state = vec({0, 0});
    std::string reasons;
    for (int step = 0; step < 80; ++step) {
      const Vector nominal = vec({step >= 30 && step < 50 && !freezes ? 0.0 : 1.0, 0});
      const Decision& decision = node.step({step / 20.0, (step - 1) / 20.0}, state, nominal);
      if (step < 30 || !freezes) model->advance(state, decision.input, 0.05);
      reasons += decision.reason;
    }
    BOOST_TEST((reasons.find("frozen") != std::string::npos) == freezes, reasons);
  }
}

BOOST_AUTO_TEST_CASE(a_robot_has_no_radio_in_a_dead_spot_and_one_that_is_placed_blocks_only_its_body) {
  using Kind = Faults::Event::Kind;
  const ModelPtr model = single_integrator(2, 1);
  const Fleet fleet{
      {{"a", model, 0.3, {0, 0, 0}}, {"b", model, 0.3, {3, -8, 0}}, {"c", model, 0.3, {0, 20, 0}}}};
  const auto end_of = [&](const std::vector<Faults::Event>& events) {
    SimulatedFleet filters(only_filtering(fleet), {.events = events});
    std::vector<Vector> states{vec({0, 0}), vec({3, -8}), vec({0, 20})};
    for (int step = 0; step < 600; ++step) {
      const std::vector<Decision>& decisions = filters.step(states, {vec({1, 0}), vec({0, 1}), vec({0, 0})});
      for (std::size_t k = 0; k < 3; ++k) model->advance(states[k], decisions[k].input, 1 / fleet.rate);
    }
    return states;
  };
  BOOST_TEST(end_of({{Kind::kill, 1}})[1][1] < 0);
  BOOST_TEST(end_of({{Kind::kill, 1}, {Kind::place, 2}})[1][1] > 2);
  const double x = end_of({{.kind = Kind::dead_spot, .area = {Obstacle::Kind::sphere, {11, 0, 0}, 6}}})[0][0];
  BOOST_TEST((x > 7 && x <= 8), x);
}

BOOST_AUTO_TEST_CASE(a_tracked_body_that_is_not_a_number_makes_the_robot_brake) {
  Rush rush(circle_of(1));
  const TrackedBody ghost{{std::nan(""), 0, 0}};
  rush.step({&ghost, 1});
  BOOST_TEST((rush.decisions[0].status == Status::braking));
}

BOOST_AUTO_TEST_CASE(no_share_moves_a_robot_that_cannot_tell_where_a_tracked_body_is) {
  for (const double x : {50.0, std::numeric_limits<double>::quiet_NaN()}) {
    Node node(circle_of(1), "r0");
    const std::array<TrackedBody, 2> bodies{
        {{{x, 0, 0}, Point::Zero(), 0.3}, {{1.35, 0, 0}, {1, 0, 0}, 0.3}}};
    const Decision& decision = node.brake(0, vec({2, 0, 0, 0}), "it waits", bodies, /*yields=*/true);
    BOOST_TEST(decision.input.isZero(0) == std::isnan(x));
  }
}

BOOST_AUTO_TEST_CASE(a_robot_forgets_where_it_was_stepping_aside_once_it_has_steered) {
  const Fleet fleet = circle_of(1);
  Node node(fleet, "r0");
  Vector state = vec({2, 0, 0, 0});
  const TrackedBody person{{0.5, 0.05, 0}, {1, 0, 0}, 0.3};
  int step = 0;
  const auto apply = [&](const Decision& decision) {
    fleet.robots[0].model->advance(state, decision.input, 1 / fleet.rate);
  };
  for (; step < 10; ++step) apply(node.step(step / fleet.rate, state, vec({0, 0}), {&person, 1}));
  BOOST_REQUIRE(!state.tail(2).isZero(0));
  for (; step < 300; ++step) apply(node.steer(step / fleet.rate, state, {30, 0, 0}));
  BOOST_TEST((node.step(step / fleet.rate, state, vec({0, 0})).status == Status::ok));
}

BOOST_AUTO_TEST_CASE(lists_of_the_wrong_length_are_refused) {
  Rush rush(circle_of(2));
  BOOST_CHECK_THROW(rush.filters.step(rush.states, {vec({0, 0})}), BadInput);
  BOOST_CHECK_THROW(rush.filters.step({vec({0}), vec({0})}, {vec({0, 0}), vec({0, 0})}), BadInput);
  BOOST_CHECK_THROW(rush.filters.steer(rush.states, {Point::Zero()}), BadInput);
  BOOST_CHECK_THROW(static_cast<void>(rush.filters.progress(2)), BadInput);
}

}  // namespace cbfnet::test
