#include <boost/test/unit_test.hpp>

#include "protocol/membership/discovery.hpp"
#include "tests/protocol/stage.hpp"

// After a fault, links and leases come back, and nothing is left growing.

namespace cbfnet::test {
namespace {

Fleet spread_out(std::size_t count) { return ring(count, 4, double_integrator(2, 1), 1); }

}  // namespace

BOOST_AUTO_TEST_CASE(a_robot_whose_clock_is_reset_brakes_and_then_goes_on) {
  Stage stage(spread_out(2));
  stage.run(1);
  stage[0].epoch_s -= 3600;
  stage.step();
  BOOST_TEST(stage.brakes(0));
  BOOST_TEST(stage.run_until([&] { return !stage.brakes(0) && stage.view(0).peers.find(1)->relied_on; }, 3));
}

BOOST_AUTO_TEST_CASE(a_robot_whose_clock_stood_still_gives_up_its_lease_at_the_next_message) {
  Stage stage(spread_out(2));
  stage.run(1);
  stage[0].running = false;
  stage.run(3);
  stage[0].epoch_s -= 3;
  stage[0].running = true;
  BOOST_REQUIRE(stage.run_until([&] { return stage[0].node.rejections().mistimed > 0; }, 0.2));
  BOOST_TEST(stage.says(0, "no lease"));
  BOOST_TEST(stage.run_until([&] { return !stage.brakes(0); }));
}

BOOST_AUTO_TEST_CASE(a_link_returns_soon_after_an_outage_however_long_the_timeouts) {
  Fleet fleet = spread_out(2);
  fleet.timeouts = {.silence = 60, .longest = 60};
  Stage stage(fleet);
  stage.run(0.5);
  stage.cut(0, 1);
  stage.cut(1, 0);
  stage.run(15);
  stage.release(0, 1);
  stage.release(1, 0);
  BOOST_TEST(stage.run_until([&] { return stage.view(0).peers.find(1)->believed.size() < 5; }, 3));
}

BOOST_AUTO_TEST_CASE(after_an_outage_the_robots_that_return_first_do_not_fence_the_last) {
  Stage stage(spread_out(4));
  const auto on_links = [&](void (Stage::*act)(RobotIndex, RobotIndex), RobotIndex robots) {
    for (RobotIndex link = 0; link < robots * robots; ++link) (stage.*act)(link / robots, link % robots);
  };
  stage.run(1);
  on_links(&Stage::cut, 4);
  stage.run(5);
  on_links(&Stage::release, 3);
  BOOST_TEST(!stage.run_until([&] { return stage.peer(0, 3).fenced(); }, 0.6));
  on_links(&Stage::release, 4);
  BOOST_TEST(stage.run_until([&] { return !stage.brakes(3); }, 0.3));

  on_links(&Stage::cut, 4);
  stage.run(5);
  on_links(&Stage::release, 3);
  BOOST_TEST(stage.run_until([&] { return stage.peer(0, 3).fenced(); }, 2));
}

BOOST_AUTO_TEST_CASE(a_dead_robots_obstacle_does_not_grow) {
  Stage stage(spread_out(3));
  stage.run(1);
  stage[0].running = false;
  const auto radii = [&] {
    std::vector<double> found;
    for (const RobotIndex robot : {1, 2}) {
      const detail::Peer& dead = *stage.view(robot).peers.find(0);
      BOOST_REQUIRE(dead.fenced());
      found.push_back(whereabouts(stage.view(robot), dead).radius);
    }
    return found;
  };
  stage.run(3);
  const std::vector<double> early = radii();
  stage.run(30);
  for (const std::size_t k : {0, 1}) BOOST_TEST(radii()[k] <= early[k] + 1e-9);
}

BOOST_AUTO_TEST_CASE(a_robot_that_keeps_away_from_a_peer_that_it_cannot_hear_says_so) {
  const Fleet fleet = ring(3, 4, double_integrator(2, 3), 1);
  Stage stage(fleet);
  stage.network = [](std::vector<Packet>& packets) { packets[0].due_s += 0.15; };
  stage[1].goal = fleet.robots[0].start + Point(-0.65, 0, 0);
  stage.run(1);
  stage.cut(0, 1);
  stage.cut(1, 0);
  stage.run(15);
  BOOST_REQUIRE((stage[1].state.head(2) - stage[1].goal->head(2)).norm() > 0.1);
  BOOST_TEST(stage.run_until([&] { return stage.says(1, "r0 is silent"); }, 0.5));
}

}  // namespace cbfnet::test
