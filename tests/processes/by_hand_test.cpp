#include <boost/test/unit_test.hpp>
#include <list>
#include <zmq.hpp>

#include "tests/processes/programs.hpp"
#include "tests/support/text.hpp"
#include "transport/envelope.hpp"

namespace cbfnet::detail {
namespace {

struct ByHand {
  test::Scratch folder;
  std::array<ReservedPort, 3> ports;
  std::list<Program> agents;

  /// Returns once the agent listens, so that the order of starting is certain.
  Program& start(const std::string& id, const std::string& settings, const std::string& wait_s = "100") {
    const std::string scenario = folder.write(id + ".yaml", crossing(ports.size(), settings, ports));
    Program& agent =
        agents.emplace_back(std::vector<std::string>{"cbfnet-agent", scenario, "--id", id, "--wait", wait_s});
    BOOST_REQUIRE_MESSAGE(eventually([&] { return agent.said("listening"); }), agent.output());
    return agent;
  }
  void check_all_end(int status, const std::string& words) {
    for (Program& agent : agents) {
      BOOST_TEST(agent.wait() == status);
      BOOST_TEST(agent.said(words), agent.output());
    }
    agents.clear();
  }
};

}  // namespace

BOOST_FIXTURE_TEST_CASE(agents_started_by_hand_in_any_order_complete_the_scenario, ByHand) {
  std::array<std::string, 3> order{"r0", "r1", "r2"};
  do {
    for (const std::string& id : order) start(id, "");
    check_all_end(0, ": at its goal");
  } while (std::ranges::next_permutation(order).found);
}

BOOST_FIXTURE_TEST_CASE(an_agent_that_runs_out_of_time_exits_with_1, ByHand) {
  for (const char* id : {"r0", "r1", "r2"}) start(id, "duration: 0.2");
  check_all_end(1, "not at its goal");
}

BOOST_FIXTURE_TEST_CASE(agents_name_the_peer_that_never_comes, ByHand) {
  for (const char* id : {"r0", "r2"}) start(id, "", "3");
  check_all_end(3, "robot r1 did not join");
}

BOOST_FIXTURE_TEST_CASE(agents_name_the_peer_that_leaves, ByHand) {
  for (const char* id : {"r0", "r2"}) start(id, "", "4");
  start("r1", "duration: 0.2").wait();
  agents.pop_back();
  check_all_end(3, "robot r1 went silent");
}

BOOST_FIXTURE_TEST_CASE(agents_with_different_settings_say_so, ByHand) {
  start("r0", "rate: 40", "3");
  for (const char* id : {"r1", "r2"}) start(id, "", "3");
  check_all_end(3, "same scenario");
}

BOOST_FIXTURE_TEST_CASE(in_real_time_an_absent_robot_blocks_nobody, ByHand) {
  const std::string scenario = folder.write("fleet.yaml", crossing(3, "duration: 3\nrate: 10", ports));
  for (const char* id : {"r0", "r2"})
    agents.emplace_back(std::vector<std::string>{"cbfnet-agent", scenario, "--id", id, "--real-time"});
  for (Program& agent : agents) {
    agent.wait();
    BOOST_TEST(agent.said("r1 has not been heard"), agent.output());
  }
  check_all_end(1, "31 steps");
}

BOOST_FIXTURE_TEST_CASE(the_survivor_of_two_names_its_peer_in_its_log_and_to_the_operator, ByHand) {
  const std::string fleet = folder.write("fleet.yaml", crossing(2, "duration: 600\nrate: 10", ports));
  for (const char* id : {"r0", "r1"})
    agents.emplace_back(std::vector<std::string>{"cbfnet-agent", fleet, "--id", id, "--real-time"});
  const auto status = [&](const char* option) {
    Program asked({"cbfnet", "status", fleet, option});
    asked.wait();
    return asked.output();
  };
  std::string answer;
  BOOST_REQUIRE(eventually([&] {
    answer = status("--json");
    return answer.find(R"("peers":1)") != std::string::npos && answer.find("braking") == std::string::npos;
  }));
  for (const char* key : {"clock_offset", "round_trip"}) test::check_contains(answer, key);

  agents.pop_back();
  const std::string reason = "no majority: r1 is silent";
  BOOST_TEST(eventually([&] { return (answer = status("--once")).find(reason) != std::string::npos; }));
  for (const char* words : {"round trip ms", "clock error ms", "no answer"})
    test::check_contains(answer, words);
  test::check_contains(agents.front().output(), reason);
}

BOOST_FIXTURE_TEST_CASE(an_agent_names_the_robot_that_runs_the_first_release, ByHand) {
  const std::string fleet = folder.write("fleet.yaml", crossing(3, "duration: 600", ports));
  const Program agent({"cbfnet-agent", fleet, "--id", "r0", "--real-time"});
  zmq::context_t context;
  zmq::socket_t old(context, zmq::socket_type::dealer);
  old.set(zmq::sockopt::linger, 0);
  old.connect(ports[0].address);
  std::string frame;
  encode({.version = 1, .from = 2, .message = "hello"}, frame);
  old.send(zmq::buffer(frame), zmq::send_flags::none);
  BOOST_TEST(eventually([&] { return agent.said("robot r2 speaks an older version"); }), agent.output());
}

BOOST_FIXTURE_TEST_CASE(simulated_agents_answer_and_obey_the_operator_and_nobody_else, ByHand) {
  const std::string plain = folder.write("fleet.yaml", crossing(3, "duration: 600\nrate: 10", ports));
  for (const char* keys : {"ours", "theirs"})
    BOOST_REQUIRE(Program({"cbfnet", "keygen", plain, "--out", folder.path(keys)}).wait() == 0);
  const std::string fleet = folder.path("ours/fleet.yaml");
  for (const std::string id : {"r0", "r1", "r2"}) {
    agents.emplace_back(std::vector<std::string>{"cbfnet-agent", fleet, "--id", id, "--real-time", "--key",
                                                 folder.path("ours/robot-" + id + ".key")});
  }
  const auto all_say = [&](const std::string& words, const std::string& but_not) {
    Program status({"cbfnet", "status", fleet, "--json", "--key", folder.path("ours/operator.key")});
    return status.wait() == 0 && status.said(words) && !status.said(but_not);
  };
  BOOST_REQUIRE(eventually([&] { return all_say(R"("peers":2)", "braking"); }));

  // An outsider who has the fleet file, and writes a key of their own into it.
  const auto operator_line = [&](const char* file) {
    const std::string text = folder.read(file);
    const std::size_t at = text.find("operator_key");
    return text.substr(at, text.find('\n', at) - at);
  };
  std::string forged = folder.read("ours/fleet.yaml");
  const std::string ours = operator_line("ours/fleet.yaml");
  forged.replace(forged.find(ours), ours.size(), operator_line("theirs/fleet.yaml"));
  const std::string their_key = folder.path("theirs/operator.key");
  BOOST_TEST(Program({"cbfnet", "stop", fleet, "--key", their_key}).wait() == 2);
  BOOST_TEST(Program({"cbfnet", "stop", folder.write("forged.yaml", forged), "--key", their_key}).wait() ==
             1);
  BOOST_TEST(eventually([&] { return all_say(R"("stopped":false)", R"("stopped":true)"); }));

  BOOST_TEST(eventually([&] {
    return Program({"cbfnet", "stop", fleet, "--key", folder.path("ours/operator.key")}).wait() == 0;
  }));
  BOOST_TEST(eventually([&] { return all_say("stopped by the operator", R"("stopped":false)"); }));

  BOOST_TEST(eventually([&] {
    return Program({"cbfnet", "resume", fleet, "--key", folder.path("ours/operator.key")}).wait() == 0;
  }));
  BOOST_TEST(eventually([&] { return all_say(R"("stopped":false)", "braking"); }));
}

BOOST_AUTO_TEST_CASE(an_agent_refuses_bad_usage_with_the_cause) {
  const test::Scratch folder;
  const std::string scenario = folder.write("fleet.yaml", crossing(2, ""));
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases{
      {{"cbfnet-agent", scenario}, "--id"},
      {{"cbfnet-agent", "--id", "r0"}, "SCENARIO"},
      {{"cbfnet-agent", scenario, "--id", "nobody"}, "nobody"},
      {{"cbfnet-agent", scenario, "--id", "r0"}, "fleet.yaml: robot r0: address"},
      {{"cbfnet-agent", scenario, "--id", "r0", "--wait", "nan"}, "--wait"},
      {{"cbfnet-agent", folder.path("missing.yaml"), "--id", "r0"}, "missing.yaml"}};
  for (const auto& [arguments, cause] : cases) {
    Program agent(arguments);
    BOOST_TEST(agent.wait() == 2);
    BOOST_TEST(agent.said(cause), agent.output());
  }
}

}  // namespace cbfnet::detail
