#include <boost/test/unit_test.hpp>
#include <cbfnet/member.hpp>
#include <future>
#include <thread>
#include <zmq_addon.hpp>

#include "tests/processes/programs.hpp"
#include "tests/support/text.hpp"
#include "tests/transport/meshes.hpp"
#include "transport/link_report.hpp"
#include "transport/operator_commands.hpp"

namespace cbfnet::detail {
namespace {

/// Robots a and b run in threads, and c is switched off.
struct RunningFleet {
  RunningFleet() {
    const ModelPtr model = single_integrator(2, 1);
    for (const ReservedPort& port : ports) {
      const auto place = static_cast<double>(fleet.robots.size());
      fleet.robots.push_back({std::string(1, "abc"[fleet.robots.size()]),
                              model,
                              0.3,
                              {1 + 9 * place, 0, 0},
                              kUnlimited,
                              port.address});
    }
    for (const RobotIndex robot : {0, 1}) {
      threads.emplace_back([this, robot, own = fleet](const std::stop_token& token) {
        const Fleet::Robot& self = own.robots[robot];
        for (Member member(own, self.id, {.state_dir = folder.path()}); !token.stop_requested();) {
          const Decision& decision = member.step(self.start.head(2), Vector::Zero(2));
          stopped[robot] = decision.reason == "stopped by the operator";
        }
      });
    }
    BOOST_REQUIRE(eventually([&] { return confirmed(ask_status, fleet) == "ab"; }));
  }

  using Command = std::vector<Confirmation> (*)(OperatorLine&, const Fleet&, double);
  std::string confirmed(Command command, const Fleet& file, const Lookup& lookup = system_lookup) {
    OperatorLine line(file, {}, lookup);
    answers = command(line, file, 1);
    std::string ids;
    for (std::size_t k = 0; k < answers.size(); ++k)
      ids += answers[k].trouble.empty() ? file.robots[k].id : "";
    return ids;
  }
  bool both_are(bool wanted) {
    return eventually([&] { return stopped[0] == wanted && stopped[1] == wanted; });
  }

  std::array<ReservedPort, 3> ports;
  test::Scratch folder;
  Fleet fleet;
  std::array<std::atomic<bool>, 2> stopped{};
  std::vector<Confirmation> answers;
  std::vector<std::jthread> threads;
};

/// The whole frame of a stop with this name. No release may change it.
std::string frozen_stop(const std::string& name) {
  using namespace std::string_literals;
  return "\x08\x01\x11\0\0\0\0\0\0\0\0\x18\0\x20\0\x28\0\x32"s + static_cast<char>(5 + name.size()) +
         "stop " + name + "\x48\x01";
}

zmq::socket_t patient_socket(zmq::context_t& context, zmq::socket_type type) {
  zmq::socket_t socket(context, type);
  socket.set(zmq::sockopt::linger, 0);
  socket.set(zmq::sockopt::rcvtimeo, 30'000);
  return socket;
}

}  // namespace

BOOST_FIXTURE_TEST_CASE(a_name_that_never_resolves_keeps_the_stop_from_no_other_robot, RunningFleet) {
  Fleet named = fleet;
  named.robots[0].address = "tcp://slow.invalid:7101";
  named.robots[1].address = "tcp://quick.invalid" + ports[1].address.substr(ports[1].address.rfind(':'));
  std::promise<void> over;
  const Lookup lookup = [ended = over.get_future().share()](const std::string& name) {
    if (name == "slow.invalid") ended.wait();
    return std::vector<std::string>{"127.0.0.1"};
  };
  BOOST_TEST(confirmed(stop_fleet, named, lookup) == "b");
  BOOST_TEST(answers[0].trouble == "the name slow.invalid was not found");
  BOOST_TEST(answers[2].trouble == "no connection to " + ports[2].address);
  BOOST_TEST(both_are(true));
}

BOOST_FIXTURE_TEST_CASE(the_frozen_stop_stops_a_robot_and_gets_the_frozen_answer, RunningFleet) {
  zmq::context_t context;
  zmq::socket_t later_operator = patient_socket(context, zmq::socket_type::dealer);
  later_operator.connect(ports[0].address);
  zmq::message_t answer;
  BOOST_TEST(eventually([&] {
    later_operator.send(zmq::buffer(frozen_stop("77")), zmq::send_flags::none);
    BOOST_REQUIRE(later_operator.recv(answer));
    return answer.to_string().find(R"("stored":true)") != std::string::npos;
  }));
  for (const char* part : {R"("id":"a")", R"("stopped":true)", R"("stop":77,)"})
    test::check_contains(answer.to_string(), part);
  BOOST_TEST(both_are(true));
}

BOOST_FIXTURE_TEST_CASE(an_outdated_fleet_file_can_stop_the_robots_but_not_let_them_go, RunningFleet) {
  Fleet outdated = fleet;
  outdated.robots.pop_back();
  std::swap(outdated.robots[0], outdated.robots[1]);
  BOOST_TEST(confirmed(stop_fleet, outdated) == "ba");
  BOOST_TEST(both_are(true));
  BOOST_TEST(confirmed(resume_fleet, outdated).empty());
  BOOST_TEST(answers[0].trouble == "its fleet file differs from this one");
  BOOST_TEST((stopped[0] && stopped[1]));
}

BOOST_FIXTURE_TEST_CASE(a_robot_does_not_confirm_for_the_one_whose_address_it_has, RunningFleet) {
  Fleet mixed_up = fleet;
  std::swap(mixed_up.robots[1].address, mixed_up.robots[2].address);
  BOOST_TEST(confirmed(stop_fleet, mixed_up) == "a");
  test::check_contains(answers[2].trouble, "has its address");
}

BOOST_FIXTURE_TEST_CASE(a_resume_that_still_waits_does_not_lift_a_later_stop, RunningFleet) {
  Fleet named = fleet;
  named.robots[1].address = "tcp://late.invalid" + ports[1].address.substr(ports[1].address.rfind(':'));
  std::promise<void> found;
  OperatorLine line(named, {}, [when = found.get_future().share()](const std::string&) {
    when.wait();
    return std::vector<std::string>{"127.0.0.1"};
  });
  auto resume = std::async(std::launch::async, [&] { return resume_fleet(line, named, 4); });
  std::this_thread::sleep_for(std::chrono::seconds(1));
  BOOST_TEST(confirmed(stop_fleet, fleet) == "ab");
  found.set_value();
  BOOST_TEST(resume.get()[1].trouble == "a stop reached it after this resume began");
  BOOST_TEST((stopped[0] && stopped[1]));
}

BOOST_AUTO_TEST_CASE(the_operator_sends_the_frozen_stop_and_is_content_only_once_it_is_stored) {
  for (const std::string stored : {"true", "false"}) {
    zmq::context_t context;
    zmq::socket_t later_robot = patient_socket(context, zmq::socket_type::router);
    later_robot.bind("tcp://127.0.0.1:*");
    const Fleet fleet{{{"a", single_integrator(2, 1), 0.3, Point::Zero(), kUnlimited,
                        later_robot.get(zmq::sockopt::last_endpoint)}}};
    OperatorLine line(fleet, {});
    auto answers = std::async(std::launch::async, [&] { return stop_fleet(line, fleet, 3); });
    zmq::multipart_t message(later_robot);
    BOOST_REQUIRE(message.size() == 2U);
    const std::string frame = message.remove().to_string();
    const std::string name = std::to_string(std::stoull(frame.substr(frame.find("stop ") + 5)));
    BOOST_TEST(frame == frozen_stop(name));
    message.addstr(R"({"id": "a", "stopped": true, "stop": )" + name + R"(, "stored": )" + stored + "}");
    message.send(later_robot);
    const std::string trouble = answers.get()[0].trouble;
    BOOST_TEST((stored == "true" ? trouble.empty() : trouble.find("has not stored") != std::string::npos));
  }
}

BOOST_FIXTURE_TEST_CASE(status_gives_each_links_round_trip_and_load, RunningFleet) {
  BOOST_TEST(eventually([&] {
    confirmed(ask_status, fleet);
    const std::string& status = answers[0].status;
    return status.find(R"("links":{"b":{"bytes":)") != std::string::npos &&
           status.find(R"("in_use":true)") != std::string::npos &&
           status.find(R"("messages":0.0,)") == std::string::npos;
  }));
}

BOOST_AUTO_TEST_CASE(advice_tells_a_slow_network_from_a_full_one_and_is_silent_on_wifi) {
  const auto advice = [](double round_trip_s, double quickest_s, double loss) {
    const std::array<LinkFigures, 2> links{{{"a", 0.001, 0.001, 0}, {"b", round_trip_s, quickest_s, loss}}};
    return advice_on(links, 4, 2);
  };
  BOOST_TEST(advice(0.08, 0.045, 0.1).empty());
  test::check_contains(advice(0.4, 0.39, 0), "slow for these robots: a round trip to b takes 400 ms");
  test::check_contains(advice(0.2, 0.004, 0), "too full");
  test::check_contains(advice(0.9, 0.9, 0), "raise timeouts.longest to 4");
  test::check_contains(advice(0.01, 0.01, 0.4), "40% of the messages from b are lost");
}

}  // namespace cbfnet::detail
