#include <nlohmann/json.hpp>

#include "tests/cli/program.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {

using nlohmann::json;

BOOST_FIXTURE_TEST_SUITE(campaigns, Shell)

BOOST_AUTO_TEST_CASE(a_slice_of_the_campaign_breaks_no_invariant) {
  const Outcome outcome = cbfnet({"campaign", "--runs", "24", "--json", "--times"});
  BOOST_TEST(outcome.status == 0, outcome.out + outcome.err);
  const json totals = json::parse(outcome.out);
  BOOST_TEST((totals.at("runs") == 24 && totals.at("failed") == 0 && totals.at("steps") > 2400));
  BOOST_TEST(totals.at("broken").size() == 10);
  BOOST_TEST(totals.at("step_seconds").at("median") <= totals.at("step_seconds").at("p99.9"));
}

BOOST_AUTO_TEST_CASE(a_failure_comes_with_its_seed_and_a_scenario_that_replays_it) {
  // These two cannot stop in time, whatever the faults.
  const std::string robot = "model: double_integrator, radius: 0.3, max_accel: 0.1}\n";
  write("f.yaml", "duration: 2\nrobots:\n- {id: a, start: [-0.6, 0], velocity: [1, 0], goal: [3, 0], " +
                      robot + "- {id: b, start: [0.6, 0], velocity: [-1, 0], goal: [-3, 0], " + robot);
  const auto campaign = [&](const std::string& option) {
    return cbfnet({"campaign", "--scenario", "f.yaml", "--runs", "3", "--seed", "5", option});
  };
  const Outcome outcome = campaign("--json");
  BOOST_TEST(outcome.status == 1);
  const json totals = json::parse(outcome.out);
  BOOST_TEST((totals.at("failed") == 3 && totals.at("broken").at("contact") == 3 &&
              totals.at("broken").at("no_room") == 3));
  const json& failure = totals.at("failures").at(1);
  BOOST_TEST((failure.at("seed") == 6 && failure.at("broken").contains("contact")));
  const Outcome replay = cbfnet({"run", failure.at("scenario").get<std::string>(), "--in-process", "--json"});
  BOOST_REQUIRE_MESSAGE(replay.status == 1, replay.err);
  BOOST_TEST((json::parse(replay.out).at("violations") == 1));
  const Outcome checked =
      cbfnet({"campaign", "--scenario", failure.at("scenario").get<std::string>(), "--replay", "--json"});
  BOOST_TEST(json::parse(checked.out).at("failures").at(0).at("broken") == failure.at("broken"));

  const std::string text = campaign("--threads=1").out;
  check_contains(text, "seed 6: contact: at ");
  BOOST_TEST(campaign("--threads=3").out == text);
  BOOST_TEST(cbfnet({"campaign", "--runs", "0"}).status == 2);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
