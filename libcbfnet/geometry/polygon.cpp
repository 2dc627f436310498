#include "geometry/polygon.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "model/body.hpp"

namespace cbfnet::detail {
namespace {

/// A vertex in whole steps of about a billionth of its polygon's size, so that every test on it is exact.
using WholeVertex = std::array<std::int64_t, 2>;

/// 1 if `point` is left of the line, −1 if it is right of it, and 0 on it.
int side_of_line(const WholeVertex& from, const WholeVertex& to, const WholeVertex& point) {
  const std::int64_t left = (to[0] - from[0]) * (point[1] - from[1]);
  const std::int64_t right = (to[1] - from[1]) * (point[0] - from[0]);
  return static_cast<int>(left > right) - static_cast<int>(left < right);
}

/// Shamos and Hoey's sweep: the first two edges to meet are neighbours on the sweep line before they do. Edge
/// k runs from vertex k to the next.
class CrossingSearch {
 public:
  using Pair = std::pair<std::size_t, std::size_t>;

  explicit CrossingSearch(std::span<const WholeVertex> ring) : ring_(ring) {}

  [[nodiscard]] std::optional<Pair> find() const {
    std::vector<std::size_t> order(ring_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, [&](std::size_t a, std::size_t b) { return ring_[a] < ring_[b]; });
    for (std::size_t k = 1; k < order.size(); ++k) {
      if (ring_[order[k - 1]] == ring_[order[k]]) return Pair(order[k - 1], order[k]);
    }
    const auto below = [this](std::size_t a, std::size_t b) { return is_below(a, b); };
    std::set<std::size_t, decltype(below)> line(below);
    std::vector<decltype(line.begin())> places(ring_.size());
    for (const std::size_t vertex : order) {
      const std::array edges{(vertex + ring_.size() - 1) % ring_.size(), vertex};
      for (const std::size_t edge : edges) {
        if (last(edge) != ring_[vertex]) continue;
        const auto above = line.erase(places[edge]);
        if (above != line.begin() && above != line.end() && meet(*std::prev(above), *above))
          return Pair(*std::prev(above), *above);
      }
      for (const std::size_t edge : edges) {
        if (first(edge) != ring_[vertex]) continue;
        const auto [place, fresh] = line.insert(edge);
        if (!fresh) return Pair(*place, edge);
        places[edge] = place;
        if (place != line.begin() && meet(*std::prev(place), edge)) return Pair(*std::prev(place), edge);
        if (std::next(place) != line.end() && meet(*std::next(place), edge))
          return Pair(*std::next(place), edge);
      }
    }
    return {};
  }

 private:
  [[nodiscard]] std::size_t after(std::size_t vertex) const { return (vertex + 1) % ring_.size(); }
  /// An edge's ends, in the order in which the sweep reaches them.
  [[nodiscard]] const WholeVertex& first(std::size_t edge) const {
    return std::min(ring_[edge], ring_[after(edge)]);
  }
  [[nodiscard]] const WholeVertex& last(std::size_t edge) const {
    return std::max(ring_[edge], ring_[after(edge)]);
  }
  [[nodiscard]] int side(std::size_t edge, const WholeVertex& point) const {
    return side_of_line(first(edge), last(edge), point);
  }

  /// Neither is below the other if one begins on the other, or if they leave one vertex the same way.
  [[nodiscard]] bool is_below(std::size_t a, std::size_t b) const {
    if (first(a) == first(b)) return side(a, last(b)) > 0;
    return first(a) < first(b) ? side(a, first(b)) > 0 : side(b, first(a)) < 0;
  }

  /// Anywhere but at a vertex that joins them.
  [[nodiscard]] bool meet(std::size_t a, std::size_t b) const {
    if (side(a, first(b)) == 0 && side(a, last(b)) == 0) return first(a) < last(b) && first(b) < last(a);
    return after(a) != b && after(b) != a && side(a, first(b)) != side(a, last(b)) &&
           side(b, first(a)) != side(b, last(a));
  }

  std::span<const WholeVertex> ring_;
};

}  // namespace

std::string polygon_fault(const Polygon& polygon) {
  constexpr int kBits = 30;  // A product of two differences must fit 63 bits.
  const auto& vertices = polygon.vertices;
  double size = 0;
  for (const auto& [x, y] : vertices) {
    if (!(std::abs(x) <= kLargestState && std::abs(y) <= kLargestState))
      return "must be finite, and below 1e9";
    size = std::max({size, std::abs(x - vertices[0][0]), std::abs(y - vertices[0][1])});
  }
  int exponent = 0;
  std::frexp(size, &exponent);
  const auto whole = [&](std::size_t k, std::size_t axis) -> std::int64_t {
    return std::llround(std::ldexp(vertices[k][axis] - vertices[0][axis], kBits - exponent));
  };
  std::vector<WholeVertex> ring;
  std::vector<std::size_t> listed_at;
  for (std::size_t k = 0; k < vertices.size(); ++k) {
    const WholeVertex vertex{whole(k, 0), whole(k, 1)};
    if (!ring.empty() && vertex == ring.back()) continue;
    ring.push_back(vertex);
    listed_at.push_back(k);
  }
  if (ring.size() > 1 && ring.back() == ring.front()) ring.pop_back();
  if (ring.size() < 3) return "must hold three different points at least";
  // Points on a slanted line are not quite on it once they are rounded.
  constexpr double kRoundingSteps = 4;
  const auto length = [](const WholeVertex& vertex) { return std::hypot(vertex[0], vertex[1]); };
  const WholeVertex far = *std::ranges::max_element(ring, {}, length);
  const auto on_line = [&](const WholeVertex& vertex) {
    return static_cast<double>(std::abs(far[0] * vertex[1] - far[1] * vertex[0])) <=
           kRoundingSteps * length(far);
  };
  if (std::ranges::all_of(ring, on_line)) return "must enclose an area, but all lie on one line";

  const auto crossing = CrossingSearch(ring).find();
  if (!crossing) return "";
  const auto name = [&](std::size_t edge) {
    const std::size_t from = listed_at[edge];
    const std::size_t to = listed_at[(edge + 1) % ring.size()];
    return fmt::format("edge from vertex {} ({:g}, {:g}) to {} ({:g}, {:g})", from, vertices[from][0],
                       vertices[from][1], to, vertices[to][0], vertices[to][1]);
  };
  return fmt::format("must make a polygon that neither crosses nor touches itself, but the {} meets the {}",
                     name(std::min(crossing->first, crossing->second)),
                     name(std::max(crossing->first, crossing->second)));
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
