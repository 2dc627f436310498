#include "files/write_walls.hpp"

#include <fmt/core.h>

#include "files/base64.hpp"
#include "files/image.hpp"
#include "files/yaml_text.hpp"

namespace cbfnet::detail {
namespace {

std::string map_frame_yaml(const MapFrame& frame, std::string_view indent) {
  return fmt::format("{0}resolution: {1}\n{0}origin: {2}\n", indent, yaml_number(frame.resolution),
                     yaml_vector(Point(frame.origin[0], frame.origin[1], frame.yaw)));
}

}  // namespace

std::string polygons_yaml(std::span<const Polygon> polygons) {
  constexpr std::size_t kMostOnOneLine = 8;
  std::string yaml;
  for (const Polygon& polygon : polygons) {
    std::vector<std::string> vertices;
    for (const auto& [x, y] : polygon.vertices) vertices.push_back(yaml_vector(Eigen::Vector2d(x, y)));
    if (vertices.size() <= kMostOnOneLine) {
      yaml += fmt::format("  - {{type: polygon, vertices: {}}}\n", yaml_list(vertices));
      continue;
    }
    yaml += "  - type: polygon\n    vertices:\n";
    for (const std::string& vertex : vertices) yaml += fmt::format("      - {}\n", vertex);
  }
  return yaml;
}

std::string inline_map_yaml(const OccupancyMap& map) {
  constexpr std::size_t kLineLength = 100;
  std::string yaml = "map:\n" + map_frame_yaml(map.frame(), "  ") + "  png:\n";
  const std::string text = to_base64(to_png(map));
  for (std::size_t first = 0; first < text.size(); first += kLineLength)
    yaml += fmt::format("    - \"{}\"\n", text.substr(first, kLineLength));
  return yaml;
}

std::string map_server_yaml(const OccupancyMap& map, std::string_view image_name) {
  return fmt::format("image: {}\n{}negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n",
                     yaml_string(image_name), map_frame_yaml(map.frame(), ""));
}

std::string to_yaml_beside(const Scenario& scenario, std::string_view map_file) {
  if (!scenario.fleet.map) return to_yaml(scenario);
  Scenario rest = scenario;
  rest.fleet.map.reset();
  return fmt::format("{}map: {}\n", to_yaml(rest), yaml_string(map_file));
}

}  // namespace cbfnet::detail
