#include "sim/experiment/door_layout.hpp"

#include <boost/test/unit_test.hpp>
#include <set>

#include "sim/launcher/task_warnings.hpp"
#include "solver/hash.hpp"

namespace cbfnet::test {
namespace {

using namespace detail;

bool is_in_polygons(const Fleet& fleet, const Point& point) {
  bool inside = false;
  for (const auto& [vertices] : fleet.polygons) {
    for (std::size_t k = 0; k < vertices.size(); ++k) {
      const auto [x0, y0] = vertices[k];
      const auto [x1, y1] = vertices[(k + 1) % vertices.size()];
      if ((y0 > point.y()) != (y1 > point.y()) && point.x() < x0 + (x1 - x0) * (point.y() - y0) / (y1 - y0))
        inside = !inside;
    }
  }
  return inside;
}

bool is_in_boxes(const Fleet& fleet, const Point& point) {
  return std::ranges::any_of(fleet.obstacles, [&](const Obstacle& box) {
    return ((point - box.center).cwiseAbs() - box.size / 2).head<2>().maxCoeff() < 0;
  });
}

}  // namespace

BOOST_AUTO_TEST_SUITE(door_layouts)

BOOST_AUTO_TEST_CASE(boxes_polygons_and_a_map_give_the_same_walls) {
  RandomSource rng(1);
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    const Fleet boxes = door_layout(seed, WallForm::boxes).scenario.fleet;
    const Fleet polygons = door_layout(seed, WallForm::polygons).scenario.fleet;
    const MapPtr map = door_layout(seed, WallForm::map).scenario.fleet.map;
    std::array<int, 2> seen{};
    for (int sample = 0; sample < 2000; ++sample) {
      const Point point = map->to_world(rng.uniform(0, map->columns()), rng.uniform(0, map->rows()));
      const bool wall = map->is_occupied(point);
      ++seen.at(wall ? 1 : 0);
      BOOST_REQUIRE(is_in_polygons(polygons, point) == wall);
      BOOST_REQUIRE(map->frame().yaw != 0 || is_in_boxes(boxes, point) == wall);
    }
    BOOST_TEST(std::ranges::min(seen) > 100);
  }
}

BOOST_AUTO_TEST_CASE(no_start_or_goal_overlaps_a_wall_or_another_and_every_kind_of_layout_comes_up) {
  std::set<std::pair<WallForm, std::size_t>> kinds;
  std::set<std::size_t> sizes;
  for (std::uint64_t seed = 1000; seed < 1200; ++seed) {
    const std::vector<std::string> found =
        task_warnings(Mission(door_layout(seed, WallForm::boxes).scenario));
    BOOST_REQUIRE_MESSAGE(found.empty(), seed << ": " << (found.empty() ? "" : found[0]));
    const DoorLayout layout = door_layout(seed);
    kinds.emplace(layout.walls, layout.fleet);
    sizes.insert(layout.scenario.tasks.size());
  }
  BOOST_TEST(kinds.size() == kWallFormNames.size() * kLayoutFleets.size());
  BOOST_TEST((*sizes.begin() == 2U && *sizes.rbegin() == 12U));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
