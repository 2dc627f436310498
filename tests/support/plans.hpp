#pragma once

#include <cbfnet/scenario.hpp>

namespace cbfnet::test {

/// From rows of '#' and '.', with row 0 first.
inline MapPtr map_of(const std::vector<std::string_view>& rows, const MapFrame& frame = {}) {
  std::vector<std::uint8_t> cells;
  for (const std::string_view row : rows) {
    for (const char cell : row) cells.push_back(cell == '#' ? 1 : 0);
  }
  return std::make_shared<OccupancyMap>(rows[0].size(), rows.size(), cells, frame);
}

/// Robots "a", "b" and so on, of radius 0.25, at up to 0.7 m/s and 20 steps a second.
inline Scenario trips_of(const ModelPtr& model, const std::vector<std::pair<Point, Point>>& trips) {
  Scenario scenario;
  scenario.fleet.rate = 20;
  for (const auto& [start, goal] : trips) {
    scenario.fleet.robots.push_back(
        {std::string(1, static_cast<char>('a' + scenario.tasks.size())), model, 0.25, start, 0.7});
    scenario.tasks.push_back({goal});
  }
  return scenario;
}

}  // namespace cbfnet::test
