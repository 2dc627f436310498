#include <boost/test/unit_test.hpp>

#include "solver/hash.hpp"
#include "tests/protocol/stage.hpp"
#include "transport/link_report.hpp"

namespace cbfnet::test {
namespace {

/// Sixteen robots swap places across a ring, on a channel that carries one message at a time.
struct SharedChannel : Stage {
  explicit SharedChannel(double messages_per_s, bool backs_off = true)
      : SharedChannel(ring(16, 4, double_integrator(2, 1), 1), messages_per_s, backs_off) {}
  SharedChannel(const Fleet& fleet, double messages_per_s, bool backs_off)
      : Stage(fleet, inbound_states(fleet, 0), {.founder = true, .backs_off = backs_off}),
        capacity(messages_per_s) {
    for (RobotIndex robot = 0; robot < robots.size(); ++robot)
      robots[robot].goal = -fleet.robots[robot].start;
    network = [this](std::vector<Packet>& packets) {
      // The stage's robots all write at one instant, as real ones do not, so a step's worth goes through at
      // once.
      constexpr double kLongestQueueS = 1.5;
      if (free_s > now_s + kLongestQueueS) return packets.clear();
      free_s = std::max(free_s, now_s) + 1 / capacity;
      packets[0].due_s = std::max(now_s, free_s - settings->step_s);
    };
  }

  bool all_arrive(double seconds) {
    return run_until(
        [&] {
          BOOST_REQUIRE(closest_gap(settings->fleet, states()) > 0);
          return std::ranges::all_of(robots,
                                     [](const Robot& robot) { return robot.node.progress().arrived; });
        },
        seconds);
  }

  double capacity, free_s{};
};

}  // namespace

BOOST_AUTO_TEST_CASE(on_a_full_channel_robots_back_off_and_arrive_where_they_otherwise_do_not) {
  SharedChannel quiet(900);
  BOOST_TEST(quiet.all_arrive(40));
  BOOST_TEST(detail::advice_on_channel(quiet.view(0)).starts_with("the channel is full"));
  BOOST_TEST(!SharedChannel(900, false).all_arrive(quiet.now_s));
}

BOOST_AUTO_TEST_CASE(robots_are_back_at_their_full_pace_soon_after_a_jam) {
  SharedChannel channel(20000);
  channel.moving = false;
  const auto at_full_pace = [&] {
    for (RobotIndex robot = 0; robot < 16; ++robot) {
      if (channel.view(robot).timing.backoff_s > 0 || !channel[robot].node.telemetry().has_majority)
        return false;
    }
    return true;
  };
  channel.run(2);
  BOOST_TEST((at_full_pace() && detail::advice_on_channel(channel.view(0)).empty()));
  channel.capacity = 200;
  channel.run(10);
  BOOST_TEST(channel.view(0).congestion.fullness() > 0.9);
  channel.capacity = 20000;
  channel.run(channel.free_s - channel.now_s);
  BOOST_TEST(channel.run_until(at_full_pace, 3));
}

BOOST_AUTO_TEST_CASE(a_network_that_is_only_slow_or_lossy_causes_no_backing_off) {
  for (const auto& [least_s, most_s] : {std::pair(0.2, 0.2), {0.02, 0.06}}) {
    SharedChannel stage(1);
    stage.moving = false;
    detail::RandomSource rng(1);
    stage.network = [&, least = least_s, most = most_s](std::vector<Packet>& packets) {
      packets[0].due_s += rng.uniform(least, most);
      if (rng.uniform() < 0.1) packets.clear();
    };
    BOOST_TEST(!stage.run_until([&] { return stage.view(0).timing.backoff_s > 0; }, 6));
  }
}

}  // namespace cbfnet::test
