#include "sim/campaign/paper_task.hpp"
#include "sim/experiment/study.hpp"
#include "sim/launcher/task_warnings.hpp"
#include "sim/scoring/literal_lp.hpp"
#include "tests/sim/staged.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

using namespace detail;

std::string warnings_for(const std::string& world, const std::vector<std::string>& places,
                         std::string_view body = "model: unicycle, radius: 0.3") {
  std::string yaml = world + "\nrobots:\n";
  for (std::size_t k = 0; k < places.size(); ++k) {
    yaml += fmt::format("- {{id: r{}, {}, max_speed: 1, {}}}\n", k, body, places[k]);
  }
  std::string text;
  for (const std::string& line : task_warnings(Mission(parse_scenario(yaml, "f")))) text += line + '\n';
  return text;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(experiment_parts)

BOOST_AUTO_TEST_CASE(the_literal_lp_has_the_optimum_of_the_nonnegative_allocation) {
  for (const char* file : {"pinned.json", "squeeze.json"}) {
    const Snapshot snapshot = load_snapshot(std::string(CBFNET_SOURCE_DIR "/examples/snapshots/") + file);
    const LiteralAnswer answer = solve_literal_lp(snapshot);
    BOOST_CHECK_SMALL(answer.worst_margin - *allocate(snapshot, Allocation::nonnegative).worst_margin, 1e-6);
    for (std::size_t k = 0; k < snapshot.robots.size(); ++k)
      BOOST_TEST(snapshot.robots[k].input_set.contains(answer.witness[k]));
    BOOST_CHECK_CLOSE(answer.shares[0][0] + answer.shares[0][1], snapshot.constraints[0].b, 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(algorithm_1_records_t_star_and_meets_every_constraint_unless_that_is_negative) {
  for (const Centre centre :
       {Centre::algorithm_1, Centre::algorithm_1_independent, Centre::algorithm_1_mirrored}) {
    Scenario scenario = make_scenario({5, 1004});
    scenario.duration_s = 2;
    int constrained_steps = 0;
    score_run(scenario, {"", Allocation::centralized, centre},
              [&](const FleetSettings& settings, std::span<const StepRecord> records) {
                const Snapshot snapshot = snapshot_of(settings, records).snapshot;
                if (snapshot.constraints.empty() || records[0].step % 4 != 0) return;
                ++constrained_steps;
                const double t = records[0].margin;
                BOOST_CHECK_SMALL(t - *allocate(snapshot, Allocation::nonnegative).worst_margin, 1e-6);
                for (const Constraint& constraint : snapshot.constraints) {
                  double value = constraint.b;
                  for (const auto& [robot, g] : constraint.terms) value += g[0] * records[robot].input[0];
                  BOOST_TEST(value >= 2 * std::min(t, 0.0) - 1e-6);
                }
              });
    BOOST_TEST(constrained_steps > 10);
  }
}

BOOST_AUTO_TEST_CASE(robots_may_share_a_stop_but_not_a_last_goal_and_each_stop_must_be_clear) {
  const std::string first = "start: [0, 0], goals: [[5, 0], [5, 3], [9, 0]]";
  BOOST_TEST(warnings_for("", {first, "start: [0, 2], goals: [[5, 0], [9, 0], [5, 3]]"}) == "");
  check_contains(warnings_for("", {first, "start: [0, 2], goals: [[1, 1], [9, 0]]"}),
                 "the goals of 'r0' and 'r1' overlap");
  check_contains(warnings_for("obstacles: [{type: sphere, center: [5, 3], radius: 1}]", {first}),
                 "goals[1] of 'r0' overlaps obstacles[0]");
  check_contains(warnings_for("workspace: {min: [-1, -1], max: [10, 2]}", {first}),
                 "goals[1] of 'r0' is outside the workspace");
}

BOOST_AUTO_TEST_CASE(a_missing_goal_is_warned_of_unless_the_robot_has_an_address) {
  check_contains(warnings_for("", {"start: [0, 0]"}), "'r0' has no goal");
  BOOST_TEST(warnings_for("", {"start: [0, 0], address: 'tcp://127.0.0.1:7101'"}) == "");
}

BOOST_AUTO_TEST_CASE(a_failed_job_stops_the_rest_and_is_rethrown) {
  const auto job = [](std::size_t k) {
    if (k == 3) throw MachineFailure("job 3");
  };
  BOOST_CHECK_THROW(run_jobs({.threads = 3}, 100, job), MachineFailure);
}

BOOST_AUTO_TEST_CASE(a_small_negative_number_stays_a_number_in_a_spreadsheet) {
  BOOST_TEST((Sheet{{{cell(-1e-7), cell(kUnlimited), "=a"}}}.csv() == "-0.000000100000,,\"'=a\"\n"));
}

BOOST_AUTO_TEST_CASE(bad_starts_and_goals_are_named) {
  const std::string first = "start: [0, 0], goal: [5, 0]";
  BOOST_TEST(warnings_for("", {first, "start: [0.6, 0], goal: [5, 0.6]"}).empty());
  check_contains(warnings_for("", {first, "start: [1, 0], goal: [5, 0.5]"}),
                 "the goals of 'r0' and 'r1' overlap by 0.1 m, which goal_tolerance may");
  check_contains(warnings_for("", {first, "start: [1, 0], goal: [5, 0]"}), "not every robot can arrive");
  check_contains(warnings_for("", {first, "start: [0.2, 0], goal: [9, 0]"}),
                 "the starts of 'r0' and 'r1' overlap by 0.4 m");
  check_contains(warnings_for("obstacles: [{type: box, center: [5, 4], size: [1, 9]}]", {first}),
                 "the goal of 'r0' overlaps obstacles[0]");
  check_contains(warnings_for("obstacles: [{type: sphere, center: [0, 1], radius: 1}]", {first}),
                 "the start of 'r0' overlaps obstacles[0] by 0.3 m");
  const std::string outside = warnings_for("workspace: {min: [1, -1], max: [3, 1]}", {first});
  check_contains(outside, "the start of 'r0' is outside the workspace by 1 m");
  check_contains(outside, "the goal of 'r0' is outside the workspace by 2 m");
  std::vector<std::string> crowd;
  for (int k = 0; k < 30; ++k) crowd.push_back(fmt::format("start: [{}, 9], goal: [0, 0]", k));
  BOOST_TEST(std::ranges::count(warnings_for("", crowd), '\n') == 11);
}

BOOST_AUTO_TEST_CASE(starts_and_goals_overlap_only_if_the_true_shapes_do) {
  const std::string outline = "footprint: [[1, 0.2], [-1, 0.2], [-1, -0.2], [1, -0.2]]";
  const auto beside = [&](const std::string& model, const std::string& second,
                          const std::string& world = "") {
    return warnings_for(world, {"start: [0, 0], goal: [5, 0]", second}, "model: " + model + ", " + outline);
  };
  BOOST_TEST(beside("unicycle", "start: [0, 0.4], goal: [5, 0.4]") == "");
  // With no heading given, it faces its goal.
  check_contains(beside("unicycle", "start: [0, 1], goal: [0, 9]"),
                 "starts of 'r0' and 'r1' overlap by 0.2 m");
  BOOST_TEST(beside("unicycle", "start: [0, 1], goal: [0, 9], heading: 0") == "");
  BOOST_TEST(beside("single_integrator", "start: [0, 1], goal: [0, 9]") == "");
  BOOST_TEST(beside("unicycle", "start: [9, 0], goal: [5.5, 0]") == "");
  check_contains(beside("single_integrator", "start: [9, 0], goal: [5.5, 0]"),
                 "goals of 'r0' and 'r1' overlap");
  check_contains(beside("unicycle", "start: [9, 0], goal: [5.3, 0]"),
                 "goals of 'r0' and 'r1' overlap by 0.1 m");

  const std::string far = "start: [20, 0], goal: [30, 0]";
  BOOST_TEST(beside("unicycle", far, "obstacles: [{type: box, center: [0, 0.8], size: [1, 1]}]") == "");
  check_contains(beside("unicycle", far, "obstacles: [{type: box, center: [1.4, 0], size: [1, 1]}]"),
                 "the start of 'r0' overlaps obstacles[0] by 0.1 m");
  check_contains(
      beside("unicycle", far, "obstacles: [{type: sphere, center: [1, 0], radius: 1, velocity: [1, 0]}]"),
      "the start of 'r0' overlaps a moving obstacle");

  const std::string tall = "model: single_integrator, radius: 0.1, vertical_radius: 0.4";
  const std::string low = "start: [0, 0, 0], goal: [5, 0, 0]";
  BOOST_TEST(warnings_for("", {low, "start: [0.21, 0, 0], goal: [5, 0, 0.81]"}, tall) == "");
  check_contains(warnings_for("", {low, "start: [0, 0, 0.79], goal: [9, 0, 0]"}, tall), "overlap by 0.01 m");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
