#include <boost/test/unit_test.hpp>

#include "sim/campaign/paper_task.hpp"
#include "sim/launcher/run.hpp"

namespace cbfnet::test {
namespace {

using namespace detail;

/// Hides from the network that a robot is idle, so that it is driven through every exchange.
struct Restless final : Participant {
  SimulatedRobot* robot{};
  void exchange(int exchange, double clock_s, Outbox& outbox) override {
    robot->exchange(exchange, clock_s, outbox);
  }
  void receive(RobotIndex sender, std::string_view message, double clock_s) override {
    robot->receive(sender, message, clock_s);
  }
};

std::vector<double> trace(const Scenario& scenario, int threads, const Tap& tap = {}) {
  std::vector<double> numbers;
  const Observer observer = [&](std::span<const StepRecord> records) {
    for (const StepRecord& record : records)
      numbers.insert(numbers.end(),
                     {record.position.x(), record.input[0], static_cast<double>(record.bytes)});
    return true;
  };
  run_in_process(std::make_shared<const Mission>(scenario), observer, threads, tap);
  return numbers;
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_faulty_run_of_a_large_fleet_is_the_same_on_any_number_of_threads) {
  Scenario scenario = make_scenario(PaperTask{100, 1, true, false});
  scenario.duration_s = 0.6;
  scenario.faults = {0.1, 0.1, 0, 0.03, {{Faults::Event::Kind::kill, 0.1}}, 7};
  BOOST_TEST((trace(scenario, 1) == trace(scenario, 2)));
}

BOOST_AUTO_TEST_CASE(skipping_idle_exchanges_changes_nothing) {
  for (const Faults& faults : {Faults{}, Faults{0.002}, Faults{0, 0, 0, 0.01}, Faults{0.2, 0.1, 0, 0.03}}) {
    Scenario scenario = make_scenario(PaperTask{12, 2, true, true});
    scenario.duration_s = 1.5;
    scenario.faults = faults;
    std::vector<Restless> restless(scenario.fleet.robots.size());
    const Tap tap = [&](SimulatedRobot& robot, RobotIndex index, Step step) {
      robot.begin(step);
      restless[index].robot = &robot;
      return &restless[index];
    };
    BOOST_TEST((trace(scenario, 1) == trace(scenario, 1, tap)));
  }
}

}  // namespace cbfnet::test
