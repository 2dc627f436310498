#include <algorithm>

#include "tests/cli/program.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts;
  std::istringstream stream(text);
  for (std::string part; std::getline(stream, part, separator);) parts.push_back(part);
  return parts;
}

/// In the row that begins with `labels`.
double figure(const std::string& csv, const std::string& labels, const std::string& column) {
  const std::vector<std::string> rows = split(csv, '\n');
  const std::vector<std::string> heading = split(rows.at(0), ',');
  const auto row =
      std::ranges::find_if(rows, [&](const std::string& text) { return text.starts_with(labels); });
  BOOST_REQUIRE_MESSAGE(row != rows.end(), "no row " << labels);
  return std::stod(split(*row, ',').at(std::ranges::find(heading, column) - heading.begin()));
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(experiments, Shell)

BOOST_AUTO_TEST_CASE(a_slice_of_the_studies_orders_the_contenders_as_the_whole_does) {
  const Outcome outcome = cbfnet({"experiment", "table", "localisation", "fallback", "illustrations",
                                  "arrival", "loss", "--runs", "16", "--out", "."});
  BOOST_REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  const auto infeasible = [&](const std::string& name) {
    return figure(read("table.csv"), "heterogeneous," + name + ",all", "infeasible_percent");
  };
  BOOST_TEST((infeasible("uniform") > 35 && infeasible("uniform") < 65));
  BOOST_TEST(infeasible("nonnegative") < infeasible("capability"));
  BOOST_TEST(infeasible("signed") < infeasible("nonnegative"));
  BOOST_TEST(infeasible("signed") < 10);
  const auto resolved = [&](const std::string& rule) {
    return figure(read("localisation.csv"), "centralized," + rule, "resolved_percent");
  };
  BOOST_TEST((resolved("largest multiplier") >= 80 && resolved("closest pair") <= 40));
  BOOST_TEST(figure(read("loss.csv"), "10,", "infeasible_percent") < 10);
  BOOST_TEST(figure(read("arrival.csv"), "all", "violating_runs") == 0);
  BOOST_TEST(figure(read("arrival.csv"), "all", "arriving_runs") == 16);
  BOOST_TEST(figure(read("arrival.csv"), "the 50/50 split", "runs") == 16);
  for (const std::string plot : {"table-identical", "table-heterogeneous", "table-by-size", "localisation",
                                 "fallback", "one-state", "one-task", "arrival"}) {
    BOOST_TEST(read(plot + ".svg").ends_with("</svg>\n"));
  }
  BOOST_TEST(cbfnet({"allocate", "one-state.json", "--allocation", "uniform"}).status == 1);
  BOOST_TEST(cbfnet({"allocate", "one-state.json", "--allocation", "nonnegative"}).status == 0);
}

BOOST_AUTO_TEST_CASE(the_delay_study_measures_each_allocation_against_itself_with_no_delay) {
  const Outcome outcome = cbfnet({"experiment", "delay", "--runs", "2", "--out", "."});
  BOOST_REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  const std::string tallies = read("delay.csv");
  const std::string runs = read("delay-runs.csv");
  BOOST_TEST(std::ranges::count(tallies, '\n') == 1 + 2 * 10);
  BOOST_TEST(std::ranges::count(runs, '\n') == 1 + 2 * 10 * 2);
  const std::string plot = read("delay.svg");
  BOOST_TEST((plot.ends_with("</svg>\n") && plot.find("Wi-Fi") == std::string::npos));
  for (const std::string allocation : {"signed", "uniform"}) {
    const auto covered = [&](const std::string& network) {
      const std::string labels = allocation + network;
      return figure(runs, labels + "6,", "covered") + figure(runs, labels + "8,", "covered");
    };
    BOOST_TEST(covered(",steady,0,0,0,") > 0);
    BOOST_TEST(figure(tallies, allocation + ",steady,0,", "covered_percent") == 100);
    const double percent = 100 * covered(",Wi-Fi,20,60,10,") / covered(",steady,0,0,0,");
    BOOST_TEST(std::abs(figure(tallies, allocation + ",Wi-Fi,", "covered_percent") - percent) < 0.01);
    BOOST_TEST(figure(tallies, allocation + ",steady,250,", "messages_per_robot_s") > 0);
    check_contains(plot, allocation);
  }
  check_contains(outcome.out, "| Wi-Fi");
}

BOOST_AUTO_TEST_CASE(the_network_study_runs_each_model_on_each_network) {
  const Outcome outcome = cbfnet({"experiment", "network", "--runs", "1", "--out", "."});
  BOOST_REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  const std::string tallies = read("network.csv");
  BOOST_TEST(std::ranges::count(tallies, '\n') == 1 + 5 * 4);
  BOOST_TEST(figure(tallies, "thruster,poor,", "arrival_s") >
             figure(tallies, "thruster,clean,", "arrival_s"));
  BOOST_TEST(figure(tallies, "unicycle,clean,", "arrival_s") !=
             figure(tallies, "thruster,clean,", "arrival_s"));
  BOOST_TEST(figure(tallies, "mixed,Wi-Fi,", "bytes_per_robot_s") >
             figure(tallies, "mixed,Wi-Fi,", "messages_per_robot_s"));
}

BOOST_AUTO_TEST_CASE(on_a_slow_network_the_even_split_keeps_up_only_by_damping_its_intents) {
  const Outcome outcome = cbfnet({"experiment", "negotiation", "--runs", "2", "--out", "."});
  BOOST_REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  const auto seconds = [&](const std::string& contender, const std::string& column = "seconds") {
    // The name's comma counts as one more separator.
    std::string csv = read("negotiation.csv");
    return figure(csv.insert(0, ","), "dense,200 ms,\"" + contender, column);
  };
  const double standard = seconds("signed, negotiated");
  BOOST_TEST(seconds("even, undamped last input") > 1.5 * standard);
  BOOST_TEST(seconds("even, last input") < 1.5 * standard);
  BOOST_CHECK_CLOSE(seconds("even, undamped last input", "extra_seconds"),
                    seconds("even, undamped last input") - standard, 0.01);
  BOOST_TEST(seconds("even, negotiated") != standard);
  BOOST_TEST(seconds("signed, last input") != seconds("even, last input"));
}

BOOST_AUTO_TEST_CASE(robots_behind_their_own_stack_do_most_of_their_errands_unless_step_only_filters) {
  const Outcome outcome = cbfnet({"experiment", "errands", "--runs", "1", "--out", "."});
  BOOST_REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  const std::string runs = read("errands-runs.csv");
  const auto part = [&](const std::string& call) {
    BOOST_TEST(figure(runs, call + ",signed,", "least_gap") > 0);
    return figure(runs, call + ",signed,", "errands") / figure(runs, call + ",signed,", "errands_alone");
  };
  BOOST_TEST(part("only_filter") < 0.5);
  BOOST_TEST(part("step") > 0.75);
  BOOST_TEST(part("follow") > 0.9);
}

BOOST_AUTO_TEST_CASE(a_crowd_is_slower_than_its_robots_alone_and_the_layouts_are_tallied_by_their_walls) {
  const Outcome outcome =
      cbfnet({"experiment", "crowd", "doors", "--runs", "1", "--seed", "1023", "--out", "."});
  BOOST_REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  for (const std::string fleet : {"identical,12,", "heterogeneous,40,"}) {
    const std::string runs = read("crowd-runs.csv");
    const double slowdown = figure(read("crowd.csv"), fleet, "slowdown");
    BOOST_TEST((slowdown > 1 && slowdown < 3));
    BOOST_CHECK_CLOSE(slowdown, figure(runs, fleet, "first_arrival_s") / figure(runs, fleet, "alone_s"),
                      0.01);
    BOOST_TEST(figure(runs, fleet, "first_arrival_s") < figure(runs, fleet, "seconds"));
  }
  const std::string layouts = read("doors.csv");
  BOOST_TEST((figure(layouts, "boxes,", "runs") == 1 && figure(layouts, "all,", "violating_runs") == 0));
  BOOST_TEST(std::filesystem::exists(path() / "doors-1023.yaml") ==
             (figure(layouts, "all,", "arriving_runs") == 0));
  for (const std::string plot : {"crowd", "doors"}) BOOST_TEST(read(plot + ".svg").ends_with("</svg>\n"));
}

BOOST_AUTO_TEST_CASE(the_findings_depend_on_the_seed_and_not_on_the_threads) {
  const auto findings = [&](const std::string& seed, const std::string& threads) {
    BOOST_TEST(
        cbfnet({"experiment", "table", "localisation", "--runs", "1", "--seed", seed, "--threads", threads})
            .status == 0);
    return contents_of(path() / "cbfnet-experiment");
  };
  const auto first = findings("7", "1");
  BOOST_TEST((findings("7", "3") == first));
  BOOST_TEST((findings("8", "1") != first));
}

BOOST_AUTO_TEST_CASE(a_users_scenario_is_run_under_every_contender) {
  write("f.yaml", kPassingPair);
  BOOST_REQUIRE(cbfnet({"experiment", "--scenario", "f.yaml", "--out", "."}).status == 0);
  BOOST_TEST(std::ranges::count(read("comparison.csv"), '\n') == 7);
  BOOST_TEST(figure(read("comparison.csv"), "signed", "arriving_runs") == 1);
  write("f.yaml", kPassingPair + "faults: {loss: 0.05}");
  check_contains(cbfnet({"experiment", "--scenario", "f.yaml", "--runs", "2", "--out", "."}).out,
                 "Left out centralized");
  BOOST_TEST(figure(read("comparison.csv"), "signed", "runs") == 2);
}

BOOST_AUTO_TEST_CASE(bad_usage_is_status_2_and_writes_nothing) {
  const std::vector<std::vector<std::string>> commands{{"experiment", "tabel"},
                                                       {"experiment", "--runs", "0"},
                                                       {"experiment", "--scenario", "absent.yaml"},
                                                       {"bench", "nothing"},
                                                       {"bench", "--robots", "1"}};
  for (const auto& command : commands) BOOST_TEST(cbfnet(command).status == 2);
  BOOST_TEST(std::filesystem::is_empty(path()));
}

BOOST_AUTO_TEST_CASE(the_step_benchmark_gives_its_ratios_for_both_settings) {
  const Outcome outcome = cbfnet({"bench", "step", "--robots", "6"});
  BOOST_TEST(outcome.status == 0);
  for (const char* text : {"paper 6", "default 6", "baseline ÷ one robot's mean"})
    BOOST_TEST(outcome.out.find(text) != std::string::npos);
}

BOOST_AUTO_TEST_CASE(the_benchmark_of_processes_runs_a_crossing_on_both_clocks) {
  const Outcome outcome = cbfnet({"bench", "processes", "--robots", "2", "--out", "bench"});
  BOOST_TEST(outcome.status == 0, outcome.err);
  check_contains(read("bench/processes.csv"), "\n2,2,0,");
}

BOOST_AUTO_TEST_CASE(the_certify_benchmark_agrees_with_plain_clp) {
  const Outcome outcome = cbfnet({"bench", "certify", "--robots", "20"});
  BOOST_TEST(outcome.status == 0, outcome.err);
  check_contains(outcome.out, "pd at 2 s");
}

BOOST_AUTO_TEST_CASE(an_unreachable_goal_is_named_before_the_run_and_its_blocker_after) {
  write("f.yaml", R"(duration: 20
obstacles: [{type: sphere, center: [3, 0], radius: 1}]
robots: [{id: a, model: double_integrator, radius: 0.3, max_accel: 1, start: [0, 0], goal: [3, 0]}]
)");
  const Outcome outcome = cbfnet({"run", "f.yaml", "--in-process"});
  BOOST_TEST(outcome.status == 1);
  BOOST_TEST(outcome.err.starts_with("cbfnet: warning: the goal of 'a' overlaps obstacles[0]"), outcome.err);
  check_contains(outcome.out, "a, blocked by obstacle");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
