#include <boost/test/unit_test.hpp>
#include <fstream>
#include <zmq.hpp>

#include "solver/hash.hpp"
#include "tests/processes/programs.hpp"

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

}  // namespace

BOOST_AUTO_TEST_CASE(a_flood_of_garbage_grows_neither_an_agents_memory_nor_its_log) {
  const test::Scratch folder;
  const std::array<ReservedPort, 2> ports;
  const std::string scenario = folder.write("fleet.yaml", crossing(ports.size(), "duration: 1000", ports));
  const Program agent(
      {"cbfnet-agent", scenario, "--id", "r0", "--real-time", "--out", folder.path("record")});
  const auto rows = [&] { return std::ranges::count(folder.read("record/robot-r0.csv"), '\n'); };
  BOOST_REQUIRE_MESSAGE(eventually([&] { return rows() > 10; }), agent.output());
  const std::size_t before = peak_kilobytes(agent.process().pid());

  zmq::context_t context;
  zmq::socket_t stranger(context, zmq::socket_type::dealer);
  stranger.set(zmq::sockopt::linger, 0);
  stranger.set(zmq::sockopt::sndtimeo, 60'000);
  stranger.connect(ports[0].address);
  RandomSource rng(1);
  std::string garbage(4096, ' ');
  for (int frame = 0; frame < 50'000; ++frame) {  // 200 MB in all.
    for (int k = 0; k < 16; ++k) garbage[k] = static_cast<char>(rng.bits());
    BOOST_REQUIRE(stranger.send(zmq::buffer(garbage), zmq::send_flags::none));
  }

  const auto rows_then = rows();
  BOOST_TEST(eventually([&] { return rows() > rows_then + 10; }));
  BOOST_TEST(peak_kilobytes(agent.process().pid()) < before + 8192);
  BOOST_TEST(agent.said("not a cbfnet message"));
  BOOST_TEST(agent.output().size() < 4000U, agent.output());
}

}  // namespace cbfnet::detail
