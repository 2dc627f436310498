#include "geometry/walls.hpp"

#include <bit>
#include <string>

namespace cbfnet::detail {
namespace {

double level_distance(const Point& point, const Edge& edge) {
  const Point level(point.x(), point.y(), 0);
  return (level - nearest_on_segment(edge.from, edge.to, level)).norm();
}

/// Calls `visit` with the place of each bit that is set.
template <class Visit>
void for_each_bit(std::uint64_t bits, const Visit& visit) {
  for (; bits != 0; bits &= bits - 1) visit(std::countr_zero(bits));
}

}  // namespace

std::string name_of_wall(std::uint32_t source) {
  if (source == Edge::kSensed) return "a sensed obstacle";
  return source == 0 ? "map" : "polygon " + std::to_string(source - 1);
}

Separation separation(const Sweep& sweep, const Edge& edge) {
  const BodyShape* shape = sweep.shape.get();
  const bool level = sweep.from.z() == 0 && sweep.to.z() == 0 && sweep.spread.z() == 0;
  if (level && (shape == nullptr || !shape->corners.empty()))
    return separation(sweep, Sweep{edge.from, edge.to});
  const double radius = sweep.pad + sweep.spread.norm() + (shape != nullptr ? shape->radius : 0);
  return separation(Capsule{sweep.from, sweep.to, radius}, edge);
}

Walls::Walls(MapPtr map, std::span<const Polygon> polygons) : map_(std::move(map)) {
  double length = 0;
  for (const Polygon& polygon : polygons) {
    const auto corner = [&](std::size_t k) {
      const auto& [x, y] = polygon.vertices[k % polygon.vertices.size()];
      return Point(x, y, 0);
    };
    Outline& outline = outlines_.emplace_back(corner(0), corner(0), edges_.size(), polygon.vertices.size());
    for (std::size_t k = 0; k < outline.count; ++k) {
      edges_.push_back({corner(k), corner(k + 1), static_cast<std::uint32_t>(outlines_.size())});
      outline.least = outline.least.cwiseMin(corner(k));
      outline.most = outline.most.cwiseMax(corner(k));
      length += (corner(k + 1) - corner(k)).norm();
    }
  }
  if (edges_.empty()) return;
  spacing_ = length / static_cast<double>(2 * edges_.size());
  std::vector<Point> marks;
  for (std::uint32_t k = 0; k < edges_.size(); ++k) {
    const Point line = edges_[k].to - edges_[k].from;
    const int parts = static_cast<int>(line.norm() / spacing_) + 1;
    for (int part = 0; part < parts; ++part) {
      marks.emplace_back(edges_[k].from + (part + 0.5) / parts * line);
      marked_.push_back(k);
    }
  }
  marks_.build(marks, spacing_);
}

/// Goes up the rows, 64 cells at a time. An edge begins or ends where a bit differs from its neighbour's.
void Walls::find_map_edges(const Point& centre, double radius, std::vector<Edge>& edges) const {
  const OccupancyMap& map = *map_;
  const Point middle = map.to_cells(centre);
  const double cells = radius / map.frame().resolution + 1;
  const auto line = [](double at, int last) { return static_cast<int>(std::clamp<double>(at, 0, last + 1)); };
  const int left = line(middle.x() - cells, map.columns());
  const int right = line(middle.x() + cells + 1, map.columns());
  const int bottom = line(middle.y() - cells, map.rows());
  const int top = line(middle.y() + cells + 1, map.rows());
  const int words = (right - left) / 64 + 1;
  const auto add = [&](int x, int y, int to_x, int to_y) {
    const Edge edge{map.to_world(x, y), map.to_world(to_x, to_y)};
    if (level_distance(centre, edge) <= radius) edges.push_back(edge);
  };

  thread_local std::vector<std::uint64_t> upright_before;
  thread_local std::vector<int> began_at_row;
  upright_before.assign(words, 0);
  began_at_row.resize(64 * static_cast<std::size_t>(words));
  for (int row = bottom; row <= top; ++row) {
    std::uint64_t carry = 0;
    int began_at_column = 0;
    for (int word = 0; word < words; ++word) {
      const int column = left + 64 * word;
      const int wanted = right - column;
      const std::uint64_t mask = row == top     ? 0
                                 : wanted >= 64 ? ~std::uint64_t{}
                                                : (std::uint64_t{1} << wanted) - 1;
      const std::uint64_t here = map.bits_from(column, row);
      const std::uint64_t level = (here ^ map.bits_from(column, row - 1)) & mask;
      for_each_bit(level ^ (level << 1U | carry), [&](int bit) {
        if ((level >> bit & 1U) == 0) add(began_at_column, row, column + bit, row);
        began_at_column = column + bit;
      });
      carry = level >> 63U;
      const std::uint64_t upright = (here ^ map.bits_from(column - 1, row)) & mask;
      for_each_bit(upright ^ upright_before[word], [&](int bit) {
        int& began = began_at_row[64 * word + bit];
        if ((upright >> bit & 1U) == 0) add(column + bit, began, column + bit, row);
        began = row;
      });
      upright_before[word] = upright;
    }
  }
}

void Walls::find_edges(const Point& centre, double radius, std::vector<Edge>& edges) const {
  edges.clear();
  if (map_ != nullptr) find_map_edges(centre, radius, edges);
  thread_local std::vector<std::uint32_t> found;
  found.clear();
  marks_.near(centre, radius + spacing_, [&](std::uint32_t mark) { found.push_back(marked_[mark]); });
  std::ranges::sort(found);
  found.erase(std::ranges::unique(found).begin(), found.end());
  for (const std::uint32_t k : found) {
    if (level_distance(centre, edges_[k]) <= radius) edges.push_back(edges_[k]);
  }
}

std::optional<std::uint32_t> Walls::around(const Point& point) const {
  if (map_ != nullptr && map_->is_occupied(point)) return 0;
  for (const auto& [least, most, first, count] : outlines_) {
    if (point.x() < least.x() || point.x() > most.x() || point.y() < least.y() || point.y() > most.y())
      continue;
    bool inside = false;
    for (const Edge& edge : std::span(edges_).subspan(first, count)) inside ^= crosses_ray(edge, point);
    if (inside) return edges_[first].source;
  }
  return {};
}

void choose_facing_edges(const Sweep& room, std::span<const Edge> edges, double reach,
                         std::vector<FacingEdge>& facing) {
  // A plane stands this part of the gap in front of its edge, and so hides the wall's roughness too.
  constexpr double kInFront = 0.1;
  thread_local std::vector<std::pair<double, const Edge*>> open;
  open.clear();
  facing.clear();
  const Capsule cover = room.cover();
  for (const Edge& edge : edges) {
    if (level_distance(room.from, edge) <= reach) open.emplace_back(separation(cover, edge).gap, &edge);
  }
  while (!open.empty()) {
    const Edge* nearest = std::ranges::min_element(open)->second;
    Separation apart = separation(room, *nearest);
    const auto level_of = [&](const Edge& edge) {
      return std::max(apart.outward.dot(edge.from), apart.outward.dot(edge.to));
    };
    // Rounding must not part two edges that lie in one line.
    const double in_front = kInFront * std::max(0.0, apart.gap) + 1e-7 * cover.radius;
    const double plane = apart.outward.isZero(0) ? -kUnlimited : level_of(*nearest) + in_front;
    std::erase_if(
        open, [&](const auto& other) { return other.second == nearest || level_of(*other.second) <= plane; });
    apart.gap -= in_front;
    facing.push_back({*nearest, apart});
  }
}

}  // namespace cbfnet::detail
