#include <boost/test/unit_test.hpp>
#include <numbers>

#include "sim/campaign/paper_task.hpp"
#include "tests/support/outcome.hpp"

namespace cbfnet::test {
namespace {

/// For robots of radius 0.3, at 1 m/s and 1 m/s².
struct Layout {
  const char* name;
  std::vector<std::pair<Point, Point>> trips;
  std::vector<Obstacle> obstacles{};
};

Obstacle box(double x, double y, double width, double height) {
  return {Obstacle::Kind::box, {x, y, 0}, 0, {width, height, 0}};
}

Layout circle(const char* name, int count, double radius, double goal_factor) {
  Layout layout{name, {}};
  for (int k = 0; k < count; ++k) {
    const Point start = radius * Point(std::cos(2 * std::numbers::pi * k / count),
                                       std::sin(2 * std::numbers::pi * k / count), 0);
    layout.trips.emplace_back(start, goal_factor * start);
  }
  return layout;
}

std::vector<Layout> awkward_layouts() {
  Layout fort = circle("a goal inside a ring of parked robots", 6, 0.7, 1);
  fort.trips.emplace_back(Point(-3, 0, 0), Point::Zero());
  return {circle("head on", 2, 2, -1),
          circle("antipodal", 8, 2.8, -1),
          fort,
          {"parked in the way", {{{-2, 0, 0}, {2, 0, 0}}, {{0, 0, 0}, {0, 0, 0}}}},
          {"side by side", {{{0, 0, 0}, {5, 1.22, 0}}, {{0, 0.61, 0}, {5, 0, 0}}}},
          {"a trap",
           {{{0, 0, 0}, {3, 0, 0}}},
           {box(0, 1.5, 3, 0.2), box(0, -1.5, 3, 0.2), box(1.5, 0, 0.2, 3.2)}},
          {"one door",
           {{{-2, 0, 0}, {2, 0, 0}}, {{2, 0.2, 0}, {-2, 0.2, 0}}},
           {box(0, 20.45, 0.2, 40), box(0, -20.45, 0.2, 40)}}};
}

Scenario scenario_of(const Layout& layout, int model, double size) {
  Scenario scenario;
  for (const auto& [start, goal] : layout.trips) {
    const ModelPtr dynamics = std::array{planar_thruster(size), double_integrator(2, size),
                                         single_integrator(2, size), unicycle(size)}
                                  .at(model);
    scenario.fleet.robots.push_back(
        {"r" + std::to_string(scenario.tasks.size()), dynamics, 0.3 * size, size * start, size});
    scenario.tasks.push_back({size * goal});
  }
  for (const Obstacle& obstacle : layout.obstacles)
    scenario.fleet.obstacles.push_back({obstacle.kind, size * obstacle.center, 0, size * obstacle.size});
  return scenario;
}

}  // namespace

BOOST_AUTO_TEST_CASE(every_model_arrives_from_every_awkward_layout_at_any_size) {
  for (const Layout& layout : awkward_layouts()) {
    for (int model = 0; model < 4; ++model) {
      const double size = std::array{1.0, 0.15, 16.0}[(model + layout.trips.size()) % 3];
      BOOST_TEST(outcome_of(scenario_of(layout, model, size)).good(),
                 layout.name << ", model " << model << ", size " << size);
    }
  }
}

BOOST_AUTO_TEST_CASE(random_crossings_arrive_with_no_contact_at_a_coarse_rate_and_with_slow_turns_too) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    Scenario scenario = make_scenario(detail::PaperTask{8, seed, true, false});
    if (seed % 3 == 1) scenario.fleet.rate = 10;
    for (Fleet::Robot& robot : scenario.fleet.robots) {
      if (seed % 3 == 2) robot.model = planar_thruster(robot.model->traits().agility.most, 1.5);
    }
    BOOST_TEST(outcome_of(scenario).good(), "seed " << seed);
  }
}

BOOST_AUTO_TEST_CASE(a_robot_that_cannot_get_through_is_reported_with_what_blocks_it) {
  Scenario scenario = scenario_of({"shut in", {{{0, 0, 0}, {3, 0, 0}}}, {box(1, 0, 0.2, 8)}}, 1, 1);
  scenario.fleet.workspace = {{-2, -2, 0}, {4, 2, 0}};
  scenario.duration_s = 15;
  std::string log;
  const detail::Summary summary = outcome_of(scenario, &log);
  BOOST_TEST((summary.violations == 0 && summary.stuck.size() == 1));
  BOOST_TEST(log.find("stuck, blocked by obstacle 0, no path wide enough") != std::string::npos, log);
}

BOOST_AUTO_TEST_CASE(default_settings_keep_a_reckless_controller_from_any_contact) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    Scenario scenario = make_scenario(detail::PaperTask{10, seed, true, false});
    scenario.guidance = Scenario::Guidance::pd;
    scenario.fleet.detours = false;
    scenario.duration_s = 6;
    BOOST_TEST(outcome_of(scenario).violations == 0, "seed " << seed);
  }
}

BOOST_AUTO_TEST_CASE(settings_that_cannot_be_safe_are_warned_of_and_the_defaults_are_not) {
  const Fleet plain = scenario_of(circle("", 2, 2, -1), 0, 1).fleet;
  BOOST_TEST(warnings(plain).empty());
  const auto warns = [&](const std::function<void(Fleet&)>& change, const char* word) {
    Fleet fleet = plain;
    change(fleet);
    return warnings(fleet).size() == 1 && warnings(fleet)[0].find(word) != std::string::npos;
  };
  BOOST_TEST(warns([](Fleet& fleet) { fleet.sensing_radius = 1; }, "sensing_radius"));
  BOOST_TEST(warns([](Fleet& fleet) { fleet.buffer = 0; }, "buffer"));
  BOOST_TEST(warns([](Fleet& fleet) { fleet.gains = {80}; }, "overshoots"));
  BOOST_TEST(warns(
      [](Fleet& fleet) { std::tie(fleet.gains, fleet.stopping_room) = std::pair(std::vector{5.0}, false); },
      "brake"));
  BOOST_TEST(warns([](Fleet& fleet) { fleet.rate = 2; }, "one step"));
}

}  // namespace cbfnet::test
