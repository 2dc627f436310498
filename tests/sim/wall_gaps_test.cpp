#include "sim/scoring/wall_gaps.hpp"

#include <boost/test/unit_test.hpp>
#include <numbers>
#include <random>

#include "fleet/walled_places.hpp"
#include "sim/launcher/task_warnings.hpp"
#include "sim/scoring/gaps.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

using namespace detail;

/// A robot of radius 0.2 in a hall of 10 m by 10 m, which has a pillar from (4, 4) to (5, 5).
Fleet hall_with_pillar(int dimension = 2) {
  Fleet fleet{{{"a", single_integrator(dimension, 1), 0.2, {1, 1, 0}}}};
  std::vector<std::uint8_t> cells(100);
  cells[44] = 1;
  fleet.map = std::make_shared<OccupancyMap>(10, 10, cells);
  return fleet;
}

/// The closest gap and the number of violations, for a robot that goes through the places.
void check_tour(const Fleet& fleet, const std::vector<Point>& places, double gap, std::size_t violations,
                double heading = 0) {
  Gaps gaps(std::make_shared<const FleetSettings>(fleet), {});
  for (const Point& place : places) gaps.add(0, {&place, 1}, {&heading, 1}, {false});
  BOOST_CHECK_SMALL(gaps.closest() - gap, 1e-3);
  BOOST_TEST(gaps.violations() == violations);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(wall_gaps)

BOOST_AUTO_TEST_CASE(cells_and_the_edge_are_measured_at_steps_and_between_them) {
  Fleet fleet = hall_with_pillar();
  check_tour(fleet, {{5.6, 5.8, 0}}, 0.8, 0);
  check_tour(fleet, {{2, 5.3, 0}, {7, 5.3, 0}}, 0.1, 0);
  check_tour(fleet, {{2, 5.1, 0}, {7, 5.1, 0}}, -0.1, 1);
  check_tour(fleet, {{2, 4.5, 0}, {7, 4.5, 0}}, -0.2, 1);
  check_tour(fleet, {{9.9, 5, 0}}, -0.1, 1);
  check_tour(fleet, {{5, -1e8, 0}}, -0.2, 1);
  fleet.robots[0].radius = 0;
  fleet.robots[0].footprint = {{1, 0.1}, {-1, 0.1}, {-1, -0.1}, {1, -0.1}};
  check_tour(fleet, {{4.5, 5.9, 0}}, 0.8, 0);
  check_tour(fleet, {{2, 5.9, 0}, {7, 5.9, 0}}, -0.1, 1, std::numbers::pi / 2);
  Fleet drone = hall_with_pillar(3);
  drone.robots[0].vertical_radius = 2;
  check_tour(drone, {{4.5, 5.5, 70}}, 0.3, 0);
}

BOOST_AUTO_TEST_CASE(a_polygon_is_solid_and_its_notch_is_not) {
  Fleet fleet = hall_with_pillar();
  fleet.map.reset();
  fleet.polygons = {{{{10, 0}, {19, 0}, {19, 9}, {15, 9}, {15, 4}, {14, 4}, {14, 9}, {10, 9}}},
                    {{{11, 1}, {11, 8}, {13, 4}}}};
  check_tour(fleet, {{14.5, 20, 0}, {14.5, 5, 0}}, 0.3, 0);
  check_tour(fleet, {{17, 4, 0}}, -0.2, 1);
  check_tour(fleet, {{12, 4, 0}}, -0.2, 2);
  check_tour(fleet, {{0, 4, 0}, {30, 4, 0}}, -0.2, 2);
}

BOOST_AUTO_TEST_CASE(both_searches_find_what_measuring_every_cell_finds) {
  std::mt19937 random(5);
  const auto between = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  int contacts = 0;
  int clear = 0;
  for (int trial = 0; trial < 300; ++trial) {
    const int columns = 9 + trial % 11;
    const int rows = 16 - trial % 7;
    std::vector<std::uint8_t> cells(static_cast<std::size_t>(columns) * rows);
    for (std::uint8_t& cell : cells) cell = random() % 25 == 0 ? 1 : 0;
    const auto map =
        std::make_shared<OccupancyMap>(columns, rows, cells, MapFrame{0.3, {5, -2}, between(-3, 3)});
    Fleet fleet{{{"a", unicycle(1), 0.2}}};
    if (trial % 2 == 1) fleet.robots[0] = {.footprint = {{0.5, 0}, {-0.1, 0.1}, {-0.1, -0.1}}};
    const Solid body(fleet.robots[0], 2);
    const Point from = map->to_world(between(1, columns - 1), between(1, rows - 1));
    const Passage way{body, from, from + Point(between(-0.2, 0.2), between(-0.2, 0.2), 0), between(0, 1),
                      between(0, 1)};

    double expected = kUnlimited;
    Solid square(Obstacle{.kind = Obstacle::Kind::box}, 2);
    for (int row = -1; row <= rows; ++row) {
      for (int column = -1; column <= columns; ++column) {
        if (!map->is_occupied(column, row)) continue;
        Polygon& polygon = fleet.polygons.emplace_back();
        for (int k = 0; k < 4; ++k) {
          const int right = (k + 1) / 2 % 2;
          const int up = k / 2;
          square.corners[k] = map->to_world(column + right, row + up).head<2>();
          polygon.vertices.push_back({square.corners[k].x(), square.corners[k].y()});
        }
        expected = std::min(expected, least_gap(way, {square, Point::Zero(), Point::Zero()}, expected));
      }
    }
    double to_polygons = kUnlimited;
    PolygonGaps(fleet.polygons).measure(way, kUnlimited, false, [&](std::size_t, double gap) {
      to_polygons = std::min(to_polygons, gap);
    });
    ++(expected < 0 ? contacts : clear);
    for (const double found : {MapGaps(map).least(way, kUnlimited), to_polygons})
      BOOST_TEST((expected < 0 ? found < 0 : std::abs(found - expected) < 1e-3), "trial " << trial);
  }
  BOOST_TEST((contacts > 30 && clear > 100));
}

BOOST_AUTO_TEST_CASE(a_start_in_a_wall_is_refused_and_one_that_only_overlaps_it_is_warned_of) {
  Scenario scenario{hall_with_pillar(), {{{1, 1, 0}}}};
  scenario.fleet.polygons = {{{{7, 7}, {8, 7}, {7, 8}}}};
  const auto said_of = [&](const Point& start) {
    scenario.fleet.robots[0].start = start;
    std::string said = wall_under(scenario.fleet, start, 0.2);
    for (const std::string& line : task_warnings(Mission(scenario))) said += "; " + line;
    return said;
  };
  BOOST_TEST(said_of({5.15, 5.15, 0}).empty());
  check_contains(said_of({5.15, 4.5, 0}),
                 "a wall of the map; the start of 'a' overlaps a wall of the map by 0.05 m");
  check_contains(said_of({7.5, 6.9, 0}), "a polygon; the start of 'a' overlaps a polygon by 0.1 m");
  check_contains(complaint_of([&] {
                   said_of({4.5, 4.5, 0});
                 }),
                 "robot 'a' starts at (4.5, 4.5), inside a wall");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
