#include "link/order.hpp"

#include <boost/test/unit_test.hpp>

#include "solver/hash.hpp"
#include "tests/protocol/stage.hpp"

namespace cbfnet::test {
namespace {

using detail::OperatorOrder;

/// Robots that are given orders, restart, and hear anything that any of them has ever said.
struct Gossip {
  explicit Gossip(std::uint64_t seed) : random(seed) {
    for (std::uint64_t event = 1; event < 60; ++event) {
      OperatorOrder& robot = robots[random.below(robots.size())];
      const OperatorOrder before = robot;
      const std::uint64_t kind = random.below(8);
      if (kind == 0) {
        robot.take_stop(event);
        BOOST_REQUIRE(robot.stopped());
      } else if (kind == 1) {
        resumed.insert(robot.stop);
        robot.hear(robot.lifted());
        BOOST_REQUIRE(!robot.stopped());
      } else if (kind == 2) {
        robot = {};
      } else {
        robot.hear(said[random.below(said.size())]);
        BOOST_REQUIRE(!before.stopped() || robot.stopped() || resumed.contains(before.stop));
      }
      said.push_back(robot);
    }
  }
  /// Returns how many are stopped when nobody has news.
  std::ptrdiff_t settle() {
    for (int round = 0; round < 4; ++round) {
      for (OperatorOrder& robot : robots) {
        for (const OperatorOrder& other : robots) robot.hear(other);
      }
    }
    return std::ranges::count_if(robots, &OperatorOrder::stopped);
  }

  detail::RandomSource random;
  std::array<OperatorOrder, 4> robots;
  std::vector<OperatorOrder> said{{}};
  std::set<std::uint64_t> resumed;
};

}  // namespace

BOOST_AUTO_TEST_CASE(after_any_history_a_stop_that_reaches_one_robot_stops_all_and_a_resume_frees_all) {
  for (std::uint64_t seed = 0; seed < 2000; ++seed) {
    Gossip fleet(seed);
    fleet.robots[seed % 4].take_stop(1000);
    for (const OperatorOrder& late : fleet.said) fleet.robots[fleet.random.below(4)].hear(late);
    BOOST_REQUIRE_EQUAL(fleet.settle(), 4);
    for (OperatorOrder& robot : fleet.robots) robot.hear(robot.lifted());
    BOOST_REQUIRE_EQUAL(fleet.settle(), 0);
  }
}

BOOST_AUTO_TEST_CASE(no_count_that_a_peer_sends_disables_the_stop) {
  for (const std::uint64_t count : {~std::uint64_t{}, ~std::uint64_t{1}, std::uint64_t{1} << 52U}) {
    OperatorOrder order;
    order.hear({count, 5});
    order.take_stop(6);
    order.hear({count, 5});
    BOOST_TEST(order.stopped());
  }
}

BOOST_AUTO_TEST_CASE(a_robot_that_restarts_in_a_stopped_fleet_never_moves) {
  const ModelPtr model = single_integrator(2, 1);
  Stage stage(Fleet{{{"a", model, 0.3, {0, 0, 0}}, {"b", model, 0.3, {5, 0, 0}}}});
  stage[1].nominal << 0, 0.5;
  BOOST_REQUIRE(stage.run_until([&] { return stage[1].decision.input[1] > 0; }));
  stage[0].node.core().order().take_stop(77);
  stage.run(0.2);
  stage.restart(1);
  BOOST_TEST(!stage.run_until([&] { return stage[1].decision.input[1] > 0; }));
  BOOST_TEST(stage[1].decision.reason == "stopped by the operator");
  OperatorOrder& order = stage[0].node.core().order();
  order.hear(order.lifted());
  BOOST_TEST(stage.run_until([&] { return stage[1].decision.input[1] > 0; }));
}

}  // namespace cbfnet::test
