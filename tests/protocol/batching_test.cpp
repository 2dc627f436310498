#include <boost/test/unit_test.hpp>

#include "link/wire/brief.hpp"
#include "sim/campaign/campaign.hpp"
#include "solver/hash.hpp"
#include "tests/protocol/stage.hpp"

namespace cbfnet::test {
namespace {

constexpr const char* kSomeGroup = "udp://239.1.2.3:7100";

Fleet batching_ring(std::size_t robots, double radius) {
  Fleet fleet = ring(robots, radius, double_integrator(2, 1), 0.6);
  fleet.multicast = kSomeGroup;
  return fleet;
}

std::string brief_message(detail::Link link, double sent_s) {
  std::string bytes;
  detail::Writer writer(bytes);
  link.is_brief = true;
  writer.link(link, sent_s);
  writer.stamp({.sent_s = sent_s});
  return bytes;
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_brief_link_rounds_each_time_a_little_and_to_the_safe_side) {
  const auto just_below = [](double low, double high, double unit = 0x1p-12) {
    return low <= high && high - low < unit;
  };
  detail::RandomSource rng(1);
  for (int trial = 0; trial < 2000; ++trial) {
    const double sent_s = rng.uniform(0, trial % 2 == 0 ? 10 : 1e8);
    const double its_s = rng.uniform(0, trial % 3 == 0 ? 10 : 1e8);
    const detail::Link link{rng.below(kMaxRobots),
                            rng.below(512),
                            rng.below(128),
                            detail::brief_expiry_s(sent_s + rng.uniform(0, 2)),
                            static_cast<float>(rng.uniform()),
                            detail::Echo{rng.bits(), its_s, its_s - sent_s + rng.uniform()},
                            rng.bits(),
                            static_cast<float>(rng.uniform(0, 0.1)),
                            rng.bits()};
    const detail::Link read = parsed(brief_message(link, sent_s)).link;
    BOOST_TEST((read.recipient == link.recipient && read.flags == link.flags && read.count == link.count));
    BOOST_TEST((read.acked == link.acked &&
                read.echo->incarnation == detail::brief_incarnation(link.echo->incarnation)));
    BOOST_TEST(read.expires_s == link.expires_s);
    BOOST_TEST(just_below(link.period_s, read.period_s, 0x1p-6));
    BOOST_TEST(just_below(link.clock_error_s, read.clock_error_s));
    BOOST_TEST(just_below(read.echo->sent_s, link.echo->sent_s, 0x1p-4));
    BOOST_TEST(just_below(read.echo->least_offset_s, link.echo->least_offset_s));
    BOOST_TEST(read.vote == link.vote);
  }
}

BOOST_AUTO_TEST_CASE(a_brief_claim_holds_the_true_one_and_crosses_the_wire_whole) {
  detail::RandomSource rng(3);
  for (int trial = 0; trial < 2000; ++trial) {
    const double size = std::pow(10.0, rng.uniform(0, 7));
    const Point from(rng.uniform(-size, size), rng.uniform(-size, size), trial % 2 * rng.uniform());
    const detail::Capsule region{from, from + Point(rng.uniform(), rng.uniform(), 0), rng.uniform(0.01, 2)};
    std::vector<RobotIndex> partners;
    for (RobotIndex robot = rng.below(20); robot < 300; robot += 1 + rng.below(1 + trial % 40))
      partners.push_back(robot);
    const detail::Claim claim{.region = brief_region(region), .partners = detail::RobotSet(partners)};
    const double moved = std::max((claim.region.from - from).norm(), (claim.region.to - region.to).norm());
    BOOST_TEST((claim.region.radius >= region.radius + moved && claim.region.radius < 1.01 * region.radius));

    std::string bytes = brief_message({.echo = detail::Echo{}}, 0);
    detail::Writer(bytes).claim(claim);
    const detail::Claim read = parsed(bytes).claim.value();
    BOOST_TEST((read.region.from == claim.region.from && read.region.to == claim.region.to &&
                read.region.radius == claim.region.radius));
    for (RobotIndex robot = 0; robot < 320; ++robot)
      BOOST_REQUIRE(read.partners.contains(robot) == std::ranges::binary_search(partners, robot));
  }
}

BOOST_AUTO_TEST_CASE(a_brief_link_to_an_earlier_life_proves_nothing) {
  Stage stage(batching_ring(2, 2));
  stage.moving = false;
  stage.run(2);
  Packet packet = stage.intercept(1, 0);
  BOOST_REQUIRE(parsed(packet.bytes).link.is_brief);
  stage.cut(1, 0);
  stage.restart(0);
  stage.run(5);
  // As if the two lives agreed in the bits that it carries.
  packet.bytes = edited(packet.bytes, [&](detail::Message& message) {
    message.link.echo->incarnation = stage.view(0).incarnation;
    message.link.acked = 1;
  });
  stage.deliver(packet);
  BOOST_TEST(stage.peer(0, 1).incarnation == 0);
  stage.release(1, 0);
  BOOST_TEST(stage.run_until([&] { return stage.peer(0, 1).relied_on && stage.view(0).may_move; }));
}

BOOST_AUTO_TEST_CASE(a_spoilt_brief_link_is_refused_or_holds_sane_times) {
  detail::RandomSource rng(2);
  int refused = 0;
  for (int trial = 0; trial < 20000; ++trial) {
    std::string bytes = brief_message({.expires_s = 6, .echo = detail::Echo{1, 5e9, 5e9}}, 5);
    for (int k = 0; k < 4; ++k) bytes[3 + rng.below(bytes[2])] = static_cast<char>(rng.bits());
    detail::Message message;
    if (read_message(bytes, message) != detail::Reading::good) {
      ++refused;
      continue;
    }
    const detail::Link& link = message.link;
    for (const double time_s : {link.expires_s, link.echo->sent_s, link.echo->least_offset_s})
      BOOST_TEST(std::abs(time_s) <= detail::kLargestTimeS);
  }
  BOOST_TEST(refused > 1000);
}

BOOST_AUTO_TEST_CASE(with_multicast_a_robot_writes_in_few_steps_and_keeps_its_promises) {
  Stage stage(batching_ring(40, 7));
  stage.moving = false;
  stage.run(2);
  std::set<double> steps;
  std::map<RobotIndex, double> promised_s;
  stage.network = [&](const std::vector<Packet>& packets) {
    if (packets[0].from != 0) return;
    steps.insert(stage.now_s);
    if (promised_s.contains(packets[0].to)) BOOST_TEST(stage.now_s <= promised_s[packets[0].to] + 1e-6);
    const detail::Link link = parsed(packets[0].bytes).link;
    promised_s[packets[0].to] = stage.now_s + link.period_s;
    BOOST_TEST(link.expires_s == stage.peer(0, packets[0].to).history.back().expires_s);
  };
  stage.run(2);
  BOOST_TEST(steps.size() == 10);
  BOOST_TEST((stage.view(0).may_move && stage.rejections(0).total() == 0));
}

BOOST_AUTO_TEST_CASE(with_multicast_a_fleet_stops_counting_many_dead_robots_even_on_a_slow_network) {
  for (const double delay_s : {0.0, 0.04}) {
    Stage stage(batching_ring(16, 2));
    stage.moving = false;
    stage.network = [&](std::vector<Packet>& packets) { packets[0].due_s += delay_s; };
    stage.run(2);
    for (RobotIndex robot = 1; robot <= 5; ++robot) stage[robot].running = false;
    const auto none_counts = [&] {
      return std::ranges::all_of(std::array<RobotIndex, 5>{1, 2, 3, 4, 5}, [&](RobotIndex robot) {
        return !stage.membership(0).counts_vote_of(robot);
      });
    };
    BOOST_TEST(stage.run_until(none_counts, 4));
  }
}

BOOST_AUTO_TEST_CASE(with_multicast_random_faults_break_no_invariant) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    Scenario scenario = detail::random_trial(seed);
    scenario.fleet.multicast = kSomeGroup;
    for (const std::string& broken : detail::run_trial(scenario, nullptr, seed % 2 == 0).broken)
      BOOST_TEST(broken.empty(), "seed " << seed << ": " << broken);
  }
}

}  // namespace cbfnet::test
