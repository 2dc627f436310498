#include <boost/test/unit_test.hpp>
#include <zmq.hpp>

#include "solver/hash.hpp"
#include "tests/support/text.hpp"
#include "tests/transport/meshes.hpp"

namespace cbfnet::detail {
namespace {

/// Receives until that many frames have been taken or dropped in all.
std::vector<std::string> letters_of(Mesh& mesh, std::size_t frames) {
  std::vector<std::string> messages;
  const Deadline deadline = after(30);
  while (messages.size() + mesh.dropped() < frames && std::chrono::steady_clock::now() < deadline) {
    mesh.receive(deadline, [&](const Envelope& envelope) {
      messages.emplace_back(envelope.message.value_or(""));
      return true;
    });
  }
  return messages;
}

bool post(Mesh& mesh, RobotIndex to, std::string_view message) {
  Envelope envelope{.to = to, .message = message};
  return mesh.send(envelope);
}

std::string encoded(const Envelope& envelope) {
  std::string bytes;
  encode(envelope, bytes);
  return bytes;
}

}  // namespace

BOOST_AUTO_TEST_CASE(an_envelope_survives_the_wire_and_damage_never_breaks_its_limits) {
  const std::string bytes = encoded({1, 77, 2, 3, 1234567, "hello", Token{true, {0, 5}}});
  BOOST_TEST(encoded(decode_envelope(bytes).value()) == bytes);
  BOOST_TEST(decode_envelope(bytes).value().message.value() == "hello");
  RandomSource rng(1);
  int refused = 0;
  for (int trial = 0; trial < 20000; ++trial) {
    std::string damaged = bytes.substr(0, 1 + rng.below(bytes.size()));
    damaged[rng.below(damaged.size())] = static_cast<char>(rng.bits());
    const auto envelope = decode_envelope(damaged);
    refused += envelope ? 0 : 1;
    BOOST_REQUIRE(!envelope || (envelope->tick >= 0 && envelope->version != 0));
  }
  BOOST_TEST(refused > 0);
  BOOST_TEST(!decode_envelope(encoded({.tick = -1})));
}

BOOST_AUTO_TEST_CASE(an_address_needs_a_host_and_a_port) {
  BOOST_TEST(parse_address("tcp://localhost:7100").text() == "tcp://127.0.0.1:7100");
  BOOST_TEST(parse_address("tcp://[::1]:1").text() == "tcp://[::1]:1");
  for (const char* text : {"", "tcp://", "tcp://:1", "127.0.0.1:1", "tcp://127.0.0.1", "tcp://127.0.0.1:0",
                           "tcp://127.0.0.1:65536", "tcp://127.0.0.1:1x", "tcp://0.0.0.0:1", "tcp://[::]:1",
                           "tcp://10.0.0.256:1", "tcp://a;b:1", "tcp://*:1"}) {
    BOOST_CHECK_THROW(parse_address(text), BadInput);
  }
  const Fleet twice{
      {{.id = "a", .address = "tcp://localhost:9"}, {.id = "b", .address = "tcp://127.0.0.1:9"}}};
  BOOST_CHECK_THROW(addresses_of(twice), BadInput);
}

BOOST_AUTO_TEST_CASE(a_port_cannot_be_taken_twice) {
  const Listener first = listen_on({}, "a");
  BOOST_CHECK_THROW(listen_on(first.address, "b"), MachineFailure);
}

BOOST_AUTO_TEST_CASE(letters_wait_for_a_late_peer_in_a_bounded_queue) {
  Ports ports(2);
  EventLoop loop;
  Mesh early = ports.mesh(loop, 0);
  std::vector<std::string> queued;
  for (int message = 0; message < 10 * Mesh::kQueueLength; ++message) {
    if (post(early, 1, std::to_string(message))) queued.push_back(std::to_string(message));
  }
  BOOST_TEST(std::ssize(queued) == Mesh::kQueueLength);
  Mesh late = ports.mesh(loop, 1);
  BOOST_TEST(letters_of(late, queued.size()) == queued);
}

BOOST_AUTO_TEST_CASE(the_last_letter_leaves_before_a_mesh_closes_and_may_be_of_the_largest_size) {
  Ports ports(2);
  EventLoop loop;
  Mesh receiver = ports.mesh(loop, 1);
  const std::string largest(kMaxMessageBytes, 'x');
  {
    Mesh sender = ports.mesh(loop, 0);
    BOOST_TEST(!post(sender, 1, largest + "x"));
    BOOST_TEST(post(sender, 1, largest));
  }
  BOOST_TEST((letters_of(receiver, 1) == std::vector{largest}));
}

BOOST_AUTO_TEST_CASE(connections_open_on_need_and_close_when_idle) {
  Ports ports(3);
  EventLoop loop;
  Mesh sender = ports.mesh(loop, 0);
  Mesh receiver = ports.mesh(loop, 1);
  BOOST_TEST(sender.connections() == 0U);
  post(sender, 1, "a");
  sender.close_idle();
  BOOST_TEST(sender.connections() == 1U);
  sender.close_idle();
  BOOST_TEST(sender.connections() == 0U);
  post(sender, 1, "b");
  BOOST_TEST(letters_of(receiver, 2).size() == 2U);
}

BOOST_AUTO_TEST_CASE(bad_frames_are_dropped_counted_and_logged_once_for_each_kind) {
  Ports ports(2);
  EventLoop loop;
  int lines = 0;
  Mesh mesh = ports.mesh(loop, 1, 1, [&](std::string_view) { ++lines; });
  zmq::context_t context;
  zmq::socket_t other(context, zmq::socket_type::dealer);
  other.set(zmq::sockopt::linger, 0);
  other.connect(ports.addresses[1]);
  const std::string good = encoded({.fleet = 1, .to = 1, .message = "good"});
  const std::vector<std::string> bad{"",
                                     "\xff\xff",
                                     good.substr(0, good.size() - 1),
                                     encoded({.version = kEnvelopeVersion + 1, .fleet = 1, .to = 1}),
                                     encoded({.fleet = 1, .from = 9, .to = 1}),
                                     encoded({.fleet = 1, .from = 1, .to = 0}),
                                     encoded({.fleet = 2, .to = 1})};
  for (int repeat = 0; repeat < 10; ++repeat) {
    for (const std::string& frame : bad) other.send(zmq::buffer(frame), zmq::send_flags::none);
  }
  other.send(zmq::buffer(good), zmq::send_flags::sndmore);
  other.send(zmq::buffer(good), zmq::send_flags::none);
  other.send(zmq::buffer(good), zmq::send_flags::none);
  BOOST_TEST(letters_of(mesh, 10 * bad.size() + 2) == std::vector<std::string>{"good"});
  BOOST_TEST(mesh.dropped() == 10 * bad.size() + 1);
  BOOST_TEST(lines == 4);
  BOOST_TEST(mesh.mismatch().find("another fleet") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(each_robot_of_another_version_is_named_once_and_the_operator_is_answered) {
  Ports ports(3);
  EventLoop loop;
  std::vector<std::string> lines;
  const auto log = [&](std::string_view line) { lines.emplace_back(line); };
  Mesh mesh(loop, std::move(ports.listeners[0].socket),
            {.fleet = 1, .peers = ports.addresses, .log = log, .ids = ports.ids});
  mesh.serve_operator(
      [](const Envelope& request) { return "heard " + std::string(request.message.value()); });
  zmq::context_t context;
  zmq::socket_t other(context, zmq::socket_type::dealer);
  other.set(zmq::sockopt::linger, 0);
  other.set(zmq::sockopt::rcvtimeo, 30'000);
  other.connect(ports.addresses[0]);
  const auto send = [&](std::uint32_t version, RobotIndex from) {
    other.send(
        zmq::buffer(encoded(
            {.version = version, .fleet = 1, .from = from, .message = "7", .from_operator = from == 3})),
        zmq::send_flags::none);
  };
  send(1, 3);
  for (int repeat = 0; repeat < 5; ++repeat) {
    send(1, 1);
    send(kEnvelopeVersion + 1, 2);
  }
  BOOST_TEST(letters_of(mesh, 10).empty());
  BOOST_REQUIRE(lines.size() == 2U);
  test::check_contains(lines[0], "robot r1 speaks an older version");
  test::check_contains(lines[1], "robot r2 speaks a newer version");
  zmq::message_t answer;
  BOOST_TEST((other.recv(answer) && answer.to_string() == "heard 7"));
}

BOOST_AUTO_TEST_CASE(in_real_time_a_peer_that_comes_late_gets_the_newest_message_and_no_backlog) {
  Ports ports(2);
  EventLoop loop;
  Mesh sender(loop, std::move(ports.listeners[0].socket),
              {.fleet = 1, .peers = ports.addresses, .worthless_after_s = 2});
  for (int k = 0; k < 100; ++k) {
    const std::string text = std::to_string(k);
    Envelope envelope{.to = 1, .message = text};
    sender.send(envelope);
  }
  Mesh late = ports.mesh(loop, 1);
  std::vector<std::string> heard;
  for (const Deadline last = after(30); heard.empty() && after(0) < last;) {
    sender.listen_until(after(0), [](const Envelope&) {});
    late.listen_until(after(0.05), [&](const Envelope& envelope) { heard.emplace_back(*envelope.message); });
  }
  BOOST_TEST(heard == std::vector<std::string>{"99"}, boost::test_tools::per_element());
}

}  // namespace cbfnet::detail
