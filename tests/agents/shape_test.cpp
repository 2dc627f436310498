#include <boost/test/unit_test.hpp>

#include "model/stock.hpp"
#include "sim/campaign/campaign.hpp"
#include "sim/campaign/stop_audit.hpp"
#include "tests/support/bodies.hpp"
#include "tests/support/outcome.hpp"

namespace cbfnet::test {
namespace {

Scenario real_ring(const ModelPtr& model, bool oblong) {
  Scenario scenario;
  Fleet& fleet = scenario.fleet;
  fleet.rate = 20;
  fleet.position_error = 0.01;
  fleet.velocity_error = fleet.heading_error = 0.02;
  scenario.faults = {.loss = 0.1, .min_delay_s = 0.02, .max_delay_s = 0.06, .noise = 1};
  for (int k = 0; k < 4; ++k) {
    const Point start = 2.5 * detail::along(k * std::numbers::pi / 2);
    Fleet::Robot& robot = fleet.robots.emplace_back("r" + std::to_string(k), model, 0.3, start, 1);
    robot.lag = 0.15;
    robot.latency = 0.1;
    if (oblong) make_oblong(robot, 0.35, 0.15);
    scenario.tasks.push_back({-start});
  }
  return scenario;
}

bool all_arrive_unbroken(const Scenario& scenario) {
  const detail::Trial trial = detail::run_trial(scenario);
  return trial.passed() && trial.summary.arrived == trial.summary.live;
}

}  // namespace

BOOST_AUTO_TEST_CASE(rings_of_each_model_arrive_with_lag_and_noise_round_and_oblong) {
  for (const ModelPtr& model : stock_models()) {
    for (const bool oblong : {false, true})
      BOOST_TEST(all_arrive_unbroken(real_ring(model, oblong)),
                 model->traits().name << (oblong ? ", oblong" : ""));
  }
}

BOOST_AUTO_TEST_CASE(an_oblong_robot_lines_up_for_a_door_that_its_circle_does_not_fit) {
  const std::vector<ModelPtr> models = stock_models();
  for (const ModelPtr& model : std::span(models).first(4)) {
    Scenario scenario{{{{"a", model, 0.54, {-3, 1, 0}}}}, {{{3, -0.5, 0}, Point::Zero(), 1.0}}, 25};
    scenario.fleet.workspace = {{-4, -2, 0}, {4, 2, 0}};
    for (const double side : {-1, 1})
      scenario.fleet.obstacles.push_back({Obstacle::Kind::box, {0, 2.35 * side, 0}, 0, {0.3, 4, 0}});
    if (&model == models.data()) BOOST_TEST(!outcome_of(scenario).good());
    make_oblong(scenario.fleet.robots[0], 0.5, 0.2);
    BOOST_TEST(all_arrive_unbroken(scenario), model->traits().name);
  }
}

BOOST_AUTO_TEST_CASE(a_car_reaches_a_goal_inside_its_turning_circle) {
  for (const double reverse : {0.0, 0.5}) {
    const Scenario scenario{
        {{{"a", car(1, 1, 0.4, 0.45, 2, reverse), 0.25}}}, {{{0, 0.5, 0}, Point::Zero(), 0.0}}, 25};
    BOOST_TEST(outcome_of(scenario).good(), "reverse " << reverse);
  }
}

BOOST_AUTO_TEST_CASE(robots_that_start_closer_than_their_errors_part) {
  for (const ModelPtr& model : stock_models()) {
    Scenario scenario = real_ring(model, false);
    scenario.fleet.robots.resize(2);
    scenario.fleet.robots[0].start = {0.305, 0, 0};
    scenario.fleet.robots[1].start = {-0.305, 0, 0};
    scenario.tasks = {{{2, 0, 0}}, {{-2, 0, 0}}};
    BOOST_TEST(outcome_of(scenario).good(), model->traits().name);
  }
}

BOOST_AUTO_TEST_CASE(a_drone_keeps_out_of_anothers_downwash) {
  const auto least_height = [](std::optional<double> vertical_radius) {
    Scenario scenario{{{{"a", double_integrator(3, 1), 0.12, {-1, 0, 1}, 0.7},
                        {"b", double_integrator(3, 1), 0.12, {1, 0, 1.27}, 0.7}}},
                      {{{1, 0, 1}}, {{-1, 0, 1.27}}}};
    for (Fleet::Robot& robot : scenario.fleet.robots) robot.vertical_radius = vertical_radius;
    double least = kUnlimited;
    const auto watch = [&](std::span<const detail::StepRecord> records) {
      least = std::min(
          least, (records[0].position - records[1].position).cwiseQuotient(Point(0.24, 0.24, 0.6)).norm());
    };
    BOOST_TEST(outcome_of(scenario, nullptr, watch).good());
    return least;
  };
  BOOST_TEST(least_height(0.3) > 1);
  BOOST_TEST(least_height({}) < 1);
}

BOOST_AUTO_TEST_CASE(a_robot_parks_a_hands_width_from_one_that_died_parked) {
  for (const ModelPtr& model : stock_models()) {
    Scenario scenario{{{{"dead", model, 0.3, Point::Zero(), 1},
                        {"a", holonomic(2, 1, 1), 0.3, {4, 0, 0}},
                        {"b", model, 0.3, {0, 5, 0}, 1}}},
                      {{Point::Zero()}, {{0.66, 0, 0}}, {{0, 5, 0}}},
                      15};
    scenario.faults = {
        .loss = 0.1, .min_delay_s = 0.02, .max_delay_s = 0.06, .events = {{Faults::Event::Kind::kill, 1}}};
    BOOST_TEST(all_arrive_unbroken(scenario), model->traits().name);
  }
}

BOOST_AUTO_TEST_CASE(the_audit_finds_stops_that_cross_before_any_bodies_touch) {
  const ModelPtr model = holonomic(2, 1, 1);
  const auto settings =
      std::make_shared<detail::FleetSettings>(Fleet{{{"a", model, 0.2}, {"b", model, 0.2, Point::UnitX()}}});
  detail::StopAudit audit(settings, settings->drives);
  const auto check = [&](double distance) {
    std::vector<detail::StepRecord> records(2);
    records[0].velocity = Point::UnitX();
    records[1].robot = 1;
    records[1].position = distance * Point::UnitX();
    for (detail::StepRecord& record : records)
      record.next_state = model->state_at(record.position, record.velocity, 0);
    return audit.check(records);
  };
  BOOST_TEST(check(0.95) == "the stops of a and b would cross");
  BOOST_TEST(check(1.1).empty());
}

}  // namespace cbfnet::test
