#include "filter/on_board.hpp"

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
  stage.rehearse();
  stage.step();
  return stage;
}

}  // namespace

BOOST_AUTO_TEST_CASE(every_robot_in_a_conflict_gives_its_diagnosis_on_board_and_the_others_none) {
  const Stage stage = collision_course(3, 1.2);
  BOOST_REQUIRE(stage[0].decision.conflict && stage[1].decision.conflict);
  for (const RobotIndex robot : {0, 1}) {
    const Conflict& conflict = *stage[robot].decision.conflict;
    BOOST_TEST(
        (stage[robot].decision.status == Status::infeasible && !conflict.diagnosis.certificate.feasible));
    BOOST_TEST(conflict.text.starts_with(explain(conflict.snapshot, diagnose(conflict.snapshot))));
    BOOST_TEST(detail::key_of(conflict) == "r0-r1");
  }
  BOOST_TEST(!stage[2].decision.conflict);
}

BOOST_AUTO_TEST_CASE(the_gains_that_a_robot_advises_do_resolve_its_conflict) {
  const Stage stage = collision_course(3, 1.2);
  BOOST_REQUIRE(stage[0].decision.conflict);
  const Remedy& remedy = stage[0].decision.conflict->diagnosis.remedies.back();
  BOOST_REQUIRE(remedy.kind == Remedy::Kind::retune);
  BOOST_TEST(collision_course(3 * remedy.factor, 1.2)[0].decision.margin >= 0);
}

BOOST_AUTO_TEST_CASE(a_robot_says_when_no_gains_would_do) {
  const Stage stage = collision_course(3, 0.5, 0.7);
  BOOST_REQUIRE(stage[0].decision.conflict);
  BOOST_TEST(stage[0].decision.conflict->text.ends_with("would not help."));
}

BOOST_AUTO_TEST_CASE(an_episode_is_new_only_at_its_first_step) {
  Stage stage = collision_course(3, 1.2);
  BOOST_TEST(stage[0].node.core().conflict_is_new());
  stage.step();
  BOOST_TEST((stage[0].decision.conflict && !stage[0].node.core().conflict_is_new()));
}

}  // namespace cbfnet::test
