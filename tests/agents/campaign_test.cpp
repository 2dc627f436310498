#include "sim/campaign/campaign.hpp"

#include <boost/test/unit_test.hpp>
#include <filesystem>

#include "tests/support/fleets.hpp"

namespace cbfnet::test {

BOOST_AUTO_TEST_CASE(what_the_campaign_once_found_stays_mended) {
  std::size_t files = 0;
  for (const auto& file : std::filesystem::directory_iterator(CBFNET_SOURCE_DIR "/tests/agents/found")) {
    const detail::Trial trial = detail::run_trial(load_scenario(file));
    for (const std::string& broken : trial.broken) BOOST_TEST(broken.empty(), file.path() << ": " << broken);
    BOOST_TEST(trial.summary.closest_gap > 0.01, file.path());
    ++files;
  }
  BOOST_TEST(files >= 20);
}

BOOST_AUTO_TEST_CASE(a_run_that_does_not_finish_is_given_its_cause) {
  using detail::Shortfall;
  using Kind = Faults::Event::Kind;
  const auto cause = [](double seconds, const Point& goal, std::vector<Faults::Event> events) {
    Scenario scenario{ring(3, 2, single_integrator(2, 1)), {}};
    for (const Fleet::Robot& robot : scenario.fleet.robots) scenario.tasks.push_back({robot.start});
    scenario.tasks[0].goal = goal;
    scenario.faults.events = std::move(events);
    scenario.duration_s = seconds;
    return detail::run_trial(scenario).shortfall;
  };
  const Point far(8, 0, 0);
  const Point taken = ring(3, 2, single_integrator(2, 1)).robots[1].start;
  BOOST_TEST(!cause(12, far, {}));
  BOOST_TEST((cause(2, far, {}) == Shortfall::out_of_time));
  BOOST_TEST((cause(12, taken, {{Kind::kill, 0.1, kUnlimited, 1}}) == Shortfall::no_way));
  BOOST_TEST((cause(12, far, {{Kind::kill, 1, kUnlimited, 1}, {Kind::kill, 1, kUnlimited, 2}}) ==
              Shortfall::halted));
}

BOOST_AUTO_TEST_CASE(quantiles_of_step_times_are_within_three_percent) {
  detail::StepTimes odd;
  detail::StepTimes all;
  for (int micros = 1; micros <= 10'000; ++micros) (micros % 2 == 1 ? odd : all).add(1e-6 * micros);
  all.merge(odd);
  for (const double fraction : {0.01, 0.5, 0.999})
    BOOST_CHECK_CLOSE(all.quantile_s(fraction), 0.01 * fraction, 3);
}

}  // namespace cbfnet::test
