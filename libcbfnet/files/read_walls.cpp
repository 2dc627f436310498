#include "files/read_walls.hpp"

#include <fmt/core.h>

#include <cmath>
#include <sstream>

#include "files/base64.hpp"
#include "files/image.hpp"
#include "files/limits.hpp"
#include "files/text.hpp"
#include "files/words.hpp"
#include "geometry/polygon.hpp"

namespace cbfnet::detail {
namespace {

enum class MapMode : std::uint8_t { trinary, scale, raw };
constexpr auto kMapModeNames = std::to_array<std::string_view>({"trinary", "scale", "raw"});

std::filesystem::path path_beside(const Field& field, const std::filesystem::path& file) {
  const std::string_view name = field.text();
  field.require(!name.empty() && printable(name) == name, "the name of a file");
  return file.parent_path() / name;
}

MapFrame read_map_frame(const Field& top) {
  const Field resolution = top["resolution"];
  resolution.require(resolution.number() > 0, "positive");
  const Vector origin = top["origin"].vector_of(3, "x, y and yaw");
  return {resolution.between(1e-4, 1e4), {origin[0], origin[1]}, origin[2]};
}

/// A cell is free if map_server would publish it as free. Unknown and partly occupied cells are not.
PixelRule read_pixel_rule(const Field& top) {
  const auto mode = top.find("mode");
  if (mode && mode->choice<MapMode>(kMapModeNames) == MapMode::raw)
    return {[](double shade) { return std::lround(shade * UINT8_MAX) == 0; }, false};
  const Field negate = top["negate"];
  const bool is_number = negate.text().find_first_of("0123456789") != std::string_view::npos;
  const bool negated = is_number ? negate.whole(1) == 1 : negate.boolean();
  const double occupied_above = top["occupied_thresh"].between(0, 1);
  const double free_below = top["free_thresh"].between(0, 1);
  const auto is_free = [=](double shade) {
    const double occupancy = negated ? shade : 1 - shade;
    constexpr double kTie = 1e-12;  // A shade just on the threshold is not free, however it was rounded.
    return occupancy < free_below - kTie && occupancy <= occupied_above;
  };
  return {is_free, true};
}

MapPtr map_of_cells(const Field& top, const MapCells& cells, const MapFrame& frame) {
  return top.blame(
      [&] { return std::make_shared<const OccupancyMap>(cells.columns, cells.rows, cells.occupied, frame); });
}

/// Like map_server, it lets keys stand that it does not know.
MapPtr read_map_server(std::string_view bytes, const std::filesystem::path& file) {
  const Document document = Document::parse(bytes, file.string());
  const Field top = Field::root(document, kMaxScenarioNumber);
  const Field image = top["image"];
  const std::filesystem::path image_file = path_beside(image, file);
  const MapFrame frame = read_map_frame(top);
  const PixelRule rule = read_pixel_rule(top);
  const auto read_cells = [&] {
    try {
      return read_image(image_file, rule);
    } catch (const BadInput& error) {
      image.fail(fmt::format("{}: {}", image_file.string(), error.what()));
    }
  };
  return map_of_cells(top, read_cells(), frame);
}

MapPtr read_inline_map(const Field& field) {
  field.expect_keys({"resolution", "origin", "png"});
  const MapFrame frame = read_map_frame(field);
  const Field png = field["png"];
  std::string text;
  for (const Field& line : png.items(1, kMaxInlineMapLines)) text += line.text();
  std::optional<std::string> bytes = from_base64(text);
  if (!bytes) png.fail("must be lines of base64");
  std::istringstream stream(std::move(*bytes));
  const PixelRule only_white{[](double shade) { return shade == 1; }, true};
  return map_of_cells(field, png.blame([&] { return read_png(stream, only_white); }), frame);
}

}  // namespace

MapPtr read_map(const Field& field, const std::filesystem::path& scenario_file) {
  if (field.is_map()) return read_inline_map(field);
  const std::filesystem::path file = path_beside(field, scenario_file);
  return field.blame([&] { return load_map(file); });
}

Polygon read_polygon(const Field& field) {
  if (const auto velocity = field.find("velocity"))
    velocity->fail("a polygon cannot move; only a sphere or a box can");
  field.expect_keys({"type", "vertices"});
  const Field vertices = field["vertices"];
  Polygon polygon;
  for (const Field& vertex : vertices.items(3, kMaxPolygonVertices)) {
    const Vector place = vertex.vector_of(2, "a polygon is a wall of any height");
    polygon.vertices.push_back({place[0], place[1]});
  }
  if (const std::string fault = polygon_fault(polygon); !fault.empty()) vertices.fail(fault);
  return polygon;
}

}  // namespace cbfnet::detail

cbfnet::MapPtr cbfnet::load_map(const std::filesystem::path& file) {
  const std::string extension = detail::folded(file.extension().string());
  if (extension == ".pgm" || extension == ".png") {
    throw BadInput(
        fmt::format("{}: is an image, which has no resolution or origin; give the YAML file that names it",
                    file.string()));
  }
  const std::string bytes = detail::read_file(file);
  if (extension == ".map" || bytes.starts_with("type octile"))
    return detail::read_movingai(bytes, file.string());
  return detail::read_map_server(bytes, file);
}
