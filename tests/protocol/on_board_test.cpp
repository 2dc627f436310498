#include "protocol/negotiation/on_board.hpp"

#include <boost/test/unit_test.hpp>

#include "tests/protocol/stage.hpp"

namespace cbfnet::test {
namespace {

/// Two weak thrusters that are closing fast, and a third that is far away.
Stage collision_course(double gain, double speed, double distance = 1.4) {
  Fleet fleet = ring(2, distance / 2, planar_thruster(0.3));
  fleet.robots.push_back({"far", planar_thruster(1), 0.3, {0, 30, 0}});
  fleet.gains = {gain, gain};
  fleet.stopping_room = false;
  Stage stage(fleet, inbound_states(fleet, speed));
  stage.step({}, false);
  return stage;
}

}  // namespace

BOOST_AUTO_TEST_CASE(every_robot_in_a_conflict_gives_the_same_diagnosis_and_the_others_none) {
  const Stage stage = collision_course(3, 1.2);
  BOOST_REQUIRE(stage.decisions[0].conflict && stage.decisions[1].conflict);
  const Conflict& conflict = *stage.decisions[0].conflict;
  BOOST_TEST(conflict.text == stage.decisions[1].conflict->text);
  BOOST_TEST(conflict.text.starts_with(explain(conflict.snapshot, diagnose(conflict.snapshot))));
  BOOST_TEST(detail::key_of(conflict) == "r0-r1");
  BOOST_TEST(!stage.decisions[2].conflict);
}

BOOST_AUTO_TEST_CASE(the_gains_that_a_robot_advises_do_resolve_its_conflict) {
  const Stage stage = collision_course(3, 1.2);
  BOOST_REQUIRE(stage.decisions[0].conflict);
  const Remedy& remedy = stage.decisions[0].conflict->diagnosis.remedies.back();
  BOOST_REQUIRE(remedy.kind == Remedy::Kind::retune);
  BOOST_TEST(collision_course(3 * remedy.factor, 1.2).decisions[0].margin >= 0);
}

BOOST_AUTO_TEST_CASE(a_robot_says_when_no_gains_would_do) {
  const Stage stage = collision_course(3, 0.5, 0.7);
  BOOST_REQUIRE(stage.decisions[0].conflict);
  BOOST_TEST(stage.decisions[0].conflict->text.ends_with("would not help."));
}

BOOST_AUTO_TEST_CASE(an_episode_is_new_only_at_its_first_step) {
  Stage stage = collision_course(3, 1.2);
  BOOST_TEST(stage.nodes[0]->conflict_is_new());
  stage.step();
  BOOST_TEST((stage.decisions[0].conflict && !stage.nodes[0]->conflict_is_new()));
}

}  // namespace cbfnet::test
