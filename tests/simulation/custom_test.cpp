#include <boost/test/unit_test.hpp>
#include <cbfnet/cbfnet.hpp>
#include <random>

namespace {

using namespace cbfnet;

/// Two robots swap places on Wi-Fi, a little off each other's line.
struct Swap {
  explicit Swap(const ModelPtr& model = double_integrator(2, 1))
      : fleet{.robots = {{"a", model, 0.3, {-2, 0.1, 0}, 1}, {"b", model, 0.3, {2, -0.1, 0}, 1}},
              .detours = false} {}

  /// It goes on after an error, and keeps the last.
  void run(bool steers = false) {
    const Model& model = *fleet.robots[0].model;
    states = {model.state_at({-2, 0.1, 0}, Point::Zero(), 0), model.state_at({2, -0.1, 0}, Point::Zero(), 3)};
    const std::vector<Point> goals{{2, 0.1, 0}, {-2, -0.1, 0}};
    SimulatedFleet filters(fleet, {.loss = 0.1, .min_delay_s = 0.02, .max_delay_s = 0.06});
    std::vector<Vector> nominals(2);
    for (int step = 0; step < 800; ++step) {
      for (const int k : {0, 1}) pd_input(model, states[k], goals[k], 0.02, nominals[k]);
      try {
        steers ? filters.steer(states, goals) : filters.step(states, nominals);
      } catch (const BadInput& thrown) {
        error = thrown.what();
        BOOST_TEST(std::ranges::count(filters.decisions(), error, &Decision::reason) >= 1);
      }
      for (const int k : {0, 1}) {
        model.advance(states[k], filters.decisions()[k].input, 0.02);
        swerves.at(k) = std::max(swerves.at(k), std::abs(states[k][1] - goals[k].y()));
      }
      closest = std::min(closest, (states[0] - states[1]).head<2>().norm());
    }
    arrived = filters.progress(0).arrived && filters.progress(1).arrived;
  }

  Fleet fleet;
  std::vector<Vector> states;
  std::array<double, 2> swerves{};
  double closest = kUnlimited;
  bool arrived{};
  std::string error;
};

Swap under(const std::function<double(const Pair&)>& rule) {
  Swap swap;
  swap.fleet.rule = {"mine", rule};
  swap.run();
  return swap;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(custom)

BOOST_AUTO_TEST_CASE(a_rule_of_a_half_is_the_even_split) {
  Swap even;
  even.fleet.allocation = Allocation::uniform;
  even.run();
  BOOST_TEST(under([](const Pair&) { return 0.5; }).states[0].isApprox(even.states[0], 1e-6));
}

BOOST_AUTO_TEST_CASE(the_robot_with_the_larger_part_does_more_of_the_avoiding) {
  for (const int busy : {0, 1}) {
    const Swap swap = under([&](const Pair&) { return busy == 0 ? 0.9 : 0.1; });
    BOOST_TEST(swap.swerves.at(busy) > 1.5 * swap.swerves.at(1 - busy));
    BOOST_TEST(swap.closest > 0.6);
  }
}

BOOST_AUTO_TEST_CASE(a_rule_that_fails_is_named_and_lets_no_robots_touch) {
  std::mt19937 random(1);  // NOLINT(cert-msc51-cpp,cert-msc32-c)
  const auto is_near = [](const Pair& pair) {
    return (pair.first.position - pair.second.position).norm() < 2;
  };
  const std::vector<std::pair<std::string, std::function<double(const Pair&)>>> rules{
      {"failed: too near",
       [&](const Pair& pair) { return is_near(pair) ? throw std::runtime_error("too near") : 0.5; }},
      {"gave nan", [&](const Pair& pair) { return is_near(pair) ? std::nan("") : 0.5; }},
      {"on the pair alone", [&](const Pair& pair) { return is_near(pair) ? random() / 5e9 : 0.5; }}};
  for (const auto& [cause, rule] : rules) {
    const Swap swap = under(rule);
    BOOST_TEST(swap.error.starts_with("the allocation rule 'mine', for a and b,"));
    BOOST_TEST(swap.error.find(cause) != std::string::npos, swap.error);
    BOOST_TEST(swap.closest > 0.6);
  }
}

// Nothing can tell that from a rule of one process that is another in the next.
BOOST_AUTO_TEST_CASE(robots_whose_rules_each_leave_everything_to_the_other_do_not_touch) {
  Swap swap;
  const Model& model = *swap.fleet.robots[0].model;
  std::vector<Node> nodes;
  for (const Fleet::Robot& robot : swap.fleet.robots) {
    swap.fleet.rule = {"mine", [part = robot.id == "a" ? -2.0 : 3.0](const Pair&) { return part; }};
    nodes.emplace_back(swap.fleet, robot.id);
    swap.states.push_back(model.state_at(robot.start, Point::Zero(), 0));
  }
  for (int step = 0; step < 600; ++step) {
    for (const int k : {0, 1}) {
      const Vector rush = (swap.states[1 - k] - swap.states[k]).head<2>();
      model.advance(swap.states[k], nodes[k].step(step * 0.02, swap.states[k], rush).input, 0.02);
      for (const auto& [to, bytes] : nodes[k].outgoing()) nodes[to].receive(step * 0.02, bytes);
    }
    swap.closest = std::min(swap.closest, (swap.states[0] - swap.states[1]).head<2>().norm());
  }
  BOOST_TEST(swap.closest > 0.6);
  BOOST_TEST(swap.closest < 0.8);
}

BOOST_AUTO_TEST_CASE(guidance_of_ones_own_brings_each_model_to_its_goal_and_cannot_make_it_collide) {
  const auto keep_right = [](const Scene& scene) {
    Point velocity = scene.preferred_velocity;
    for (const Scene::Neighbour& other : scene.neighbours) {
      const Point towards = other.position - scene.position;
      if (towards.dot(scene.preferred_velocity) > 0)
        velocity += 2 * Point(towards.y(), -towards.x(), 0) / towards.squaredNorm();
    }
    return velocity;
  };
  const auto ram = [](const Scene& scene) -> Point {
    return scene.neighbours.empty() ? scene.preferred_velocity
                                    : 9 * (scene.neighbours[0].position - scene.position);
  };
  for (const ModelPtr& model : {single_integrator(2, 1), double_integrator(2, 1), planar_thruster(2),
                                unicycle(1), differential_drive(1, 1, 2, 4), holonomic(2, 1, 2)}) {
    BOOST_TEST_CONTEXT(model->traits().name) {
      Swap polite(model);
      Swap rude(model);
      polite.fleet.guidance = {"keep right", keep_right};
      rude.fleet.guidance = {"ram", ram};
      polite.run(true);
      rude.run(true);
      BOOST_TEST((polite.arrived && !rude.arrived));
      BOOST_TEST(std::min(polite.closest, rude.closest) > 0.6);
    }
  }
}

BOOST_AUTO_TEST_CASE(guidance_that_fails_is_named_and_its_robot_stands) {
  Swap swap;
  swap.fleet.guidance = {
      "mine", [](const Scene& scene) { return Point::Constant(scene.id == "a" ? std::nan("") : 0); }};
  swap.run(true);
  BOOST_TEST(swap.error == "the guidance 'mine', for a, gave no finite velocity");
  BOOST_TEST(swap.states[0][0] == -2);
}

BOOST_AUTO_TEST_SUITE_END()
