#include <boost/test/unit_test.hpp>

#include "tests/protocol/stage.hpp"

// After a fault, links and grants come back, and nothing is left growing.

namespace cbfnet::test {
namespace {

Fleet spread_out(std::size_t count) { return ring(count, 4, double_integrator(2, 1), 1); }

}  // namespace

BOOST_AUTO_TEST_CASE(robots_whose_clocks_are_reset_brake_and_then_go_on) {
  for (const RobotIndex reset : {1, 2}) {
    Stage stage(spread_out(2));
    stage.run(1);
    for (RobotIndex robot = 0; robot < reset; ++robot) stage[robot].epoch_s -= 3600;
    stage.step();
    BOOST_TEST(stage.brakes(0));
    stage.run(2);
    BOOST_TEST((stage[0].decision.status == Status::ok && stage[1].decision.status == Status::ok));
    BOOST_TEST((stage.peer(0, 1).relied_on && stage.rejections(0).malformed == 0));
  }
}

BOOST_AUTO_TEST_CASE(a_robot_whose_clock_stood_still_notices_at_the_next_message_and_goes_on) {
  Stage stage(spread_out(2));
  stage.run(1);
  stage[1].running = false;
  stage.run(3);
  stage[1].epoch_s -= 3;
  stage[1].running = true;
  BOOST_REQUIRE(stage.run_until([&] { return stage[1].node.rejections().mistimed > 0; }, 0.2));
  BOOST_TEST(!stage.peer(1, 0).in_use);
  BOOST_TEST(stage.run_until([&] { return stage.peer(1, 0).relied_on && !stage.brakes(1); }));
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
  BOOST_TEST(stage.run_until([&] { return stage.view(0).peers.find(1)->history.size() < 5; }, 3));
}

BOOST_AUTO_TEST_CASE(a_robot_follows_the_claims_of_a_peer_that_only_the_others_hear) {
  Stage stage(spread_out(3));
  stage.run(1);
  stage.cut(0, 1);
  stage.cut(1, 0);
  stage[0].goal = Point(4, -6, 0);
  stage[1].goal = stage.settings->fleet.robots[0].start;
  stage.run(20);
  BOOST_TEST((stage[0].node.progress().arrived && stage[1].node.progress().arrived));
  BOOST_TEST(stage.membership(1).counts_vote_of(0));
}

}  // namespace cbfnet::test
