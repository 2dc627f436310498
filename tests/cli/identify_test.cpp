#include <nlohmann/json.hpp>

#include "tests/cli/program.hpp"
#include "tests/identify/bodies.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {

BOOST_FIXTURE_TEST_SUITE(identify_command, Shell)

BOOST_AUTO_TEST_CASE(its_lines_make_a_fleet_that_runs_and_its_json_has_the_same_figures) {
  write("log.csv", replaced(drive({}, 1).csv(), "cmd_v", "joy"));
  const Outcome lines = cbfnet({"identify", "--column", "command_speed=joy", "log.csv"});
  BOOST_TEST(lines.status == 0, lines.err);
  check_contains(lines.out, "robots:\n  - model: differential_drive\n");
  const auto json =
      nlohmann::json::parse(cbfnet({"identify", "log.csv", "--json", "--column", "cmd_v=joy"}).out);
  BOOST_TEST((json["complete"] == true && json["robot"].size() == 7 && json["scenario"].size() == 4));
  check_contains(lines.out, fmt::format("# turn rate: gain {}, dead band {} to {}\n",
                                        json["gain"]["turn_rate"].get<double>(),
                                        json["dead_band"]["turn_rate"].get<double>(),
                                        json["least_followed"]["turn_rate"].get<double>()));
  write("fleet.yaml", lines.out + "    id: a\n    radius: 0.2\n    start: [0, 0]\n    goal: [2, 1]\n");
  BOOST_TEST(cbfnet({"run", "fleet.yaml", "--in-process"}).status == 0);
  for (const char* part : {"robot", "scenario"}) {
    for (const auto& [key, value] : json[part].items())
      check_contains(lines.out, fmt::format("{}: {}", key, value.get<double>()));
  }
}

BOOST_AUTO_TEST_CASE(poor_motion_is_a_bad_answer_and_a_bad_file_is_bad_input) {
  write("still.csv", drive({.top = 0, .turn_top = 0}, 1).csv());
  const Outcome still = cbfnet({"identify", "still.csv"});
  BOOST_TEST((still.status == 1 && still.out.empty()));
  check_contains(still.err, "too poor to tell");
  BOOST_TEST(cbfnet({"identify", "still.csv", "--model", "boat"}).status == 2);
  BOOST_TEST(cbfnet({"identify", "absent.csv"}).status == 2);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
