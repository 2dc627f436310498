#include "geometry/polygon.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <boost/geometry/algorithms/correct.hpp>
#include <boost/geometry/algorithms/is_valid.hpp>
#include <boost/geometry/geometries/point_xy.hpp>
#include <boost/geometry/geometries/ring.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <cmath>

#include "model/body.hpp"

namespace cbfnet::detail {

std::string polygon_fault(const Polygon& polygon) {
  namespace bg = boost::geometry;
  using Vertex = bg::model::d2::point_xy<double>;
  std::vector<std::array<double, 2>> vertices = polygon.vertices;
  for (const auto& [x, y] : vertices) {
    if (!(std::abs(x) <= kLargestState && std::abs(y) <= kLargestState))
      return "must be finite, and below 1e9";
  }
  vertices.erase(std::unique(vertices.begin(), vertices.end()), vertices.end());
  if (vertices.size() > 1 && vertices.back() == vertices.front()) vertices.pop_back();
  if (vertices.size() < 3) return "must hold three different points at least";

  // Points on a slanted line are not quite on it once they are rounded.
  constexpr double kLeastWidth = 4e-9;  // As a part of the length.
  const auto offset = [&](const auto& at) {
    return Point(at[0] - vertices[0][0], at[1] - vertices[0][1], 0);
  };
  const Point far =
      offset(*std::ranges::max_element(vertices, {}, [&](const auto& at) { return offset(at).norm(); }));
  const auto on_line = [&](const auto& at) {
    return far.cross(offset(at)).norm() <= kLeastWidth * far.squaredNorm();
  };
  if (std::ranges::all_of(vertices, on_line)) return "must enclose an area, but all lie on one line";

  bg::model::ring<Vertex> ring;
  for (const auto& [x, y] : vertices) ring.emplace_back(x, y);
  bg::correct(ring);
  std::string reason;
  if (bg::is_valid(ring, reason)) return "";
  // The reason's first brackets hold the place.
  const std::size_t open = reason.find('(');
  const std::string place =
      open == std::string::npos ? "" : " at " + reason.substr(open, reason.find(')', open) + 1 - open);
  return "must make a polygon that neither crosses nor touches itself, but it does" + place;
}

std::vector<bool> inside_any(std::span<const Polygon> polygons, std::span<const Point> points) {
  // A ray from a point inside crosses an odd number of edges. Sorted by y, the points that an edge can matter
  // to stand together.
  std::vector<std::pair<double, std::size_t>> by_y;
  for (std::size_t k = 0; k < points.size(); ++k) by_y.emplace_back(points[k].y(), k);
  std::ranges::sort(by_y);
  const auto from_y = [&](double y) { return std::ranges::lower_bound(by_y, std::pair(y, std::size_t{})); };
  std::vector<bool> inside(points.size());
  std::vector<bool> odd(points.size());
  for (const auto& [vertices] : polygons) {
    double bottom = kUnlimited;
    double top = -kUnlimited;
    for (std::size_t k = 0; k < vertices.size(); ++k) {
      auto low = vertices[k];
      auto high = vertices[(k + 1) % vertices.size()];
      if (high[1] < low[1]) std::swap(low, high);
      bottom = std::min(bottom, low[1]);
      top = std::max(top, high[1]);
      for (auto at = from_y(low[1]); at != by_y.end() && at->first < high[1]; ++at) {
        const Point& point = points[at->second];
        if ((point.x() - low[0]) * (high[1] - low[1]) < (high[0] - low[0]) * (point.y() - low[1]))
          odd[at->second].flip();
      }
    }
    for (auto at = from_y(bottom); at != by_y.end() && at->first < top; ++at) {
      if (odd[at->second]) inside[at->second] = true;
      odd[at->second] = false;
    }
  }
  return inside;
}

}  // namespace cbfnet::detail
