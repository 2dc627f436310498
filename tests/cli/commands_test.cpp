#include <algorithm>
#include <csignal>
#include <nlohmann/json.hpp>

#include "tests/cli/program.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

using nlohmann::json;

const std::string kSqueeze = CBFNET_SOURCE_DIR "/examples/snapshots/squeeze.json";

std::string endless_scenario() {
  return replaced(replaced(kPassingPair, "duration: 40", "duration: 1e6"), "goal: [2, 0.2]",
                  "goal: [1e6, 0.2]");
}

void check_whole_record(const Shell& shell, const std::string& folder) {
  const json summary = json::parse(shell.read(folder + "/summary.json"));
  const auto rows = std::ranges::count(shell.read(folder + "/trajectory.csv"), '\n') - 1;
  BOOST_TEST(rows > 0);
  BOOST_TEST(rows == summary.at("steps").get<int>() * summary.at("robots").get<int>());
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(commands, Shell)

BOOST_AUTO_TEST_CASE(a_good_run_is_status_0_and_repeats_from_its_own_record) {
  write("f.yaml", kPassingPair);
  const Outcome first = cbfnet({"run", "f.yaml", "--allocation", "Nonnegative"});
  BOOST_REQUIRE_MESSAGE(first.status == 0, first.out + first.err);
  check_contains(first.out, "2 of 2");
  check_whole_record(*this, "cbfnet-run-1");

  const Outcome again = cbfnet({"run", "cbfnet-run-1/scenario.yaml", "--in-process", "--json", "--quiet"});
  BOOST_TEST(again.err.empty());
  const json summary = json::parse(again.out);
  BOOST_TEST(
      (summary.at("arrived") == 2 && summary.at("violations") == 0 && summary.at("overcommitted") == 0));
  BOOST_TEST(
      (summary.at("closest_gap") > 0 && summary.at("messages") > 0 && summary.at("rounds").contains("p99")));
  BOOST_TEST((read("cbfnet-run-2/trajectory.csv") == read("cbfnet-run-1/trajectory.csv")));
}

BOOST_AUTO_TEST_CASE(a_robot_short_of_its_goal_or_a_contact_is_status_1) {
  write("short.yaml", replaced(kPassingPair, "duration: 40", "duration: 0.5"));
  const Outcome short_run = cbfnet({"run", "short.yaml", "--in-process"});
  BOOST_TEST(short_run.status == 1);
  check_contains(short_run.out, "not arrived   a, b");
  write("overlap.yaml", replaced(kPassingPair, "start: [2, 0]", "start: [-2, 0]"));
  const Outcome overlap = cbfnet({"run", "overlap.yaml", "--in-process"});
  BOOST_TEST(overlap.status == 1);
  check_contains(overlap.out, "Unsafe");
}

BOOST_AUTO_TEST_CASE(an_interrupt_keeps_the_record_so_far) {
  write("f.yaml", endless_scenario());
  for (const int signal : {SIGINT, SIGTERM}) {
    for (const bool in_process : {false, true}) {
      std::filesystem::remove_all(path() / "record");
      Program program(path(), {"run", "f.yaml", "--out", "record", in_process ? "--in-process" : "--json"});
      program.await_notice("arrived");
      program.signal(signal);
      BOOST_TEST(program.wait().status == 1);
      BOOST_TEST(json::parse(read("record/summary.json")).at("interrupted").get<bool>());
      check_whole_record(*this, "record");
    }
  }
}

BOOST_AUTO_TEST_CASE(a_full_disk_or_a_kill_leaves_the_earlier_record_whole) {
  write("f.yaml", kPassingPair);
  write("endless.yaml", endless_scenario());
  BOOST_REQUIRE(cbfnet({"run", "f.yaml", "--in-process", "--out", "record"}).status == 0);
  const auto earlier = contents_of(path() / "record");

  const Outcome full = cbfnet({"run", "endless.yaml", "--out", "record"}, {.file_bytes = 20'000});
  BOOST_TEST(full.status == 3);
  check_contains(full.err, "trajectory.csv: cannot be written");
  BOOST_TEST((contents_of(path() / "record") == earlier));

  Program killed(path(), {"run", "endless.yaml", "--out", "record"});
  killed.await_notice("arrived");
  killed.signal(SIGKILL);
  killed.wait();
  for (const auto& [name, text] : earlier) BOOST_TEST((read("record/" + name) == text));
  const auto unfinished = contents_of(path() / "record/.cbfnet-partial");
  const Outcome again = cbfnet({"run", "f.yaml", "--in-process", "--out", "record"});
  BOOST_TEST(again.status == 0);
  check_contains(again.err, "what an unfinished run left to record/cbfnet-earlier-1\n");
  check_contains(again.err, "the earlier record to record/cbfnet-earlier-2\n");
  BOOST_TEST((contents_of(path() / "record/cbfnet-earlier-1") == unfinished));
  BOOST_TEST((contents_of(path() / "record/cbfnet-earlier-2") == earlier));
}

BOOST_AUTO_TEST_CASE(experiment_campaign_and_bench_move_aside_what_has_their_names) {
  // These two cannot stop in time, so a campaign saves their scenario.
  const std::string robot = "model: double_integrator, radius: 0.3, max_accel: 0.1, goal: [0, 3]}\n";
  write("f.yaml", "duration: 1\nrobots:\n- {id: a, start: [-0.6, 0], velocity: [1, 0], " + robot +
                      "- {id: b, start: [0.6, 0], velocity: [-1, 0], " + robot);
  const std::map<std::string, std::vector<std::string>> writers{
      {"comparison.csv", {"experiment", "--scenario", "f.yaml", "--runs", "1"}},
      {"seed-5.yaml", {"campaign", "--scenario", "f.yaml", "--runs", "1", "--seed", "5"}},
      {"certify.csv", {"bench", "certify", "--robots", "12"}}};
  for (auto [name, words] : writers) {
    const std::string folder = words.front();
    write(folder + '/' + name, "mine");
    words.insert(words.end(), {"--out", folder});
    check_contains(cbfnet(words).err, name + " to " + folder + "/cbfnet-earlier-1\n");
    BOOST_TEST(read(folder + "/cbfnet-earlier-1/" + name) == "mine");
    BOOST_TEST(read(folder + '/' + name).size() > 20);
  }
}

BOOST_AUTO_TEST_CASE(an_agent_that_dies_is_status_3_and_keeps_the_record_so_far) {
  write("f.yaml", endless_scenario());
  Program program(path(), {"run", "f.yaml", "--out", "record"});
  program.await_notice("arrived");
  ::kill(program.children().at(0), SIGUSR1);
  const Outcome outcome = program.wait();
  BOOST_TEST(outcome.status == 3);
  check_contains(outcome.err, "The record so far is in record");
  check_whole_record(*this, "record");
}

BOOST_AUTO_TEST_CASE(every_route_of_allocate_prints_the_same_answer) {
  // The two constraints add up to -1.6 - strong + medium <= 1.4, over four shares. The weak robot can give
  // the second no more than -0.4 + 0.3 + 1, over two, which is above that.
  for (const char* route : {"--allocation=signed", "--in-process", "--peers"}) {
    const Outcome outcome = cbfnet({"allocate", kSqueeze, route, "--json"});
    BOOST_REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
    const json answer = json::parse(outcome.out);
    BOOST_CHECK_CLOSE(answer.at("worst_margin").get<double>(), 0.35, 1e-4);
    const json& shares = answer.at("shares").at("strong-weak");
    BOOST_CHECK_CLOSE(shares.at("strong").get<double>() + shares.at("weak").get<double>(), -1.2, 1e-6);
    for (const char* key : {"margins", "witness", "inputs"}) BOOST_TEST(answer.at(key).size() == 3);
  }
}

BOOST_AUTO_TEST_CASE(allocate_caps_the_margin_and_names_the_robots_that_fall_short) {
  const json capped = json::parse(cbfnet({"allocate", kSqueeze, "--margin-target", "0.1", "--json"}).out);
  BOOST_CHECK_CLOSE(capped.at("worst_margin").get<double>(), 0.1, 1e-4);
  const Outcome uniform = cbfnet({"allocate", kSqueeze, "--allocation", "uniform"});
  BOOST_TEST(uniform.status == 1);
  check_contains(uniform.out, "No input meets the shares of weak.");
}

BOOST_AUTO_TEST_CASE(a_snapshot_with_no_constraint_has_a_null_margin) {
  write("f.yaml", "robots: [{id: a, input_set: {type: box, lower: [-1], upper: [1]}, nominal: [3]}]");
  const Outcome outcome = cbfnet({"allocate", "f.yaml", "--json"});
  BOOST_TEST(outcome.status == 0);
  const json answer = json::parse(outcome.out);
  BOOST_TEST((answer.at("worst_margin").is_null() && answer.at("inputs").at("a").at(0) == 1));
}

BOOST_AUTO_TEST_CASE(help_goes_to_standard_output) {
  const Outcome outcome = cbfnet({"run", "--help"});
  BOOST_TEST(outcome.status == 0);
  check_contains(outcome.out, "--in-process");
}

BOOST_AUTO_TEST_CASE(a_run_names_the_peer_for_want_of_which_a_robot_brakes) {
  const std::string robot = "model: double_integrator, radius: 0.3, max_accel: 1, max_speed: 1}\n";
  write("f.yaml",
        "duration: 4\nfaults: {events: [{at: 1, kill: bo}]}\nrobots:\n"
        "- {id: ada, start: [0, 0], goal: [9, 0], " +
            robot + "- {id: bo, start: [0, 2], goal: [9, 2], " + robot);
  const Outcome outcome = cbfnet({"run", "f.yaml", "--out", "out"});
  BOOST_TEST(outcome.status == 1);
  const std::string cause =
      "braking: no majority: bo is silent. If bo stays switched off, run `cbfnet place FLEET bo X Y` with "
      "its position; or `cbfnet remove FLEET bo` if it is off the floor";
  check_contains(outcome.out, "ada, " + cause);
  check_contains(read("out/log.txt"), "ada: " + cause);
  BOOST_TEST((json::parse(read("out/summary.json")).at("blocked_by").at("ada") == cause));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
