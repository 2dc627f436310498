#include <netinet/in.h>
#include <sys/socket.h>

#include <boost/test/unit_test.hpp>
#include <deque>
#include <fstream>
#include <thread>
#include <zmq.hpp>

#include "solver/hash.hpp"
#include "tests/processes/programs.hpp"
#include "transport/address.hpp"

namespace cbfnet::detail {
namespace {

std::size_t peak_kilobytes(pid_t process) {
  std::ifstream status("/proc/" + std::to_string(process) + "/status");
  std::size_t kilobytes = 0;
  for (std::string word; status >> word && word != "VmHWM:";) {
  }
  BOOST_REQUIRE(status >> kilobytes);
  return kilobytes;
}

/// Robot r0 of two, in real time.
struct FloodedAgent {
  FloodedAgent() {
    BOOST_REQUIRE_MESSAGE(eventually([&] { return rows() > 30; }), agent.output());
    kilobytes_before = peak_kilobytes(agent.process().pid());
  }

  [[nodiscard]] std::ptrdiff_t rows() const {
    return std::ranges::count(folder.read("record/robot-r0.csv"), '\n');
  }

  [[nodiscard]] Descriptor connect() const {
    Descriptor link(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
    sockaddr_in address{AF_INET, htons(parse_address(ports[0].address).port), {htonl(INADDR_LOOPBACK)}};
    BOOST_REQUIRE(::connect(link.get(), reinterpret_cast<sockaddr*>(&address), sizeof address) == 0);
    return link;
  }

  /// It still steps, answers its operator, and has grown by no more than this.
  void check_unharmed(std::size_t kilobytes) const {
    const auto rows_then = rows();
    BOOST_TEST(eventually([&] { return rows() > rows_then + 10; }));
    Program status({"cbfnet", "status", scenario, "--once", "--wait", "1"});
    status.wait();
    BOOST_TEST(status.said("r1 has not been heard"), status.output());
    BOOST_TEST(peak_kilobytes(agent.process().pid()) < kilobytes_before + kilobytes);
    BOOST_TEST(agent.output().size() < 4000U, agent.output());
  }

  test::Scratch folder;
  std::array<ReservedPort, 2> ports;
  std::string scenario = folder.write("fleet.yaml", crossing(ports.size(), "duration: 1000", ports));
  Program agent{{"cbfnet-agent", scenario, "--id", "r0", "--real-time", "--out", folder.path("record")},
                "ulimit -n 400"};
  std::size_t kilobytes_before{};
};

}  // namespace

BOOST_FIXTURE_TEST_CASE(a_flood_of_connections_uses_up_no_agents_descriptors, FloodedAgent) {
  std::deque<Descriptor> links;
  for (int k = 0; k < 3000; ++k) {
    links.push_back(connect());
    if (links.size() > 800) links.pop_front();
  }
  check_unharmed(16'384);
  const std::filesystem::directory_iterator files("/proc/" + std::to_string(agent.process().pid()) + "/fd");
  BOOST_TEST(std::distance(files, {}) < 120);
  BOOST_TEST(agent.said("one too many"));
}

BOOST_FIXTURE_TEST_CASE(a_message_of_endless_parts_is_cut_off, FloodedAgent) {
  using namespace std::string_literals;
  // ZMTP 3.0: the greeting, and READY from a DEALER.
  const std::string opening = "\xff\0\0\0\0\0\0\0\0\x7f\3\0NULL"s + std::string(48, '\0') +
                              "\4\x1c\5READY\x0bSocket-Type\0\0\0\6DEALER"s;
  for (const std::size_t size : {0, 255}) {
    std::string parts;
    while (parts.size() < 65'536) parts += "\1"s + static_cast<char>(size) + std::string(size, 'x');
    const Descriptor link = connect();
    BOOST_REQUIRE(::send(link.get(), opening.data(), opening.size(), 0) == std::ssize(opening));
    std::this_thread::sleep_for(std::chrono::milliseconds(200));
    std::size_t sent = 0;
    while (sent < 500'000'000 && ::send(link.get(), parts.data(), parts.size(), MSG_NOSIGNAL) > 0)
      sent += parts.size();
    BOOST_TEST((sent > 1'000'000U && sent < 500'000'000U), sent << " bytes went");
  }
  check_unharmed(150'000);
}

BOOST_FIXTURE_TEST_CASE(a_flood_of_garbage_grows_neither_an_agents_memory_nor_its_log, FloodedAgent) {
  zmq::context_t context;
  zmq::socket_t other(context, zmq::socket_type::dealer);
  other.set(zmq::sockopt::linger, 0);
  other.set(zmq::sockopt::sndtimeo, 60'000);
  other.connect(ports[0].address);
  RandomSource rng(1);
  std::string garbage(4096, ' ');
  for (int frame = 0; frame < 50'000; ++frame) {  // 200 MB in all.
    for (int k = 0; k < 16; ++k) garbage[k] = static_cast<char>(rng.bits());
    BOOST_REQUIRE(other.send(zmq::buffer(garbage), zmq::send_flags::none));
  }
  check_unharmed(8192);
  BOOST_TEST(agent.said("not a cbfnet message"));
}

}  // namespace cbfnet::detail
