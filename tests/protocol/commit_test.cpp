#include <boost/test/unit_test.hpp>

#include "tests/protocol/stage.hpp"
#include "tests/support/random_snapshot.hpp"

namespace cbfnet::test {
namespace {

using Letters = std::vector<Stage::Addressed>;

/// A strong and a weak thruster, head on. The weak one cannot carry half of their constraint.
Stage strong_and_weak() {
  Fleet fleet = ring(2, 0.65, planar_thruster(2));
  fleet.robots[1].model = planar_thruster(0.2);
  fleet.gains = {3, 3};
  fleet.buffer = 0;
  fleet.margin_target = 0.1;
  fleet.stopping_room = false;
  return {fleet, inbound_states(fleet, 0.62)};
}

double held(const Stage& stage, RobotIndex robot) {
  return stage.share(robot, 1 - robot).value_or(std::nan(""));
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_lone_pair_agrees_in_no_rounds_and_the_strong_robot_carries_more) {
  Stage stage = strong_and_weak();
  stage.step({}, false);
  BOOST_CHECK_CLOSE(held(stage, 0) + held(stage, 1), stage.b(0, 1), 1e-9);
  BOOST_TEST(held(stage, 0) < held(stage, 1));
  BOOST_TEST(stage.nodes[0]->rounds() == 0);
  BOOST_TEST((stage.decisions[0].margin > 0 && stage.decisions[1].margin > 0));
}

BOOST_AUTO_TEST_CASE(a_robot_that_hears_no_claim_takes_no_more_than_the_uniform_share) {
  Stage stage = strong_and_weak();
  stage.step(
      [](Letters& messages) {
        std::erase_if(messages,
                      [](const auto& message) { return message.from == 0 && message.exchange > 0; });
      },
      false);
  BOOST_TEST(held(stage, 1) == stage.b(0, 1) / 2);
  BOOST_TEST(held(stage, 0) < stage.b(0, 1) / 2);
  BOOST_TEST((stage.decisions[1].status == Status::infeasible));
}

BOOST_AUTO_TEST_CASE(a_robot_that_lacks_a_description_takes_less_than_the_uniform_share_and_says_so) {
  Stage stage = strong_and_weak();
  stage.step();
  stage.step(
      [](Letters& messages) {
        std::erase_if(messages, [](const auto& message) { return message.from == 1; });
      },
      false);
  BOOST_TEST(held(stage, 0) < stage.b(0, 1) / 2);
  BOOST_TEST((stage.decisions[0].status == Status::degraded));
  BOOST_TEST(stage.decisions[0].reason == "r1 is late");
}

BOOST_AUTO_TEST_CASE(shares_never_sum_to_more_than_b_whatever_is_dropped_repeated_or_reordered) {
  int uneven = 0;
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    RandomSource rng(seed);
    Fleet fleet = ring(6, 1.1, nullptr);
    for (Fleet::Robot& robot : fleet.robots) {
      robot.model = rng.uniform() < 0.7 ? planar_thruster(rng.uniform(0.5, 2))
                                        : double_integrator(2, rng.uniform(0.5, 2));
    }
    fleet.allocation =
        std::array{Allocation::signed_shares, Allocation::nonnegative, Allocation::capability}[seed % 3];
    fleet.stopping_room = false;
    if (seed % 2 == 0) fleet.gains = {3, 3};
    Stage stage(fleet, inbound_states(fleet, 0.6));
    const double chance = rng.uniform(0, 0.5);
    Letters on_the_way;
    const auto tamper = [&](Letters& messages) {
      for (const Stage::Addressed& message : messages) {
        if (rng.uniform() >= chance)
          on_the_way.insert(on_the_way.end(), rng.uniform() < chance ? 2 : 1, message);
      }
      messages.clear();
      for (std::size_t k = on_the_way.size(); k > 0; --k) {
        std::swap(on_the_way[rng.below(on_the_way.size())], on_the_way.back());
        if (rng.uniform() < chance) continue;
        messages.push_back(on_the_way.back());
        on_the_way.pop_back();
      }
    };
    for (int step = 0; step < 30; ++step) {
      for (Vector& nominal : stage.nominals) nominal = 2 * random_vector(rng, nominal.size());
      stage.step(tamper, false);
      for (RobotIndex second = 0; second < 6; ++second) {
        for (RobotIndex first = 0; first < second; ++first) {
          const double b = stage.b(first, second);
          const double share = stage.share(first, second).value_or(b / 2);
          uneven += share > b / 2 + 1e-6 ? 1 : 0;
          BOOST_TEST(share + stage.share(second, first).value_or(b / 2) <= b + 1e-12, "seed " << seed);
        }
      }
      for (RobotIndex robot = 0; robot < 6; ++robot)
        stage.settings->model(robot).advance(stage.states[robot], stage.decisions[robot].input, 0.02);
    }
  }
  BOOST_TEST(uneven > 500);
}

BOOST_AUTO_TEST_CASE(a_state_or_nominal_input_that_is_not_a_number_makes_the_robot_brake) {
  for (const bool spoil_state : {false, true}) {
    const Fleet fleet = ring(2, 5, double_integrator(2, 1));
    Stage stage(fleet, inbound_states(fleet, 0.5));
    stage.nominals[0] = vec({-1, 0});
    stage.step();
    (spoil_state ? stage.states : stage.nominals)[0][1] = std::nan("");
    stage.step({}, false);
    BOOST_TEST((stage.decisions[0].status == Status::braking));
    BOOST_TEST(stage.decisions[0].reason.find("not a number") != std::string::npos);
    BOOST_CHECK_CLOSE(stage.decisions[0].input[0], 0.8, 1e-6);
  }
}

BOOST_AUTO_TEST_CASE(a_pair_that_is_too_fast_for_its_barrier_is_never_reported_as_safe) {
  const Fleet fleet = ring(2, 0.4, double_integrator(2, 1));
  for (const double speed : {0.5, 1.0, 2.0, 3.0, 10.0}) {
    Stage stage(fleet, inbound_states(fleet, speed));
    stage.step();
    BOOST_TEST((stage.decisions[0].status >= Status::degraded), "speed " << speed);
  }
}

BOOST_AUTO_TEST_CASE(a_constraint_that_is_not_a_number_is_never_reported_as_safe) {
  Fleet fleet = ring(1, 5, double_integrator(2, 1));
  fleet.barriers.push_back(
      {Barrier::Kind::custom, "broken", {0}, Point::Zero(), 0, [](auto /*members*/, std::span<Vector> g) {
         g[0] = vec({1, 0});
         return std::nan("");
       }});
  Stage stage(fleet, inbound_states(fleet, 0.5));
  stage.nominals[0] = vec({-1, 0});
  stage.step();
  BOOST_TEST((stage.decisions[0].status == Status::solver_failed));
  BOOST_TEST(stage.decisions[0].input[0] > 0);
}

BOOST_AUTO_TEST_CASE(a_pool_that_reaches_its_cap_says_so_and_keeps_every_constraint_of_its_own) {
  constexpr RobotIndex kSide = 8;
  Fleet fleet;
  std::vector<Vector> states;
  RandomSource rng(1);
  for (RobotIndex row = 0; row < kSide; ++row) {
    for (RobotIndex column = 0; column < kSide; ++column) {
      const Point start(0.7 * column, 0.7 * row, 0);
      fleet.robots.push_back({"r" + std::to_string(states.size()), planar_thruster(1), 0.3, start});
      states.push_back(fleet.robots.back().model->state_at(start, Point::Zero(), rng.uniform(-3, 3)));
    }
  }
  fleet.sensing_radius = 1.1;
  fleet.margin_target = 100;  // So every constraint is tight, and is offered.
  Stage stage(fleet, states);
  stage.step({}, false);
  int capped = 0;
  for (RobotIndex robot = 0; robot < states.size(); ++robot) {
    const detail::Negotiation& negotiation = stage.nodes[robot]->filter().negotiation();
    BOOST_TEST(negotiation.pool().entries().size() <= detail::Negotiation::kMaxOffered);
    if (negotiation.capped()) {
      ++capped;
      BOOST_TEST((stage.decisions[robot].status == Status::degraded ||
                  stage.decisions[robot].status == Status::infeasible));
    }
    for (RobotIndex other = 0; other < robot; ++other) {
      if ((fleet.robots[robot].start - fleet.robots[other].start).norm() > 1.1) continue;
      BOOST_TEST(stage.share(robot, other).value() + stage.share(other, robot).value() <=
                 stage.b(other, robot) + 1e-12);
    }
  }
  BOOST_TEST(capped > 0);
}

}  // namespace cbfnet::test
