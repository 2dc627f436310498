#include "sim/experiment/floor_plan.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <map>

namespace cbfnet::detail {

FloorPlan::FloorPlan(std::vector<Rectangle> free, double yaw)
    : free_(std::move(free)), yaw_(yaw), cut_(free_.at(0).low[0] + free_[0].side(0) / 2) {
  constexpr int kOuterWall = 8;
  lines_[0].push_back(cut_);
  for (int axis = 0; axis < 2; ++axis) {
    std::vector<int>& lines = lines_[axis];
    for (const Rectangle& part : free_) lines.insert(lines.end(), {part.low[axis], part.high[axis]});
    const auto [least, most] = std::ranges::minmax(lines);
    lines.insert(lines.end(), {least - kOuterWall, most + kOuterWall});
    std::ranges::sort(lines);
    lines.erase(std::unique(lines.begin(), lines.end()), lines.end());
  }
}

Point FloorPlan::to_world(double column, double row) const {
  const double cosine = std::cos(yaw_);
  const double sine = std::sin(yaw_);
  return kCell * Point(cosine * column - sine * row, sine * column + cosine * row, 0);
}

bool FloorPlan::is_wall(int x_line, int y_line) const {
  if (std::min(x_line, y_line) < 0 || x_line + 1 >= std::ssize(lines_[0]) ||
      y_line + 1 >= std::ssize(lines_[1]))
    return false;
  const int x = lines_[0][x_line];
  const int y = lines_[1][y_line];
  return std::ranges::none_of(free_, [&](const Rectangle& part) {
    return x >= part.low[0] && x < part.high[0] && y >= part.low[1] && y < part.high[1];
  });
}

/// Each run of wall along a row of tiles is a box, or lengthens the same run in the row below.
std::vector<Obstacle> FloorPlan::boxes() const {
  assert(yaw_ == 0);
  const auto& [xs, ys] = lines_;
  std::vector<Rectangle> walls;
  for (int y = 0; y + 1 < std::ssize(ys); ++y) {
    for (int x = 0; x < std::ssize(xs); ++x) {
      const int first = x;
      while (is_wall(x, y)) ++x;
      if (x == first) continue;
      const auto below = std::ranges::find_if(walls, [&](const Rectangle& wall) {
        return wall.low[0] == xs[first] && wall.high == std::array{xs[x], ys[y]};
      });
      if (below == walls.end()) {
        walls.push_back({{xs[first], ys[y]}, {xs[x], ys[y + 1]}});
      } else {
        below->high[1] = ys[y + 1];
      }
    }
  }
  std::vector<Obstacle> boxes;
  boxes.reserve(walls.size());
  for (const Rectangle& wall : walls) {
    const Point size = to_world(wall.side(0), wall.side(1));
    boxes.push_back({Obstacle::Kind::box, to_world(wall.low[0], wall.low[1]) + size / 2, 0, size});
  }
  return boxes;
}

void FloorPlan::trace(int first_x_line, int end_x_line, std::vector<Polygon>& outlines) const {
  using Corner = std::array<int, 2>;
  const auto wall = [&](int x, int y) { return x >= first_x_line && x < end_x_line && is_wall(x, y); };
  std::map<Corner, Corner> next;  // Along the outline, with the wall on the left.
  for (int x = first_x_line; x < end_x_line; ++x) {
    for (int y = 0; y < std::ssize(lines_[1]); ++y) {
      if (!wall(x, y)) continue;
      if (!wall(x, y - 1)) next[{x, y}] = {x + 1, y};
      if (!wall(x + 1, y)) next[{x + 1, y}] = {x + 1, y + 1};
      if (!wall(x, y + 1)) next[{x + 1, y + 1}] = {x, y + 1};
      if (!wall(x - 1, y)) next[{x, y + 1}] = {x, y};
    }
  }
  while (!next.empty()) {
    Polygon& outline = outlines.emplace_back();
    // The least corner is a turn, and the outline comes down to it.
    bool was_level = false;
    for (Corner at = next.begin()->first; next.contains(at); at = next.extract(at).mapped()) {
      const bool level = next[at][1] == at[1];
      const Point vertex = to_world(lines_[0][at[0]], lines_[1][at[1]]);
      if (level != was_level) outline.vertices.push_back({vertex.x(), vertex.y()});
      was_level = level;
    }
  }
}

std::vector<Polygon> FloorPlan::polygons() const {
  const auto cut = static_cast<int>(std::ranges::find(lines_[0], cut_) - lines_[0].begin());
  std::vector<Polygon> outlines;
  trace(0, cut, outlines);
  trace(cut, static_cast<int>(lines_[0].size()), outlines);
  return outlines;
}

MapPtr FloorPlan::map() const {
  const auto& [xs, ys] = lines_;
  const std::ptrdiff_t columns = xs.back() - xs.front();
  const std::ptrdiff_t rows = ys.back() - ys.front();
  std::vector<std::uint8_t> occupied(columns * rows, 1);
  for (const Rectangle& part : free_) {
    for (int y = part.low[1]; y < part.high[1]; ++y)
      std::fill_n(occupied.begin() + (y - ys.front()) * columns + part.low[0] - xs.front(), part.side(0), 0);
  }
  const Point origin = to_world(xs.front(), ys.front());
  return std::make_shared<const OccupancyMap>(static_cast<int>(columns), static_cast<int>(rows), occupied,
                                              MapFrame{kCell, {origin.x(), origin.y()}, yaw_});
}

}  // namespace cbfnet::detail
