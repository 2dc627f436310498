#include <map>

#include "tests/fuzz/harness.hpp"
#include "tests/fuzz/scenes.hpp"
#include "tests/protocol/trials.hpp"

namespace cbfnet::test {
namespace {

/// The first message of a life of `sender`, to robot 0.
std::string greeting(const detail::View& to, RobotIndex sender, std::uint64_t incarnation) {
  detail::Announcement said = to.own;
  said.robot = sender;
  said.number = 1;
  std::string announcement;
  encode_announcement(said, to.settings->dimension, true, announcement);
  std::string bytes;
  detail::Writer writer(bytes);
  writer.stamp({to.settings->fingerprint, sender, incarnation, said.time_s});
  writer.link({0}, 0);
  writer.announcement(announcement);
  return bytes;
}

/// Robot 0 of a fleet so large that it does not know everyone, after its first step.
struct LoneRobot {
  Fleet fleet = ring(detail::Peers::kMax + 200, 1000, double_integrator(2, 1));
  Node node{fleet, "r0", {.founder = true}};
  const detail::View& view = node.core().view();

  LoneRobot() { step(0); }
  void step(double now_s) { node.step(now_s, inbound_states(fleet, 0)[0], Vector::Zero(2)); }
  [[nodiscard]] std::size_t peers() const { return view.peers.end() - view.peers.begin(); }
};

}  // namespace

BOOST_AUTO_TEST_CASE(the_fuzzers_seeds_hold_every_part_of_a_message) {
  std::map<std::string, bool> seen;
  const auto note = [&](const char* part, bool there) { seen[part] = seen[part] || there; };
  for (const Scene& scene : scenes()) {
    for (const Packet& packet : scene.received) {
      const detail::Message message = parsed(packet.bytes);
      note("order", message.stamp.order.count != 0);
      note("echo", message.link.echo.has_value());
      note("acked", message.link.acked != 0);
      note("vote", message.link.vote != 0);
      note("offer", !message.offer.empty());
      note("queries", message.queries.size() > 0);
      note("relayed", !message.relayed.empty());
      note("transfer", message.transfer.has_value());
      const int dimension = scene.settings->dimension;
      const detail::TraitsPtr traits = detail::View(scene.settings, packet.from, 1, true).own.traits;
      detail::Announcement said;
      BOOST_REQUIRE(read_announcement(message.announcement, dimension, nullptr, said));
      note("traits", said.traits != nullptr);
      note("no traits", said.traits == nullptr);
      BOOST_REQUIRE(read_announcement(message.announcement, dimension, traits, said));
      note("later", said.later_gain != said.motion.gain);
      note("way", said.way.count > 1);
      note("uncertainty", said.uncertainty > 0);
      note("margins", !said.margins.empty());
    }
  }
  for (const auto& [part, there] : seen) BOOST_TEST(there, part);
}

BOOST_AUTO_TEST_CASE(mutated_traffic_breaks_no_promise) {
  const std::vector<std::string> corpus = seed_corpus();
  const std::uint64_t count = 100 * seed_count(6);
  Reception total;
  for (std::uint64_t seed = 0; seed < count; ++seed) {
    detail::RandomSource rng(seed);
    std::string input = corpus[rng.below(corpus.size())];
    for (std::uint32_t left = 1 + rng.below(4); left > 0; --left) input = mutate(input, rng);
    BOOST_TEST_CHECKPOINT("seed " << seed);
    try {
      const Reception reception = check_input(input);
      total.believed += reception.believed;
      total.rejected += reception.rejected;
    } catch (const std::logic_error& error) {
      BOOST_ERROR("seed " << seed << ": " << error.what());
    }
  }
  BOOST_TEST_MESSAGE(total.believed << " believed, " << total.rejected << " rejected");
  BOOST_TEST(total.believed > count / 5);
  BOOST_TEST(total.rejected > count / 5);
}

BOOST_FIXTURE_TEST_CASE(a_malformed_message_makes_no_peer, LoneRobot) {
  constexpr RobotIndex kUnlisted = 300;
  node.receive(0, greeting(view, kUnlisted, 0));
  BOOST_TEST((node.rejections().malformed == 1 && view.peers.find(kUnlisted) == nullptr));
  node.receive(0, greeting(view, kUnlisted, 1));
  BOOST_TEST(view.peers.find(kUnlisted) != nullptr);
}

BOOST_FIXTURE_TEST_CASE(a_flood_of_strangers_fills_the_table_no_further_than_its_limit_and_drains,
                        LoneRobot) {
  const std::size_t before = peers();
  for (RobotIndex sender = 1; sender < fleet.robots.size(); ++sender)
    node.receive(0, greeting(view, sender, 1));
  BOOST_TEST(peers() == detail::Peers::kMax);
  for (int k = 1; k <= 30; ++k) step(0.1 * k * view.timing.longest_s);
  BOOST_TEST(peers() < before + 100);
}

BOOST_AUTO_TEST_CASE(a_flood_of_lives_questions_and_claims_grows_nothing_and_ousts_no_peer) {
  Stage stage(ring(4, 2, double_integrator(2, 1)));
  stage.run(1);
  Packet packet = stage.intercept(1, 0);
  const std::string real = packet.bytes;
  const std::array<RobotIndex, 4> everyone{0, 1, 2, 3};
  for (std::uint64_t k = 1; k <= 2000; ++k) {
    detail::Announcement said = stage.view(1).own;
    said.number += k;
    std::string announcement;
    encode_announcement(said, 2, true, announcement);
    packet.bytes = edited(real, [&](detail::Message& message) {
      message.announcement = announcement;
      message.queries = detail::Packed<RobotIndex>(everyone);
      message.relayed.assign(8, {.robot = 2, .number = k, .region = stage.claim(0, 2).region});
    });
    stage.deliver(packet);
    stage.deliver({1, 0, 0, 0, greeting(stage.view(0), 1, 100 + k)});
  }
  BOOST_TEST(stage.rejections(0).total() == 0);
  BOOST_TEST(stage.peer(0, 1).incarnation == stage.view(1).incarnation);
  BOOST_TEST(stage.peer(0, 1).queries.size() == 4);
  BOOST_TEST(std::ranges::distance(stage.membership(0).claims()) == 3);
}

BOOST_AUTO_TEST_CASE(a_peer_that_never_acknowledges_is_owed_a_bounded_number_of_announcements) {
  Fleet fleet = ring(2, 0.5, double_integrator(2, 1));
  fleet.timeouts = {.silence = 60, .longest = 60};
  Stage stage(fleet);
  stage.network = [](std::vector<Packet>& packets) {
    packets[0].bytes = edited(packets[0].bytes, [](detail::Message& message) { message.link.acked = 0; });
  };
  const auto believed = [&] { return stage.peer(0, 1).believed().size(); };
  BOOST_REQUIRE(stage.run_until([&] { return believed() > detail::Peer::kMaxBelieved / 2; }, 50));
  BOOST_TEST(!stage.run_until([&] { return believed() > detail::Peer::kMaxBelieved; }, 70));
  BOOST_TEST(!stage.peer(0, 1).relied_on);
}

BOOST_AUTO_TEST_CASE(no_length_of_silence_piles_up_announcements_or_claims) {
  for (const RobotIndex last_heard : {0, 1}) {
    Stage stage(ring(5, 1, double_integrator(2, 1)));
    stage.run(1);
    for (RobotIndex robot = last_heard + 1; robot < 5; ++robot) stage.cut(robot, 0);
    const auto piles_up = [&] {
      return stage.peer(0, 4).history.size() > 40 || stage.membership(0).grants().active().size() > 50;
    };
    BOOST_TEST(!stage.run_until(piles_up, 60));
  }
}

BOOST_AUTO_TEST_CASE(a_peers_absurd_clock_does_not_spoil_the_reply) {
  for (const double clock_s : {-1e10, 1e10}) {
    Stage stage(ring(2, 0.5, double_integrator(2, 1)));
    stage.cut(1, 0);
    stage.run(0.5);
    detail::View liar(stage.settings, 1, 1, true);
    liar.own = stage.view(1).own;
    liar.own.time_s = clock_s;
    stage.deliver({1, 0, 0, 0, greeting(liar, 1, 9)});
    stage.run(0.5);
    BOOST_TEST(stage.rejections(1).malformed == 0, "clock " << clock_s);
  }
}

BOOST_AUTO_TEST_CASE(a_peers_absurd_input_set_or_speed_does_not_spoil_what_others_are_sent) {
  for (const double radius : {1e-320, 1e-250, 1e-160, 1e-100, 1e60}) {
    for (const double speed : {0.3, 1e9}) {
      Stage stage(ring(3, 0.4, double_integrator(2, 1)));
      stage.network = [&](std::vector<Packet>& packets) {
        if (packets[0].from != 1 || packets[0].to != 0) return;
        detail::Announcement lie = stage.view(1).own;
        lie.motion.derivative[1].x() = speed;
        lie.traits = make_traits(2, lie.body, InputSet::ball(Vector::Zero(2), radius));
        std::string bytes;
        encode_announcement(lie, 2, true, bytes);
        packets[0].bytes =
            edited(packets[0].bytes, [&](detail::Message& message) { message.announcement = bytes; });
      };
      stage.run(0.5);
      BOOST_TEST_CONTEXT("radius " << radius << ", speed " << speed) {
        BOOST_TEST(stage.peer(0, 1).announcement.motion.derivative[1].x() == speed);
        BOOST_TEST((stage.rejections(2).total() == 0 && stage[0].decision.input.allFinite()));
      }
    }
  }
}

}  // namespace cbfnet::test
