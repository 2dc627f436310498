#include "geometry/walls.hpp"

#include <boost/test/unit_test.hpp>

#include "solver/hash.hpp"

namespace cbfnet::test {
namespace {

using detail::Edge;

/// Wider than two words of cells, turned, and far from the origin.
MapPtr speckled_map(detail::RandomSource& rng, double occupied) {
  std::vector<std::uint8_t> cells(std::size_t{150} * 40);
  for (std::uint8_t& cell : cells) cell = rng.uniform() < occupied ? 1 : 0;
  return std::make_shared<OccupancyMap>(150, 40, cells, MapFrame{0.1, {-300, 20}, rng.uniform(-3, 3)});
}

Point free_place_on(const OccupancyMap& map, detail::RandomSource& rng) {
  for (;;) {
    const double column = rng.uniform(0, map.columns());
    if (Point place = map.to_world(column, rng.uniform(0, map.rows())); !map.is_occupied(place)) return place;
  }
}

double distance_to_cells(const OccupancyMap& map, const Point& place) {
  const Point at = map.to_cells(place);
  double least = kUnlimited;
  for (int row = -1; row <= map.rows(); ++row) {
    for (int column = -1; column <= map.columns(); ++column) {
      if (!map.is_occupied(column, row)) continue;
      least = std::min(least, std::hypot(std::max(0.0, std::abs(at.x() - column - 0.5) - 0.5),
                                         std::max(0.0, std::abs(at.y() - row - 0.5) - 0.5)));
    }
  }
  return least * map.frame().resolution;
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_edges_of_a_map_are_as_near_as_its_occupied_cells_and_its_rim) {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    detail::RandomSource rng(seed);
    const MapPtr map = speckled_map(rng, std::array{0.0, 0.004, 0.4}.at(seed % 3));
    const Point centre = free_place_on(*map, rng);
    const double radius = rng.uniform(2, 9);
    std::vector<Edge> edges;
    detail::Walls(map, {}).find_edges(centre, radius, edges);
    for (int tried = 0; tried < 10; ++tried) {
      const Point place = tried == 0 ? centre : free_place_on(*map, rng);
      const double expected = distance_to_cells(*map, place);
      if ((place - centre).norm() + expected > radius) continue;
      double found = kUnlimited;
      for (const Edge& edge : edges)
        found = std::min(found, separation(detail::Capsule{place, place}, edge).gap);
      BOOST_TEST(std::abs(found - expected) < 1e-9,
                 "seed " << seed << ": " << found << " and not " << expected);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_few_facing_planes_have_every_near_edge_behind_them) {
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    detail::RandomSource rng(seed);
    const MapPtr map = speckled_map(rng, 0.02);
    const Point here = free_place_on(*map, rng);
    const double free = distance_to_cells(*map, here);
    const detail::Sweep room{here, here + Point(free / 2, 0, 0), free / 3};
    std::vector<Edge> edges;
    std::vector<detail::FacingEdge> facing;
    detail::Walls(map, {}).find_edges(here, 2, edges);
    choose_facing_edges(room, edges, 2, facing);
    BOOST_TEST((edges.size() > 10 && facing.size() <= 10),
               "seed " << seed << ": " << facing.size() << " of " << edges.size());
    const auto is_hidden = [&](const Edge& edge) {
      return std::ranges::any_of(facing, [&](const detail::FacingEdge& one) {
        const Point& outward = one.apart.outward;
        const double plane = -room.extent(-outward) - one.apart.gap;
        return one.apart.gap > 0 && std::max(outward.dot(edge.from), outward.dot(edge.to)) <= plane + 1e-9;
      });
    };
    BOOST_TEST(std::ranges::all_of(edges, is_hidden), "seed " << seed);
  }
}

BOOST_AUTO_TEST_CASE(the_hollow_of_a_polygon_is_outside_it_and_a_long_side_is_found_from_anywhere_along_it) {
  const std::vector<Polygon> polygons{{{{50, 50}, {51, 50}, {51, 51}, {50, 50}}},
                                      {{{0, 0}, {200, 0}, {200, 2}, {100, 0.5}, {0, 2}}}};
  const detail::Walls walls(nullptr, polygons);
  BOOST_TEST((walls.around({100, 0.25, 3}) == 2U));
  BOOST_TEST(!walls.around({100, 1, 0}));
  std::vector<Edge> edges;
  for (int x = 1; x < 200; x += 7) {
    walls.find_edges(Point(x, -0.1, 0), 0.2, edges);
    BOOST_TEST((edges.size() == 1 && edges[0].to.x() == 200), "at " << x);
  }
}

}  // namespace cbfnet::test
