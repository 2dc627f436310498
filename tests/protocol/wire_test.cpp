#include <boost/test/unit_test.hpp>

#include "tests/protocol/stage.hpp"
#include "tests/support/random_snapshot.hpp"

namespace cbfnet::test {
namespace {

using detail::Rejections;

/// Runs a step of two robots in which the first one's description is spoilt, and returns the other's counts.
Rejections after_spoiling(
    const std::function<void(std::vector<Stage::Addressed>&, Stage::Addressed)>& spoil) {
  const Fleet fleet = ring(2, 0.6, planar_thruster(1));
  Stage stage(fleet, inbound_states(fleet, 0.25));
  stage.step([&](std::vector<Stage::Addressed>& messages) {
    if (messages.empty() || messages[0].exchange > 0) return;
    const Stage::Addressed first = messages[0];
    messages.erase(messages.begin());
    spoil(messages, first);
  });
  const Rejections& rejections = stage.nodes[1]->messaging().rejections();
  const bool believed = stage.nodes[1]->view().peers.find(0)->known == detail::Peer::Known::described;
  BOOST_TEST(believed == (rejections.total() == rejections.replayed));
  return rejections;
}

Rejections after_editing(const std::function<void(std::string&)>& edit) {
  return after_spoiling([&](auto& messages, Stage::Addressed message) {
    edit(message.bytes);
    messages.push_back(message);
  });
}

std::string bytes_of(double number) { return {reinterpret_cast<const char*>(&number), sizeof number}; }

}  // namespace

BOOST_AUTO_TEST_CASE(a_description_crosses_the_wire_bit_for_bit_with_every_kind_of_set) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    RandomSource rng(seed);
    detail::Description sent{7, -3};
    const InputSet input_set = random_set(rng, static_cast<InputSet::Kind>(seed % 6), 2);
    sent.body = {0.3, kUnlimited, {1, 2, 0.1}};
    sent.motion = {2,
                   {Point(random_vector(rng, 3)), Point(random_vector(rng, 3)), Point::Zero()},
                   random_matrix(rng, 3, 2)};
    sent.nominal = {rng.uniform(), rng.uniform()};
    sent.traits = make_traits(2, sent.body, input_set);
    std::string bytes;
    encode_description(sent, 3, bytes);
    detail::CheckedDescription checked;
    BOOST_REQUIRE(check_description(bytes, 3, nullptr, checked));
    detail::Description heard;
    store_description(checked, 3, heard);
    BOOST_TEST((heard.step == -3 && heard.nominal == sent.nominal && heard.body.max_speed == kUnlimited));
    BOOST_TEST(
        (heard.motion.gain == sent.motion.gain && heard.motion.derivative[1] == sent.motion.derivative[1]));
    BOOST_TEST(heard.input_set().support(vec({1, 2})) == sent.input_set().support(vec({1, 2})));
  }
}

BOOST_AUTO_TEST_CASE(traits_are_sent_only_while_a_peer_may_lack_them) {
  const Fleet fleet = ring(2, 0.6, planar_thruster(1));
  Stage stage(fleet, inbound_states(fleet, 0));
  const auto sends_traits = [&](bool lost = false) {
    bool found = false;
    stage.step(
        [&](std::vector<Stage::Addressed>& messages) {
          const std::string& traits = stage.nodes[0]->view().own.traits->bytes;
          for (const Stage::Addressed& message : messages)
            found = found || (message.from == 0 && message.bytes.find(traits) != std::string::npos);
          if (lost) messages.clear();
        },
        false);
    return found;
  };
  const auto heard = [&]() -> const detail::Description& {
    return stage.nodes[1]->view().peers.find(0)->description;
  };
  const auto settles = [&] {
    for (int step = 0; step < 3; ++step) sends_traits();
    return !sends_traits() && heard().step == stage.now - 1 &&
           stage.nodes[1]->messaging().rejections().total() == 0;
  };
  BOOST_TEST(sends_traits());
  BOOST_TEST(settles());

  stage.nodes[0]->set_uncertainty(0.1);
  BOOST_TEST((sends_traits(true) && sends_traits(true) && sends_traits()));
  BOOST_TEST((settles() && heard().body.radius == fleet.robots[0].radius + 0.1));

  stage.nodes[1] = std::make_unique<detail::NodeCore>(stage.settings, 1, stage.now, stage.states[1], false);
  BOOST_TEST((settles() && heard().body.radius == fleet.robots[0].radius + 0.1));
}

BOOST_AUTO_TEST_CASE(a_brief_description_is_not_joined_to_older_traits) {
  const Fleet fleet = ring(2, 0.6, planar_thruster(1));
  Stage stage(fleet, inbound_states(fleet, 0));
  stage.step();
  const detail::Description& known = stage.nodes[1]->view().peers.find(0)->description;
  for (const Step since : {0, 1}) {
    std::string bytes;
    encode_description(stage.nodes[0]->view().own, 2, bytes, since);
    detail::CheckedDescription checked;
    BOOST_TEST(
        (check_description(bytes, 2, &known, checked) && checked.lacks_traits == (since > known.step)));
    BOOST_TEST((check_description(bytes, 2, nullptr, checked) && checked.lacks_traits));
  }
}

BOOST_AUTO_TEST_CASE(a_good_message_is_believed) {
  BOOST_TEST(after_editing([](std::string&) {}).total() == 0);
}

BOOST_AUTO_TEST_CASE(a_truncated_oversized_or_nan_message_is_dropped_and_counted) {
  BOOST_TEST(after_editing([](std::string& bytes) { bytes.pop_back(); }).malformed == 1);
  BOOST_TEST(after_editing([](std::string& bytes) { bytes.clear(); }).malformed == 1);
  BOOST_TEST(after_editing([](std::string& bytes) {
               while (bytes.size() <= detail::kMaxMessageBytes) bytes += bytes;
             }).malformed == 1);
  BOOST_TEST(after_editing([](std::string& bytes) {
               bytes.replace(bytes.find(bytes_of(-0.25)), 8, bytes_of(std::nan("")));
             }).malformed == 1);
}

BOOST_AUTO_TEST_CASE(a_message_of_another_version_or_fleet_is_dropped_and_counted) {
  BOOST_TEST(after_editing([](std::string& bytes) { bytes[1] = 2; }).foreign == 1);
  BOOST_TEST(after_editing([](std::string& bytes) { bytes[4] ^= 1; }).foreign == 1);
}

BOOST_AUTO_TEST_CASE(a_message_under_another_robots_name_is_dropped_and_counted) {
  BOOST_TEST(after_spoiling([](auto& messages, Stage::Addressed message) {
               message.from = 5;
               messages.push_back(message);
             }).foreign == 1);
}

BOOST_AUTO_TEST_CASE(a_replayed_message_counts_once) {
  BOOST_TEST(after_spoiling([](auto& messages, const Stage::Addressed& message) {
               messages.insert(messages.end(), 3, message);
             }).replayed == 2);
}

}  // namespace cbfnet::test
