#include "simulation/joint_snapshot.hpp"
#include "tests/protocol/trials.hpp"

// With nothing moving and prediction off, the intents reach the central witness.

namespace cbfnet::test {
namespace {

struct Frozen {
  bool round{};  ///< Input sets may be balls.
  Fleet fleet;
  std::vector<Vector> states, nominals;

  void add(detail::RandomSource& rng, int order, const Point& position, const Point& push) {
    ModelPtr model = random_model(rng, order);
    if (!round && model->traits().input_set.kind() == InputSet::Kind::ball)
      model = order == 1 ? unicycle(1) : double_integrator(Eigen::Vector2d(2, 1.5));
    fleet.robots.push_back({"r" + std::to_string(states.size()), model, 0.3, position});
    states.push_back(model->state_at(position, 0.3 * push + random_point(rng, 0.2), rng.uniform(-1, 1)));
    model->follow(states.back(), model->traits().agility.sure * push, 0.02, nominals.emplace_back());
  }
};

/// Mixed models on a rough grid between walls, with one cell taken by an obstacle.
Frozen frozen_crowd(detail::RandomSource& rng) {
  constexpr double kPitch = 0.85;
  const std::uint32_t columns = 2 + rng.below(3);
  const std::uint32_t rows = 2 + rng.below(2);
  const std::uint32_t blocked = rng.below(std::uint64_t{columns} * rows);
  Frozen frozen{rng.below(3) > 0};
  for (std::uint32_t cell = 0; cell < columns * rows; ++cell) {
    const std::uint32_t row = cell / columns;
    const Point position = kPitch * Point(cell % columns, row, 0) + random_point(rng, 0.1);
    if (cell == blocked) {
      frozen.fleet.obstacles.push_back(
          {static_cast<Obstacle::Kind>(rng.below(2)), position, 0.3, {0.4, 0.4, 0}});
    } else {
      const int order = 1 + static_cast<int>(rng.below(3));
      frozen.add(rng, order, position, random_point(rng, 1));
    }
  }
  frozen.fleet.workspace = {{-0.3, -0.3, 0}, {kPitch * (columns - 1) + 0.3, kPitch * (rows - 1) + 0.3, 0}};
  if (rng.below(2) == 0) frozen.fleet.sensing_radius = 1.4;
  return frozen;
}

/// A queue that is pushed against a wall, in which each robot senses only the next.
Frozen frozen_queue(detail::RandomSource& rng) {
  const std::uint32_t count = 7 + rng.below(5);
  const int order = 1 + static_cast<int>(rng.below(2));
  Frozen frozen{rng.below(3) > 0};
  for (std::uint32_t k = 0; k < count; ++k)
    frozen.add(rng, order, Point(0.68 * k, 0, 0) + random_point(rng, 0.02), {-(k + 1.0) / count, 0, 0});
  frozen.fleet.workspace = {{-0.1, -5, 0}, {20, 5, 0}};
  frozen.fleet.sensing_radius = 1;
  return frozen;
}

double distance_from(const Stage& stage, const std::vector<Vector>& witness) {
  double most = 0;
  for (RobotIndex robot = 0; robot < witness.size(); ++robot)
    most = std::max(most, (stage[robot].node.intent() - witness[robot]).norm());
  return most;
}

struct Settling {
  double difference{};  ///< From the central witness, at the end.

  int steps{};  ///< After which it stayed within the tolerance.
  int hops{};
  bool negotiated{};  ///< The witness is not the nominal inputs.
};

Settling settle(Frozen frozen, Allocation allocation, const Stage::Network& network) {
  constexpr int kMostSteps = 300;
  constexpr int kStepsToStay = 25;
  Fleet& fleet = frozen.fleet;
  fleet.allocation = allocation;
  fleet.stopping_room = false;
  // A robot whose claims are granted late brakes, which changes its nominal input and so the snapshot.
  fleet.timeouts = {.silence = 1.5, .lease = 2};
  Stage stage(fleet, frozen.states, {.founder = true, .predicts = false, .checks_measurements = false});
  stage.moving = false;
  stage.network = network;
  const Snapshot snapshot = joint_snapshot(*stage.settings, frozen.states, frozen.nominals).snapshot;
  const double target = stage.settings->margin_target;
  const std::vector<Vector> witness = allocate(snapshot, allocation, target).witness;
  Settling result;
  for (RobotIndex robot = 0; robot < witness.size(); ++robot) {
    const Vector& nominal = stage[robot].nominal = frozen.nominals[robot];
    result.negotiated =
        result.negotiated || (witness[robot] - nominal.head(witness[robot].size())).norm() > 0.01;
  }
  for (int step = 1; step <= std::min(kMostSteps, result.steps + kStepsToStay); ++step) {
    stage.step();
    result.difference = distance_from(stage, witness);
    for (const Stage::Robot& robot : stage.robots)
      result.hops = std::max(result.hops, robot.node.core().hops());
    if (!(result.difference <= 1e-6)) result.steps = step;
  }

  return result;
}

/// Returns the most hops. Four seeds cover both allocations, on a perfect network and on a poor one.
int check_settling(Frozen (*make)(detail::RandomSource&), std::uint64_t seeds) {
  std::array<Settling, 2> worst{};
  for (std::uint64_t seed = 0; seed < seed_count(seeds); ++seed) {
    detail::RandomSource rng(seed);
    const bool poor = seed / 2 % 2 == 1;
    const Settling result =
        settle(make(rng), seed % 2 == 0 ? Allocation::signed_shares : Allocation::nonnegative,
               poor ? unreliable(seed, 0.1, 0.02, 0.06) : Stage::Network());
    BOOST_TEST(result.difference <= 1e-6, "seed " << seed << " ends " << result.difference << " off");
    Settling& most = worst[poor ? 1 : 0];
    most = {std::max(most.difference, result.difference), std::max(most.steps, result.steps),
            std::max(most.hops, result.hops), most.negotiated || result.negotiated};
  }
  for (const Settling& most : worst) {
    BOOST_TEST_MESSAGE("at most " << most.difference << " off, " << most.steps << " steps, " << most.hops
                                  << " hops");
    BOOST_TEST(most.negotiated);
  }
  return std::min(worst[0].hops, worst[1].hops);
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_intents_of_a_frozen_crowd_reach_the_central_witness) {
  check_settling(frozen_crowd, 8);
}

BOOST_AUTO_TEST_CASE(a_changed_nominal_input_replaces_the_old_one_in_every_relayed_constraint) {
  detail::RandomSource rng(1);
  Frozen frozen = frozen_crowd(rng);
  while (frozen.states.size() < 11) frozen = frozen_crowd(rng);
  frozen.fleet.sensing_radius = 1.4;
  frozen.fleet.stopping_room = false;
  Stage stage(frozen.fleet, frozen.states,
              {.founder = true, .predicts = false, .checks_measurements = false});
  stage.moving = false;
  stage.run(0.5);
  for (RobotIndex robot = 0; robot < frozen.states.size(); ++robot)
    stage[robot].nominal = frozen.nominals[robot];
  stage.run(2);
  int relayed = 0;
  int stale = 0;
  for (RobotIndex robot = 0; robot < frozen.states.size(); ++robot) {
    for (const auto& peer : stage.view(robot).peers) {
      for (const detail::Offered& offered : peer->offered) {
        relayed += offered.hops > 1 ? 1 : 0;
        for (const detail::Offered::Term& term : offered.terms)
          stale +=
              (term.nominal - frozen.nominals[term.robot].head(term.nominal.size())).norm() > 1e-6 ? 1 : 0;
      }
    }
  }
  BOOST_TEST(relayed > 0);
  BOOST_TEST(stale == 0);
}

BOOST_AUTO_TEST_CASE(the_intents_of_a_frozen_queue_reach_the_central_witness_over_many_hops) {
  BOOST_TEST(check_settling(frozen_queue, 8) > Fleet().max_rounds);
}

}  // namespace cbfnet::test
