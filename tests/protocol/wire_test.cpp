#include <boost/test/unit_test.hpp>

#include "tests/protocol/stage.hpp"
#include "tests/support/random_snapshot.hpp"

namespace cbfnet::test {
namespace {

Fleet talking_pair() { return ring(2, 0.625, planar_thruster(1)); }

/// Spoils one message after the handshake. Returns the counts of its recipient, which must not believe it.
Rejections after_spoiling(const std::function<void(std::string&)>& spoil) {
  Stage stage(talking_pair());
  stage.moving = false;
  stage.run(1);
  Packet packet = stage.intercept(0, 1);
  spoil(packet.bytes);
  stage.deliver(packet);
  const Rejections& rejections = stage.rejections(1);
  const bool believed = stage.peer(1, 0).announcement.number == stage.view(0).own.number;
  BOOST_TEST(rejections.total() == (believed ? 0 : 1));
  return rejections;
}

Rejections after_editing(const std::function<void(detail::Message&)>& edit) {
  return after_spoiling([&](std::string& bytes) { bytes = edited(bytes, edit); });
}

std::string bytes_of(double number) { return {reinterpret_cast<const char*>(&number), sizeof number}; }

}  // namespace

BOOST_AUTO_TEST_CASE(an_announcement_crosses_the_wire_bit_for_bit_with_every_kind_of_set) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    RandomSource rng(seed);
    const InputSet input_set = random_set(rng, static_cast<InputSet::Kind>(seed % 6), 2);
    detail::Announcement sent{.robot = 7,
                              .number = 3,
                              .time_s = rng.uniform(),
                              .motion = {2,
                                         {Point(random_vector(rng, 3)), Point(random_vector(rng, 3)),
                                          Point(random_vector(rng, 3)), Point::Zero(), Point::Zero()},
                                         random_matrix(rng, 3, 2)},
                              .later_drift = random_vector(rng, 3),
                              .later_gain = random_matrix(rng, 3, 2),
                              .nominal = {rng.uniform(), rng.uniform()},
                              .intent = {rng.uniform(), rng.uniform()},

                              .uncertainty = 0.125,
                              .margins = {rng.uniform(), -1},
                              .traits = detail::make_traits(2, {0.25, kUnlimited, {1, 2, 0.1}}, input_set)};
    // A way is rounded, to parts of the radius that these lengths are multiples of.
    sent.way = {.flags = detail::Way::kEnds | detail::Way::kGivesWay, .rank = -4};
    sent.way.trajectory = {.count = 2, .first_s = 0.25, .knot_s = 0.5};
    sent.way.trajectory.offsets[1] = {0.5, -1, 0.25};
    for (const Point& offset : {Point(0, 0, 0), Point(1, -0.125, 2), Point(-16, 3, 0)})
      sent.way.add(sent.motion.position() + offset);
    std::string bytes;
    encode_announcement(sent, 3, true, bytes);
    detail::Announcement heard;
    BOOST_REQUIRE(read_announcement(bytes, 3, nullptr, heard));
    BOOST_TEST((heard.robot == 7 && heard.number == 3 && heard.time_s == sent.time_s));
    BOOST_TEST((heard.body.radius == 0.375 && heard.body.max_speed == kUnlimited));
    BOOST_TEST((heard.motion.derivative == sent.motion.derivative && heard.motion.gain == sent.motion.gain));
    BOOST_TEST((heard.later_drift == sent.later_drift && heard.later_gain == sent.later_gain));
    BOOST_TEST(
        (heard.nominal == sent.nominal && heard.intent == sent.intent && heard.margins == sent.margins));
    BOOST_TEST((heard.way.flags == sent.way.flags && heard.way.rank == -4));
    BOOST_TEST((heard.way.trajectory.offset_after(0.5) == Eigen::Vector3f(0.25, -0.5, 0.125)));
    BOOST_TEST(std::ranges::equal(heard.way.line(), sent.way.line()));
    BOOST_TEST(heard.input_set().support(vec({1, 2})) == input_set.support(vec({1, 2})));
  }
}

BOOST_AUTO_TEST_CASE(traits_are_sent_only_while_a_peer_may_lack_them) {
  Stage stage(talking_pair());
  bool sent = false;
  stage.network = [&](const std::vector<Packet>& packets) {
    const std::string& traits = stage.view(0).own.traits->bytes;
    sent = sent || (packets[0].from == 0 && packets[0].bytes.find(traits) != std::string::npos);
  };
  const auto sends_traits = [&] {
    sent = false;
    stage.run(1);
    return sent;
  };
  BOOST_TEST(sends_traits());
  BOOST_TEST((!sends_traits() && stage.peer(1, 0).in_use));
  stage.restart(1);
  BOOST_TEST(sends_traits());
  BOOST_TEST((!sends_traits() && stage.peer(1, 0).in_use && stage.rejections(1).total() == 0));
}

BOOST_AUTO_TEST_CASE(a_good_message_is_believed_with_or_without_an_unknown_field) {
  BOOST_TEST(after_editing([](detail::Message&) {}).total() == 0);
  BOOST_TEST(after_spoiling([](std::string& bytes) { bytes += "\xF8\x07\x01"; }).total() == 0);
}

BOOST_AUTO_TEST_CASE(a_truncated_or_oversized_message_is_dropped_and_counted) {
  BOOST_TEST(after_spoiling([](std::string& bytes) {
               while (bytes.size() <= detail::kMaxMessageBytes) bytes += bytes;
             }).malformed == 1);

  // The announcement is the last part of this message, so no cut leaves a whole one.
  Stage stage(talking_pair());
  stage.run(1);
  Packet packet = stage.intercept(1, 0);
  packet.bytes = edited(packet.bytes, [](detail::Message& message) {
    message.offer = {};
    message.claim.reset();
  });
  const std::size_t size = packet.bytes.size();
  while (!packet.bytes.empty()) {
    packet.bytes.pop_back();
    stage.deliver(packet);
  }
  // A cut between the first fields leaves a message of no fleet, or from robot 0.
  BOOST_TEST(stage.rejections(0).foreign == 2);
  BOOST_TEST(stage.rejections(0).malformed == size - 2);
}

BOOST_AUTO_TEST_CASE(a_message_with_a_number_that_is_not_finite_is_dropped_and_counted) {
  for (const double bad : {std::nan(""), kUnlimited, -1e300}) {
    BOOST_TEST(after_editing([&](detail::Message& message) { message.stamp.sent_s = bad; }).malformed == 1);
    BOOST_TEST(after_editing([&](detail::Message& message) { message.link.expires_s = bad; }).malformed == 1);
    BOOST_TEST(after_editing([&](detail::Message& message) { message.link.echo->sent_s = bad; }).malformed ==
               1);
    BOOST_TEST(after_spoiling([&](std::string& bytes) {
                 bytes.replace(bytes.rfind(bytes_of(0.625)), sizeof bad, bytes_of(bad));
               }).malformed == 1);
  }
}

BOOST_AUTO_TEST_CASE(a_message_of_another_fleet_sender_or_recipient_is_dropped_and_counted) {
  BOOST_TEST(after_editing([](detail::Message& message) { message.stamp.fleet ^= 1U; }).foreign == 1);
  BOOST_TEST(after_editing([](detail::Message& message) { message.stamp.sender = 5; }).foreign == 1);
  BOOST_TEST(after_editing([](detail::Message& message) { message.link.recipient = 0; }).foreign == 1);

  Stage stage(ring(3, 2, planar_thruster(1)));
  Packet packet = stage.intercept(0, 1);
  packet.from = 2;
  stage.deliver(packet);
  BOOST_TEST(stage.rejections(1).foreign == 1);
}

BOOST_AUTO_TEST_CASE(a_message_that_answers_the_future_is_dropped_and_counted) {
  BOOST_TEST(after_editing([](detail::Message& message) { message.link.echo->sent_s += 1; }).mistimed == 1);
  BOOST_TEST(after_editing([](detail::Message& message) { message.link.acked += 100; }).mistimed == 1);
  BOOST_TEST(after_editing([](detail::Message& message) { message.stamp.sent_s += 1; }).mistimed == 1);
}

BOOST_AUTO_TEST_CASE(a_repeated_message_counts_as_replayed_and_much_later_as_stale) {
  Stage stage(talking_pair());
  stage.run(1);
  stage.await(0, 1);
  stage.duplicate(0, 1);
  stage.deliver(0, 1);
  BOOST_TEST((stage.rejections(1).replayed == 1 && stage.rejections(1).total() == 1));
  const Packet packet = stage.intercept(0, 1);
  stage.run(30);
  stage.deliver(packet);
  BOOST_TEST((stage.rejections(1).stale == 1 && stage.rejections(1).total() == 2));
}

BOOST_AUTO_TEST_CASE(a_robot_of_version_1_is_named_once_in_the_log) {
  std::vector<std::string> log;
  Node node(ring(3, 2, planar_thruster(1)), "r0",
            {.log = [&](std::string_view line) { log.emplace_back(line); }});
  // Version 1, a fleet, sender 2, and a field 4 of a type that version 2 would refuse.
  const std::string old = "\x08\x01\x11" + bytes_of(1.5) + "\x18\x02\x20\x07";
  for (int k = 0; k < 3; ++k) node.receive(k, old);
  BOOST_TEST((node.rejections().foreign == 3 && node.rejections().total() == 3));
  BOOST_REQUIRE(log.size() == 1);
  BOOST_TEST(log[0].starts_with("robot r2 speaks version 1"), log[0]);
}

}  // namespace cbfnet::test
