#include <boost/test/unit_test.hpp>

#include "tests/fuzz/harness.hpp"
#include "tests/fuzz/scenes.hpp"

namespace cbfnet::test {
namespace {

using namespace detail;

/// The head of a message to robot 0.
std::string message_to_first(const FleetSettings& settings, RobotIndex sender, Step step, double clock_s,
                             std::uint32_t exchange = 0) {
  std::string bytes;
  Writer writer(bytes);
  writer.stamp({settings.fingerprint, sender, 0, step, exchange, clock_s});
  writer.link({0});
  return bytes;
}

/// Robot 0 of the scene, in the middle of its first step.
std::unique_ptr<NodeCore> first_robot(const Scene& scene) {
  auto node = std::make_unique<NodeCore>(scene.settings, 0, 0, scene.state, true);
  node->begin(0, scene.state);
  node->propose(Vector::Zero(scene.settings->model(0).input_size()));
  return node;
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_fuzzers_seeds_hold_every_part_of_a_message) {
  std::array<std::size_t, 7> parts{};
  Message message;
  for (const Scene& scene : scenes()) {
    for (const Stage::Addressed& sent : scene.messages) {
      BOOST_REQUIRE(read_message(sent.bytes, message) == Reading::good);
      const std::array sizes{message.description.size(), message.constraints.size(), message.witness.size(),
                             message.claims.size(),      message.queries.size(),     message.reports.size(),
                             message.sightings.size()};
      std::ranges::transform(parts, sizes, parts.begin(), std::plus());
    }
  }
  for (std::size_t k = 0; k < parts.size(); ++k) BOOST_TEST(parts.at(k) > 0, "part " << k);
}

BOOST_AUTO_TEST_CASE(mutated_traffic_breaks_no_promise) {
  const std::vector<std::string> corpus = seed_corpus();
  Reception total;
  for (std::uint64_t seed = 0; seed < 1500; ++seed) {
    RandomSource rng(seed);
    std::string input = corpus[seed % corpus.size()];
    for (std::uint32_t count = 1 + rng.below(6); count > 0; --count) input = mutate(input, rng);
    BOOST_TEST_CHECKPOINT("seed " << seed);
    const Reception reception = check_input(input);
    total.accepted += reception.accepted;
    total.rejected += reception.rejected;
  }
  BOOST_TEST(total.accepted > 500);
  BOOST_TEST(total.rejected > 500);
}

BOOST_AUTO_TEST_CASE(a_rejected_message_makes_no_contact) {
  const Scene& scene = scenes().back();
  const auto node = first_robot(scene);
  const Peers& peers = node->view().peers;
  RobotIndex stranger = 1;
  while (peers.find(stranger) != nullptr) ++stranger;
  node->receive(stranger, message_to_first(*scene.settings, stranger, -100, 0), 0);
  node->receive(stranger, message_to_first(*scene.settings, stranger, 0, 100), 0);
  node->receive(stranger, message_to_first(*scene.settings, stranger, 0, 0, 100), 0);
  BOOST_TEST(node->messaging().rejections().total() == 3);
  BOOST_TEST(peers.find(stranger) == nullptr);
  node->receive(stranger, message_to_first(*scene.settings, stranger, 0, 0), 0);
  BOOST_TEST(peers.find(stranger) != nullptr);
}

BOOST_AUTO_TEST_CASE(a_flood_of_early_messages_is_cut_off_and_crowds_out_no_other_peer) {
  const Scene& scene = scenes().front();
  const auto node = first_robot(scene);
  const std::string early = message_to_first(*scene.settings, 1, 1, 0);
  const std::size_t flood = 5 * kMaxMessageBytes / early.size();
  for (std::size_t k = 0; k < flood; ++k) node->receive(1, early, 0);
  const std::uint64_t dropped = node->messaging().rejections().total();
  BOOST_TEST((flood - dropped) * early.size() <= kMaxMessageBytes);
  node->receive(2, message_to_first(*scene.settings, 2, 1, 0), 0);
  BOOST_TEST(node->messaging().rejections().total() == dropped);
}

BOOST_AUTO_TEST_CASE(a_robot_that_misses_its_exchanges_piles_up_no_questions) {
  const Scene& scene = scenes().front();
  const auto node = first_robot(scene);
  for (Step step = 1; step < 20; ++step) {
    node->commit();
    node->begin(step, scene.state);
    node->propose(Vector::Zero(scene.settings->model(0).input_size()));
  }
  // Each of its four peers is asked about the other three.
  for (const auto& peer : node->view().peers) BOOST_TEST(peer->queries.size() == 3);
}

BOOST_AUTO_TEST_CASE(a_peers_absurd_clock_does_not_spoil_the_reply) {
  const Scene& scene = scenes().front();
  for (const double clock_s : {-1e100, 1e100}) {
    const auto node = first_robot(scene);
    node->receive(1, message_to_first(*scene.settings, 1, 0, clock_s), 0);
    Outbox outbox;
    node->exchange(0, 0, outbox);
    Message message;
    BOOST_REQUIRE(outbox.messages.at(0).to == 1);
    BOOST_TEST((read_message(outbox.message(outbox.messages[0]), message) == Reading::good));
  }
}

BOOST_AUTO_TEST_CASE(a_peers_absurd_input_set_does_not_spoil_the_claims) {
  const Scene& scene = scenes().back();
  for (const double radius : {1e-320, 1e-250, 1e-160, 1e-100, 1e60}) {
    for (const double speed : {0.3, 1e9}) {
      const auto node = first_robot(scene);
      Description lie = node->view().own;
      lie.robot = 1;
      lie.nominal = {0.5, -0.1};
      lie.motion.derivative[0].x() -= 0.7;
      lie.motion.derivative[1].x() = speed;
      lie.traits = make_traits(2, lie.body, InputSet::ball(Vector::Zero(2), radius));
      std::string description;
      encode_description(lie, 2, description);
      std::string bytes = message_to_first(*scene.settings, 1, 0, 0);
      Writer(bytes).description(description);
      node->receive(1, bytes, 0);
      BOOST_REQUIRE(node->messaging().rejections().total() == 0);
      Outbox outbox;
      for (int exchange = 0; exchange < scene.settings->exchanges(); ++exchange)
        node->exchange(exchange, 0, outbox);
      Message message;
      for (const Outbox::Addressed& sent : outbox.messages)
        BOOST_TEST((read_message(outbox.message(sent), message) == Reading::good), radius << ", " << speed);
    }
  }
}

}  // namespace cbfnet::test
