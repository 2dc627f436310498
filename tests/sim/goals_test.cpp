#include <fmt/core.h>

#include <boost/test/unit_test.hpp>

#include "files/parse.hpp"
#include "tests/support/outcome.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

using namespace detail;

/// It passes over its second goal on the way to its first, and ends where it began.
Scenario round_trip(std::string_view settings) {
  return parse_scenario(fmt::format(R"({}
robots:
- {{id: a, model: double_integrator, radius: 0.3, max_accel: 2, max_speed: 1, start: [0, 0],
   goals: [[3, 0], [1, 0], [1, 2], [0, 0]]}}
- {{id: idle, model: single_integrator, radius: 0.3, max_speed: 1, start: [-5, 0]}})",
                                    settings),
                        "f");
}

/// The stops at which the first robot was, with repeats left out.
std::vector<std::size_t> visits_of(const Scenario& scenario, Summary& summary) {
  std::vector<std::size_t> visits;
  summary = outcome_of(scenario, nullptr, [&](std::span<const StepRecord> records) {
    const std::vector<Point>& stops = scenario.tasks[0].stops;
    for (std::size_t stop = 0; stop < stops.size(); ++stop) {
      if ((records[0].position - stops[stop]).norm() <= 0.1 && (visits.empty() || visits.back() != stop))
        visits.push_back(stop);
    }
  });
  return visits;
}

struct Flight {
  Summary summary;
  std::string log;
  double lowest = kUnlimited;
};

Flight fly(std::string_view settings, std::string_view robot) {
  const std::string yaml = fmt::format(
      "{}\nduration: 30\nworkspace: {{min: [-3, -3, 0], max: [3, 3, 2]}}\nrobots: [{{id: a, radius: 0.15, "
      "max_speed: 1, {}}}]",
      settings, robot);
  Flight flight;
  flight.summary =
      outcome_of(parse_scenario(yaml, "f"), &flight.log, [&](std::span<const StepRecord> records) {
        flight.lowest = std::min(flight.lowest, records[0].position.z());
      });
  return flight;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(goals)

BOOST_AUTO_TEST_CASE(goals_are_reached_in_order_under_any_guidance_and_through_a_restart) {
  for (const char* settings : {"", "guidance: pd", "allocation: centralized",
                               "faults: {events: [{at: 5, kill: a}, {at: 6, restart: a}]}"}) {
    BOOST_TEST_CONTEXT(settings) {
      Summary summary;
      BOOST_TEST(visits_of(round_trip(settings), summary) == (std::vector<std::size_t>{1, 0, 1, 2}),
                 boost::test_tools::per_element());
      BOOST_TEST((summary.arrived == 2U && summary.seconds < 30));
      BOOST_TEST((summary.goals_reached == decltype(summary.goals_reached){{"a", 4}}));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_robot_at_its_last_goal_has_not_arrived_while_a_stop_remains) {
  const Summary summary = outcome_of(round_trip("duration: 0.02"));
  BOOST_TEST((summary.not_arrived == std::vector<std::string>{"a"}));
  BOOST_TEST(summary.goals_reached.at(0).second == 0U);
}

BOOST_AUTO_TEST_CASE(goals_and_the_want_of_one_are_written_as_they_were_read) {
  Scenario scenario = parse_scenario(to_yaml(round_trip("")), "f");
  BOOST_TEST((scenario.tasks[0].stops == std::vector<Point>{{3, 0, 0}, {1, 0, 0}, {1, 2, 0}}));
  BOOST_TEST((scenario.tasks[0].has_goal && scenario.tasks[0].goal.isZero(0)));
  BOOST_TEST((!scenario.tasks[1].has_goal && scenario.tasks[1].goal == Point(-5, 0, 0)));
  scenario.tasks[1].goal.y() = 1;
  BOOST_TEST((parse_scenario(to_yaml(scenario), "f").tasks[1].goal == Point(-5, 1, 0)));
  scenario.tasks[0].stops.resize(kMaxGoals, Point::Zero());
  BOOST_CHECK_THROW(Mission{scenario}, BadInput);
}

BOOST_AUTO_TEST_CASE(a_bad_list_of_goals_is_refused_with_its_place) {
  for (const auto& [keys, complaint] : {std::pair{"goals: []", "robots[0].goals: "},
                                        {"goals: [1, 2]", "goals[0]: must be a point"},
                                        {"goals: [[1, 2], [1, 2, 3]]", "goals[1]: must be a list of 2"},
                                        {"goal: [1, 2], goals: [[1, 2]]", "only one of the two"}}) {
    const std::string yaml =
        fmt::format("robots: [{{id: a, model: unicycle, radius: 1, max_speed: 1, start: [0, 0], {}}}]", keys);
    check_contains(complaint_of([&] { parse_scenario(yaml, "f"); }), complaint);
  }
}

BOOST_AUTO_TEST_CASE(a_drone_takes_off_lands_and_does_both_again_and_never_goes_below_the_floor) {
  for (const auto& [settings, model] :
       {std::pair{"goal_tolerance: 0.002", "single_integrator"},
        {"goal_tolerance: 0.002", "double_integrator, max_accel: 2"},
        {"goal_tolerance: 0.002", "holonomic, max_accel: 2, lag: 0.2"},
        {"goal_tolerance: 0.01\nposition_error: 0.01\nfaults: {noise: true}",
         "holonomic, max_accel: 2, lag: 0.2"},
        {"goal_tolerance: 0.02\nposition_error: 0.01\nvelocity_error: 0.02\nfaults: {noise: true}",
         "double_integrator, max_accel: 2"},
        {"goal_tolerance: 0.03\nposition_error: 0.01\nvelocity_error: 0.02\nfaults: {noise: true}",
         "holonomic, max_accel: 2, lag: 0.2, latency: 0.04"}}) {
    BOOST_TEST_CONTEXT(model) {
      const Flight flight =
          fly(settings,
              fmt::format("model: {}, start: [0, 0, 0], goals: [[0, 0, 1], [1, 0, 0], [-1, 1, 0]]", model));
      BOOST_TEST((flight.summary.good() && flight.summary.infeasible_steps == 0));
      BOOST_TEST(flight.lowest >= 0);
      BOOST_TEST(flight.log == "");
    }
  }
}

BOOST_AUTO_TEST_CASE(only_the_floor_gives_up_its_clearance_and_a_goal_below_it_is_not_reached) {
  const auto flight_to = [](std::string_view goal) {
    return fly("goal_tolerance: 0.002\nbuffer: 0.05",
               fmt::format("model: double_integrator, max_accel: 2, start: [0, 0, 1], goal: {}", goal));
  };
  BOOST_TEST(flight_to("[0, 0, 2]").summary.arrived == 0U);
  BOOST_TEST(flight_to("[0, 0, 0]").summary.arrived == 1U);
  BOOST_TEST(flight_to("[0, 0, -0.01]").lowest >= -1e-12);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
