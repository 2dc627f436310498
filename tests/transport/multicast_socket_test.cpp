#include "transport/multicast_socket.hpp"

#include <netinet/in.h>

#include <boost/test/unit_test.hpp>
#include <cstdlib>
#include <thread>

#include "link/wire/bundle.hpp"
#include "transport/event_loop.hpp"

namespace cbfnet::detail {
namespace {

constexpr std::string_view kTestGroup = "udp://239.1.2.3:7100";

struct OwnNamespace {
  OwnNamespace() {
    BOOST_REQUIRE_MESSAGE(std::getenv("CBFNET_TEST_FOLDER") != nullptr,
                          "run these by tests/network/multicast_socket.sh");
  }

  static void configure(const char* command) {
    BOOST_REQUIRE(std::system(command) == 0);  // NOLINT(bugprone-command-processor): fixed text.
  }

  static std::vector<std::string> heard_by(MulticastSocket& socket) {
    EventLoop loop;
    std::vector<std::string> heard;
    loop.watch(socket.descriptor(),
               [&] { socket.receive([&](std::string_view datagram) { heard.emplace_back(datagram); }); });
    loop.wait_until(after(0.5));
    loop.forget(socket.descriptor());
    return heard;
  }
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(in_a_namespace, OwnNamespace, *boost::unit_test::disabled())

BOOST_AUTO_TEST_CASE(a_group_that_is_not_ipv4_multicast_is_refused) {
  for (const char* group :
       {"", "udp://", "udp://239.1.2.3", "udp://239.1.2.3:0", "udp://239.1.2.3:70000", "udp://239.1.2.3:1x",
        "tcp://239.1.2.3:1", "udp://10.0.0.1:1", "udp://[ff02::1]:1"})
    BOOST_CHECK_THROW(MulticastSocket(group, "127.0.0.1"), BadInput);
}

BOOST_AUTO_TEST_CASE(robots_on_one_host_hear_their_own_group_only) {
  MulticastSocket a(kTestGroup, "127.0.0.1");
  MulticastSocket b(kTestGroup, "127.0.0.2");
  MulticastSocket other("udp://239.1.2.4:7100", "127.0.0.1");
  BOOST_TEST(a.send("hello"));
  BOOST_TEST(a.trouble().empty());
  BOOST_TEST(heard_by(b) == std::vector<std::string>{"hello"});
  BOOST_TEST(heard_by(other).empty());
}

BOOST_AUTO_TEST_CASE(a_flood_is_read_in_bounded_batches) {
  MulticastSocket socket(kTestGroup, "127.0.0.1");
  socket.send(std::string(9000, 'x'));
  for (int k = 0; k < MulticastSocket::kBatchDatagrams + 9; ++k) socket.send("x");
  const std::vector<std::string> heard = heard_by(socket);
  BOOST_TEST(heard.size() == MulticastSocket::kBatchDatagrams);
  BOOST_TEST(heard.at(0).size() == kMaxDatagramBytes + 1);
  BOOST_TEST(heard_by(socket).size() == 10);
}

BOOST_AUTO_TEST_CASE(a_missing_interface_is_reported_and_joined_when_it_comes) {
  MulticastSocket by_address(kTestGroup, "10.0.0.1");
  MulticastSocket by_default(kTestGroup, "robot-a");
  BOOST_TEST(
      by_address.trouble().starts_with("cannot join the multicast group 239.1.2.3:7100 from 10.0.0.1"));
  BOOST_TEST(!by_default.trouble().empty());
  for (int life = 0; life < 2; ++life) {
    BOOST_TEST((!by_address.send("lost") && !by_default.send("lost")));
    configure(
        "ip link add name radio up type veth peer name air && ip link set air up && "
        "ip address add 10.0.0.1/24 dev radio && ip route add default dev radio");
    std::this_thread::sleep_for(std::chrono::milliseconds(1100));
    BOOST_TEST(by_default.send("first"));
    heard_by(by_default);
    BOOST_TEST(by_address.send("second"));
    BOOST_TEST(by_address.trouble().empty());
    BOOST_TEST(heard_by(by_default) == std::vector<std::string>{"second"});
    configure("ip link delete radio");
  }
}

BOOST_AUTO_TEST_CASE(a_robot_with_a_host_name_takes_the_interface_that_leads_to_its_peers) {
  configure(
      "for n in 1 2; do ip link add name radio$n up type veth peer name air$n && ip link set air$n up && "
      "ip address add 10.0.$n.1/24 dev radio$n; done && ip route add default dev radio1");
  MulticastSocket by_name(kTestGroup, "0.0.0.0");
  MulticastSocket peer(kTestGroup, "10.0.2.1");
  const int off = 0;  // Otherwise it hears every interface on which any socket has joined.
  ::setsockopt(peer.descriptor(), IPPROTO_IP, IP_MULTICAST_ALL, &off, sizeof off);
  by_name.send("by default");
  by_name.face("10.0.2.7");
  peer.face("10.0.1.7");
  by_name.send("by the route");
  BOOST_TEST(heard_by(peer) == std::vector<std::string>{"by the route"});
  configure("ip link delete radio1 && ip link delete radio2");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::detail
