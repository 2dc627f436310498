#include <boost/test/unit_test.hpp>

#include "files/parse.hpp"
#include "sim/campaign/paper_task.hpp"
#include "sim/launcher/run.hpp"
#include "sim/scoring/score.hpp"
#include "tests/support/outcome.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

using namespace detail;

using Kind = Faults::Event::Kind;

std::vector<double> trace(const Scenario& scenario, int threads) {
  std::vector<double> numbers;
  const Observer observer = [&](std::span<const StepRecord> records) {
    for (const StepRecord& record : records)
      numbers.insert(numbers.end(),
                     {record.position.x(), record.input[0], static_cast<double>(record.bytes)});
    return true;
  };
  run_in_process(std::make_shared<const Mission>(scenario), observer, threads);
  return numbers;
}

/// Two robots with a long way to go.
Scenario travellers(const std::string& faults) {
  return parse_scenario(R"(duration: 6
robots:
- {id: ada, model: double_integrator, radius: 0.3, max_accel: 1, max_speed: 1, start: [0, 0], goal: [50, 0]}
- {id: bo, model: double_integrator, radius: 0.3, max_accel: 1, max_speed: 1, start: [0, 2], goal: [50, 2]}
faults: )" + faults,
                        "test");
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_faulty_run_of_a_large_fleet_is_the_same_on_any_number_of_threads) {
  Scenario scenario = make_scenario(PaperTask{100, 1, true, false});
  scenario.duration_s = 0.6;
  scenario.faults = {0.1, 0.1, 0, 0.03, {{Kind::kill, 0.1}}, 7};
  BOOST_TEST((trace(scenario, 1) == trace(scenario, 2)));
}

BOOST_AUTO_TEST_CASE(an_absent_robot_is_no_body_and_joins_only_once_its_start_is_clear) {
  // At 1.5 s ada is passing over the start of cy, and later it drives through where bo was.
  const auto mission = std::make_shared<const Mission>(parse_scenario(R"(duration: 30
robots:
- {id: ada, model: single_integrator, radius: 0.3, max_speed: 1, start: [0, 0], goal: [8, 0]}
- {id: bo, model: single_integrator, radius: 0.3, max_speed: 1, start: [8, 0], goal: [8, 0]}
- {id: cy, model: single_integrator, radius: 0.3, max_speed: 1, start: [1.5, 0], goal: [1.5, 3]}
faults: {events: [{at: 1.5, join: cy}, {at: 1, leave: bo}]})",
                                                                      "test"));
  Scorer scorer(mission);
  std::array<int, 3> absent_steps{};
  run_in_process(mission, [&](std::span<const StepRecord> records) {
    scorer.add(records);
    for (const StepRecord& record : records)
      absent_steps.at(record.robot) += record.label() == "absent" ? 1 : 0;
    if (records[0].step == 75) BOOST_TEST(records[2].blocked_by == "ada, which is on its start");
    return true;
  });
  const Summary summary = scorer.summary();
  BOOST_TEST((summary.violations == 0U && summary.arrived == 2U && summary.live == 2U));
  BOOST_TEST((absent_steps[0] == 0 && absent_steps[1] == summary.steps - 50));
  BOOST_TEST((absent_steps[2] > 90 && absent_steps[2] < 300), absent_steps[2]);
}

BOOST_AUTO_TEST_CASE(the_summary_and_the_log_name_the_peer_and_the_reason_when_the_network_stops_a_robot) {
  for (const auto& [faults, reason] : std::vector<std::pair<std::string, std::string>>{
           {"{events: [{at: 1, kill: bo}]}", "bo is silent"},
           {"{events: [{at: 0, kill: bo}]}", "bo has not been heard"},
           {"{events: [{at: 1, cut: [[bo], [ada]]}]}", "bo is silent"},
           {"{delay: [1.2, 1.2]}", "bo has a round trip that is too long"}}) {
    BOOST_TEST_CONTEXT(faults) {
      std::string log;
      const Summary summary = outcome_of(travellers(faults), &log);
      BOOST_REQUIRE(!summary.blocked_by.empty());
      const auto& [id, cause] = summary.blocked_by.front();
      BOOST_TEST(id == "ada");
      check_contains(cause, reason);
      check_contains(log, "ada: " + cause);
      BOOST_TEST(std::ranges::count(log, '\n') < 30, log);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_robot_whose_messages_do_not_arrive_says_so) {
  std::string log;
  outcome_of(travellers("{events: [{at: 1, cut: [[bo], [ada]]}]}"), &log);
  check_contains(log, "bo: braking: no majority: ada does not hear this robot");
}

BOOST_AUTO_TEST_CASE(a_robot_whose_peer_has_come_back_is_blocked_by_nothing) {
  std::string log;
  BOOST_TEST(outcome_of(travellers("{events: [{at: 1, pause: bo, for: 2}]}"), &log).blocked_by.empty(), log);
  check_contains(log, "bo is silent");
}

}  // namespace cbfnet::test
