#include "tests/protocol/trials.hpp"
#include "tests/support/random_snapshot.hpp"

namespace cbfnet::test {
namespace {

/// Robot 0 is on the positive x axis. In a pair, they are 0.3 m apart.
Fleet close_ring(std::size_t count) { return ring(count, count == 2 ? 0.45 : 0.55, single_integrator(2, 1)); }

Fleet distant_pair(const Timeouts& timeouts = {}) {
  Fleet fleet = ring(2, 20, double_integrator(2, 1));
  fleet.timeouts = timeouts;
  return fleet;
}

/// How long it takes, or infinity.
double time_until(Stage& stage, const std::function<bool()>& done) {
  const double from_s = stage.now_s;
  return stage.run_until(done) ? stage.now_s - from_s : kUnlimited;
}

}  // namespace

BOOST_AUTO_TEST_CASE(no_announcement_is_used_before_a_round_trip) {
  Stage stage(close_ring(2));
  stage.hold(1, 0);
  BOOST_TEST(!stage.run_until([&] { return stage.peer(1, 0).in_use || !stage.brakes(1); }, 0.5));
  BOOST_TEST(stage.says(1, "r0 does not answer"));
  stage.release(1, 0);
  BOOST_TEST(stage.run_until([&] { return stage.peer(1, 0).in_use; }));
}

BOOST_AUTO_TEST_CASE(a_handshake_has_a_claim_granted) {
  Stage stage(distant_pair());
  stage.step();
  BOOST_TEST((stage.brakes(1) && stage.says(1, "no majority")));
  BOOST_REQUIRE(stage.run_until([&] { return !stage.brakes(0) && !stage.brakes(1); }, 1));
  BOOST_TEST(stage.membership(1).grants().has_grant());
  BOOST_TEST(!stage.run_until([&] { return stage.brakes(0) || stage.brakes(1); }));
  BOOST_TEST(stage.rejections(0).total() + stage.rejections(1).total() == 0);
}

BOOST_AUTO_TEST_CASE(a_robot_is_held_to_an_old_announcement_until_a_later_one_is_acknowledged) {
  Fleet fleet = close_ring(2);
  fleet.stopping_room = false;
  fleet.margin_target = 0;
  for (Fleet::Robot& robot : fleet.robots) robot.makes_way = true;
  fleet.timeouts = {.silence = 3, .lease = 3, .longest = 4};
  const NodeOptions frozen{.founder = true, .checks_measurements = false};
  Stage answered(fleet, inbound_states(fleet, 0), frozen);
  Stage unanswered(fleet, inbound_states(fleet, 0), frozen);
  const auto run_both = [&](const Vector& nominal) {
    for (Stage* stage : {&answered, &unanswered}) {
      stage->moving = false;
      (*stage)[0].nominal = nominal;
      stage->run(1);
    }
  };
  const auto share = [](const Stage& stage) {
    const detail::HeldShare* row = stage.row(0, detail::Key::pair(0, 1));
    BOOST_REQUIRE(row != nullptr);
    return row->share;
  };

  // Robot 0 says that it will back away, and then thinks better of it.
  run_both(vec({0.5, 0}));
  const std::uint64_t old = unanswered.peer(1, 0).announcement.number;
  unanswered.network = [&](std::vector<Packet>& packets) {
    if (packets[0].from == 1)
      packets[0].bytes =
          edited(packets[0].bytes, [&](detail::Message& message) { message.link.acked = old; });
  };
  run_both(vec({0, 0}));
  BOOST_TEST(unanswered.peer(0, 1).believed().front().published->announcement.number == old);
  BOOST_TEST(answered.peer(0, 1).believed().front().published->announcement.number > old);
  BOOST_TEST(share(unanswered) < share(answered) - 0.1);
  BOOST_TEST(unanswered[0].decision.input[0] > 0.1);

  unanswered.network = {};
  run_both(vec({0, 0}));
  BOOST_TEST(std::abs(share(unanswered) - share(answered)) < 0.05);
}

BOOST_AUTO_TEST_CASE(an_expired_announcement_means_silence_and_the_status_names_the_peer) {
  for (const std::size_t count : {2, 3}) {
    Stage stage(close_ring(count));
    stage.run(1);
    const Packet last = stage.intercept(1, 0);
    stage.deliver(last);
    stage.cut(1, 0);
    stage[0].nominal = (stage[1].state - stage[0].state).normalized();
    const detail::Message message = parsed(last.bytes);
    BOOST_TEST(time_until(stage, [&] { return !stage.peer(0, 1).in_use; }) <=
               message.link.expires_s - message.stamp.sent_s);
    BOOST_TEST(stage.row(0, detail::Key::pair(0, 1)) == nullptr);
    BOOST_TEST(stage.run_until([&] { return stage.says(0, "r1 is silent"); }), count << " robots");
    BOOST_TEST(!stage.run_until([&] { return closest_gap(stage.settings->fleet, stage.states()) < 0; }));
  }
}

BOOST_AUTO_TEST_CASE(clock_bounds_contain_the_true_offset) {
  for (std::uint64_t seed = 0; seed < seed_count(12); ++seed) {
    RandomSource rng(seed);
    Stage stage(distant_pair());
    stage.network = seed % 2 == 0 ? unreliable(seed, 0.2, 0, 0.08) : lopsided(0.08);
    for (Stage::Robot& robot : stage.robots)
      robot.drift = rng.uniform(-0.49, 0.49) * detail::PeerClock::kDrift;
    stage[1].running = false;
    stage.run(rng.uniform(0.1, 3));
    stage[1].running = true;
    const auto outside = [&](RobotIndex robot, RobotIndex other) {
      const detail::PeerClock& clock = stage.peer(robot, other).clock;
      const double now_s = stage.view(robot).now_s;
      const double offset_s = stage.view(other).now_s - now_s;
      return offset_s < clock.least_offset(now_s) - 1e-9 || offset_s > clock.most_offset(now_s) + 1e-9;
    };
    BOOST_TEST_CONTEXT("seed " << seed) {
      BOOST_TEST(!stage.run_until([&] { return outside(0, 1) || outside(1, 0); }, 10));
      BOOST_TEST(stage.peer(0, 1).clock.error(stage.view(0).now_s) < 0.05);
      BOOST_TEST(stage.rejections(0).mistimed + stage.rejections(1).mistimed == 0);
    }
  }
}

BOOST_AUTO_TEST_CASE(clock_epochs_change_nothing) {
  const auto states_with = [](const std::array<double, 3>& epochs_s) {
    Fleet fleet = ring(3, 1, double_integrator(2, 1));
    fleet.rate = 64;  // Every time is then exact.
    Stage stage(fleet);
    stage.network = lopsided(3.0 / 64);
    for (RobotIndex robot = 0; robot < 3; ++robot) {
      stage[robot].epoch_s = epochs_s[robot];
      stage[robot].nominal = -fleet.robots[robot].start.head<2>();
    }
    stage.run(3);
    BOOST_TEST(closest_gap(fleet, stage.states()) < 0.5);
    return stage.states();
  };
  BOOST_TEST((states_with({0, 0, 0}) == states_with({1.7e9, -86400, 0.5})));
}

BOOST_AUTO_TEST_CASE(a_message_from_an_earlier_life_is_dropped_and_counted) {
  Stage stage(close_ring(2));
  stage.run(1);
  const Packet old = stage.intercept(0, 1);
  stage.restart(0);
  BOOST_REQUIRE(stage.run_until([&] { return !stage.brakes(0); }));
  stage.deliver(old);
  BOOST_TEST((stage.rejections(1).stale == 1 && stage.rejections(1).total() == 1));
  BOOST_TEST(stage.peer(1, 0).incarnation == stage.view(0).incarnation);
}

BOOST_AUTO_TEST_CASE(an_overtaken_message_is_neither_used_nor_a_fault) {
  Stage stage(close_ring(2));
  stage.run(1);
  const Packet first = stage.intercept(0, 1);
  stage.deliver(stage.intercept(0, 1));
  stage.deliver(first);
  BOOST_TEST(stage.peer(1, 0).announcement.number == stage.view(0).own.number);
  BOOST_TEST(stage.rejections(1).total() == 0);
}

BOOST_AUTO_TEST_CASE(a_peer_counts_as_silent_after_the_silence_that_the_user_gave) {
  for (const double silence_s : {0.05, 1.2}) {
    Stage stage(distant_pair({.silence = silence_s}));
    stage.run(1);
    const Packet last = stage.intercept(1, 0);
    stage.deliver(last);
    stage.cut(1, 0);
    const double late_s = time_until(stage, [&] { return stage.view(0).silent(stage.peer(0, 1)); }) -
                          parsed(last.bytes).link.period_s;
    BOOST_TEST(std::abs(late_s - silence_s) <= 1.01 * stage.settings->step_s);
  }
}

BOOST_AUTO_TEST_CASE(no_announcement_outlasts_the_longest_that_the_user_gave) {
  Stage stage(distant_pair({.longest = 0.5}));
  double longest_s = 0;
  stage.network = [&, slow = unreliable(0, 0.2, 0.05, 0.15)](std::vector<Packet>& packets) {
    const detail::Message message = parsed(packets[0].bytes);
    longest_s = std::max(longest_s, message.link.expires_s - message.stamp.sent_s);
    slow(packets);
  };
  stage.run(5);
  BOOST_TEST(std::abs(longest_s - 0.5) < 1e-9);
}

BOOST_AUTO_TEST_CASE(a_time_that_is_not_a_number_or_goes_back_gives_braking) {
  for (const double jump_s : {std::nan(""), kUnlimited, -0.5}) {
    Stage stage(distant_pair());
    stage[0].nominal = vec({0, 1});
    stage.run(1);
    BOOST_REQUIRE(!stage.brakes(0));
    const double epoch_s = stage[0].epoch_s;
    stage[0].epoch_s += jump_s;
    stage.step();
    BOOST_TEST((stage.brakes(0) && stage.says(0, "time") && stage[0].decision.input[1] < 0));
    BOOST_TEST(stage[0].node.outgoing().empty());
    stage[0].epoch_s = epoch_s;
    BOOST_TEST(stage.run_until([&] { return !stage.brakes(0); }));
  }
}

BOOST_AUTO_TEST_CASE(robots_at_different_rates_never_brake_and_cross_without_contact) {
  Fleet fleet = ring(4, 2, double_integrator(2, 2), 1);
  fleet.rate = 100;
  fleet.robots[1].rate = 50;
  fleet.robots[2].rate = 20;
  fleet.robots[3].rate = 10;
  Stage stage(fleet);
  stage.run(1);
  for (RobotIndex robot = 0; robot < 4; ++robot) stage[robot].goal = -fleet.robots[robot].start;
  double gap = kUnlimited;
  int braking = 0;
  const auto arrived = [&] {
    gap = std::min(gap, closest_gap(fleet, stage.states()));
    for (RobotIndex robot = 0; robot < 4; ++robot) braking += stage.brakes(robot) ? 1 : 0;
    return std::ranges::all_of(stage.robots, [](const auto& robot) { return robot.node.progress().arrived; });
  };
  BOOST_TEST(stage.run_until(arrived, 60));
  BOOST_TEST(gap > 0);
  BOOST_TEST(braking == 0);
  for (RobotIndex robot = 0; robot < 4; ++robot) BOOST_TEST(stage.rejections(robot).total() == 0);
}

}  // namespace cbfnet::test
