#include <boost/test/unit_test.hpp>
#include <cbfnet/member.hpp>
#include <future>
#include <thread>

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
        for (Member member(own, self.id); !token.stop_requested();) {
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
  Fleet fleet;
  std::array<std::atomic<bool>, 2> stopped{};
  std::vector<Confirmation> answers;
  std::vector<std::jthread> threads;
};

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

BOOST_FIXTURE_TEST_CASE(a_resume_from_a_clock_that_is_ahead_does_not_disable_the_stop, RunningFleet) {
  OperatorLine line(fleet, {});
  const auto send_as_the_first_release = [&](double ahead_s, bool stop) {
    line.ask(0, std::to_string(2 * std::llround(1000 * (wall_clock_s() + ahead_s)) + (stop ? 1 : 0)));
    BOOST_REQUIRE(eventually([&] { return !line.listen().empty(); }));
    line.ask(0, "");
  };
  send_as_the_first_release(3600, false);
  BOOST_TEST(confirmed(stop_fleet, fleet) == "ab");
  BOOST_TEST(both_are(true));
  BOOST_TEST(confirmed(resume_fleet, fleet) == "ab");
  BOOST_TEST(both_are(false));
  send_as_the_first_release(-3600, true);
  BOOST_TEST(both_are(true));
  send_as_the_first_release(-7200, false);
  BOOST_TEST(both_are(false));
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

BOOST_AUTO_TEST_CASE(a_robot_of_the_first_release_is_stopped_and_resumed) {
  Ports ports(1);
  const Fleet fleet{{{"a", single_integrator(2, 1), 0.3, Point::Zero(), kUnlimited, ports.addresses[0]}}};
  const std::jthread robot([&](const std::stop_token& token) {
    EventLoop loop;
    Mesh mesh = ports.mesh(loop, 0);
    std::uint64_t order = 0;
    mesh.serve_operator([&](const Envelope& request) {
      order = std::max<std::uint64_t>(order, std::stoull(std::string(request.message.value())));
      return std::string(order % 2 == 1 ? R"({"stopped": true})" : R"({"stopped": false})");
    });
    while (!token.stop_requested()) mesh.listen_until(after(0.02), [](const Envelope&) {});
  });
  OperatorLine line(fleet, {});
  BOOST_TEST(stop_fleet(line, fleet, 30)[0].trouble.empty());
  std::this_thread::sleep_for(std::chrono::milliseconds(5));  // Its orders count milliseconds.
  BOOST_TEST(resume_fleet(line, fleet, 30)[0].trouble.empty());
}

BOOST_FIXTURE_TEST_CASE(status_gives_each_links_round_trip_and_load, RunningFleet) {
  BOOST_TEST(eventually([&] {
    confirmed(ask_status, fleet);
    const std::string& status = answers[0].status;
    return status.find(R"("links":{"b":{"bytes":)") != std::string::npos &&
           status.find(R"("in_use":true)") != std::string::npos &&
           status.find(R"("messages":0)") == std::string::npos;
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
