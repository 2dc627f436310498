#include <fmt/format.h>

#include "files/parse.hpp"
#include "fleet/settings.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

constexpr std::string_view kRoundBody = "model: unicycle, radius: 0.3";
constexpr std::string_view kLongBody = "footprint: [[1, 0.2], [-1, 0.2], [-1, -0.2], [1, -0.2]]";

/// The clearance on each side of a body is 0.12 m.
Fleet fleet_among(const std::string& world, std::string_view body = kRoundBody, std::string_view z = "") {
  static_assert(detail::kClearance == 1.2);
  const std::string yaml = fmt::format(
      "buffer: 0.1\n{0}\nrobots: [{{id: a, max_speed: 1, {1}, start: [-9, 0{2}], goal: [9, 0{2}]}}]", world,
      body, z);
  return detail::parse_scenario(yaml, "f").fleet;
}

std::string warned(const Fleet& fleet) { return fmt::format("{}", fmt::join(warnings(fleet), "\n")); }

/// Two boxes, one above the other in y.
std::string door_of(double width, std::string_view more = "") {
  return fmt::format(
      "obstacles: [{{type: box, center: [0, {0}], size: [2, 2]}}, {{type: box, center: [0, -{0}], size: [2, "
      "2]}}, {1}]",
      1 + width / 2, more);
}

void add_cells(Fleet& fleet, int columns, int rows, double size, const Point& first) {
  for (int column = 0; column < columns; ++column) {
    for (int row = 0; row < rows; ++row)
      fleet.obstacles.push_back(
          {Obstacle::Kind::box, first + size * Point(column, row, 0), 0, {size, size, 0}});
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(fleet_warnings)

BOOST_AUTO_TEST_CASE(a_fleet_with_addresses_says_what_it_assumes_and_nothing_that_is_stated) {
  const auto real = [](std::string_view body, std::string_view settings = "") {
    return warned(fleet_among(std::string(settings), fmt::format("{}, address: 'tcp://127.0.0.1:1'", body)));
  };
  check_contains(
      real(kRoundBody),
      "lag 0.25 for robot 'a', latency 0.1 for robot 'a', position_error 0.05, heading_error 0.05. State");
  check_contains(real("model: holonomic, max_accel: 1, radius: 0.3, lag: 0.1", "position_error: 0\n"),
                 "leaves out: latency 0.1 for robot 'a', velocity_error 0.05. State");
  check_contains(real("model: single_integrator, radius: 0.3, lag: 0.1"),
                 "robot 'a' has a model that stops instantly");
  BOOST_TEST(real("model: single_integrator, radius: 0.3, lag: 0, latency: 0", "position_error: 0\n") == "");
  BOOST_TEST(warned(fleet_among("")) == "");
}

BOOST_AUTO_TEST_CASE(a_real_robot_with_a_footprint_and_no_heading_is_said_to_face_any_way) {
  const auto turns = [](std::string_view keys) {
    return warned(fleet_among("", fmt::format("{}, {}", kLongBody, keys))).find("face any way") !=
           std::string::npos;
  };
  BOOST_TEST(turns("model: holonomic, max_accel: 1, address: 'tcp://127.0.0.1:1'"));
  BOOST_TEST(!turns("model: holonomic, max_accel: 1, address: 'tcp://127.0.0.1:1', fixed_heading: true"));
  BOOST_TEST(!turns("model: holonomic, max_accel: 1"));
  BOOST_TEST(!turns("model: unicycle, address: 'tcp://127.0.0.1:1'"));
}

BOOST_AUTO_TEST_CASE(a_gap_is_warned_of_only_if_the_body_fits_and_its_clearance_does_not) {
  BOOST_TEST(warned(fleet_among(door_of(0.7))) ==
             "the gap of 0.7 m between obstacles[0] and obstacles[1], at (0, 0), is too narrow for robot "
             "'a', which needs 0.84 m with the filter's clearance");
  for (const double width : {0.0, 0.59, 0.85}) BOOST_TEST(warned(fleet_among(door_of(width))) == "");
  check_contains(warned(fleet_among("obstacles: [{type: sphere, center: [0.9, 1.2], radius: 0.8}, {type: "
                                    "box, center: [-1, -1], size: [2, 2]}]")),
                 "the gap of 0.7 m between obstacles[0] and obstacles[1], at (0.21, 0.28)");
}

BOOST_AUTO_TEST_CASE(a_body_is_measured_across_the_gap) {
  const std::string turning = fmt::format("model: unicycle, {}", kLongBody);
  check_contains(warned(fleet_among(door_of(0.5), turning)), "needs 0.64 m");
  BOOST_TEST(warned(fleet_among(door_of(0.7), turning)) == "");

  const std::string posts =
      "obstacles: [{type: sphere, center: [2.1, 0], radius: 1}, {type: sphere, center: [-2.1, 0], radius: "
      "1}]";
  BOOST_TEST(warned(fleet_among(posts, turning)) == "");
  check_contains(warned(fleet_among(posts, fmt::format("model: single_integrator, {}", kLongBody))),
                 "needs 2.24 m");

  check_contains(warned(fleet_among("obstacles: [{type: box, center: [0, 0, 1], size: [4, 4, 1]}, {type: "
                                    "box, center: [0, 0, -1], size: [4, 4, 1]}]",
                                    "model: single_integrator, radius: 0.1, vertical_radius: 0.4", ", 0")),
                 "needs 1.04 m");
}

BOOST_AUTO_TEST_CASE(beside_a_wall_only_the_centre_must_stay_inside) {
  const auto wall_at = [](double gap) {
    return warned(
        fleet_among(fmt::format("workspace: {{min: [-10, -9], max: [10, {}]}}\nobstacles: [{{type: box, "
                                "center: [0, -1], size: [2, 2]}}]",
                                gap)));
  };
  check_contains(wall_at(0.4), "the gap of 0.4 m between obstacles[0] and the workspace's wall, at (0, 0.2)");
  check_contains(wall_at(0.4), "needs 0.52 m");
  BOOST_TEST(wall_at(0.29) + wall_at(0.53) == "");
}

BOOST_AUTO_TEST_CASE(a_gap_that_is_filled_or_out_of_bounds_is_not_warned_of) {
  for (const char* plug :
       {"{type: box, center: [0.9, 0], size: [0.1, 1]}", "{type: sphere, center: [0, 0], radius: 0.05}",
        "{type: box, center: [1.5, 0], size: [1, 5]}"})
    BOOST_TEST(warned(fleet_among(door_of(0.7, plug))) == "");
  BOOST_TEST(warned(fleet_among("workspace: {min: [-10, -9], max: [-5, 9]}\n" + door_of(0.7))) == "");
}

BOOST_AUTO_TEST_CASE(walls_made_of_cells_have_one_gap_for_a_corridor_and_none_for_a_corner) {
  Fleet fleet = fleet_among("");
  add_cells(fleet, 30, 2, 0.1, {0, 0, 0});
  add_cells(fleet, 2, 30, 0.1, {0, -3, 0});
  BOOST_TEST(warned(fleet) == "");
  add_cells(fleet, 30, 2, 0.1, {0, 0.9, 0});
  BOOST_TEST(warnings(fleet).size() == 1U, warned(fleet));
}

BOOST_AUTO_TEST_CASE(ten_thousand_obstacles_give_a_few_lines) {
  Fleet fleet = fleet_among("");
  add_cells(fleet, 100, 100, 1, {0, 0, 0});
  BOOST_TEST(warned(fleet) == "");
  for (Obstacle& obstacle : fleet.obstacles) obstacle.size *= 0.3;
  BOOST_TEST(warnings(fleet).size() == 11U);
  for (Obstacle& obstacle : fleet.obstacles) obstacle.center.setZero();
  BOOST_TEST(warned(fleet) == "the obstacles are too dense for every gap to be checked");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
