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
constexpr auto kUnknownCellsNames = std::to_array<std::string_view>({"obstacle", "free"});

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

/// On a scale of 0 to 255.
long level_of(double shade) { return std::lround(shade * UINT8_MAX); }

/// Map savers paint unknown cells 205. An image of another depth may hold that grey rounded down to 204.
bool is_unknown_grey(double shade) { return level_of(shade) == 205 || level_of(shade) == 204; }

/// Under `scale`, Nav2 saves an unknown cell as a transparent middle grey, and a PGM keeps only the grey.
bool is_middle_grey(double shade) { return level_of(shade) == 127 || level_of(shade) == 128; }

/// A cell is free if map_server would publish it as free, except that no threshold decides an unknown cell:
/// the common `free_thresh: 0.25` would make floor of everything that was never mapped.
PixelRule read_pixel_rule(const Field& top, UnknownCells unknown) {
  const bool frees_unknown = unknown == UnknownCells::free;
  const auto mode_field = top.find("mode");
  const MapMode mode = mode_field ? mode_field->choice<MapMode>(kMapModeNames) : MapMode::trinary;
  if (mode == MapMode::raw) {
    constexpr long kFullyOccupied = 100;  // Higher values are unknown.
    return {[=](double shade) {
      return level_of(shade) > kFullyOccupied ? frees_unknown : level_of(shade) == 0;
    }};
  }
  const Field negate = top["negate"];
  const bool is_number = negate.text().find_first_of("0123456789") != std::string_view::npos;
  const bool negated = is_number ? negate.whole(1) == 1 : negate.boolean();
  const double occupied_above = top["occupied_thresh"].between(0, 1);
  const double free_below = top["free_thresh"].between(0, 1);
  const auto is_free = [=](double shade) {
    const double occupancy = negated ? shade : 1 - shade;
    if (is_unknown_grey(1 - occupancy)) return frees_unknown;
    // These may be unknown or occupied, so they are never free. The first is a saver's grey under `negate`.
    if (is_unknown_grey(shade) || (mode == MapMode::scale && is_middle_grey(shade))) return false;
    constexpr double kTie = 1e-12;  // A shade just on the threshold is not free, however it was rounded.
    return occupancy < free_below - kTie && occupancy <= occupied_above;
  };
  return {.is_free = is_free, .must_be_opaque = true, .frees_transparent = frees_unknown};
}

MapPtr map_of_cells(const Field& top, const MapCells& cells, const MapFrame& frame) {
  return top.blame(
      [&] { return std::make_shared<const OccupancyMap>(cells.columns, cells.rows, cells.occupied, frame); });
}

/// Like map_server, it lets keys stand that it does not know.
MapPtr read_map_server(std::string_view bytes, const std::filesystem::path& file, UnknownCells unknown) {
  const Document document = Document::parse(bytes, file.string());
  const Field top = Field::root(document, kMaxScenarioNumber);
  const Field image = top["image"];
  const std::filesystem::path image_file = path_beside(image, file);
  const MapFrame frame = read_map_frame(top);
  const PixelRule rule = read_pixel_rule(top, unknown);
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

MapPtr read_named_map(const Field& name, const std::filesystem::path& scenario_file, UnknownCells unknown) {
  const std::filesystem::path file = path_beside(name, scenario_file);
  return name.blame([&] { return load_map(file, unknown); });
}

}  // namespace

MapPtr read_map(const Field& field, const std::filesystem::path& scenario_file) {
  if (!field.is_map()) return read_named_map(field, scenario_file, UnknownCells::obstacle);
  field.expect_keys({"file", "unknown", "resolution", "origin", "png"});
  const auto unknown = field.find("unknown");
  if (!unknown && !field.find("file")) return read_inline_map(field);
  const Field name = field["file"];
  field.expect_keys({"file", "unknown"});
  return read_named_map(name, scenario_file,
                        unknown ? unknown->choice<UnknownCells>(kUnknownCellsNames) : UnknownCells::obstacle);
}

Polygon read_polygon(const Field& field) {
  if (const auto velocity = field.find("velocity"))
    velocity->fail("a polygon cannot move; only a sphere or a box can");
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

cbfnet::MapPtr cbfnet::load_map(const std::filesystem::path& file, UnknownCells unknown) {
  const std::string extension = detail::folded(file.extension().string());
  if (extension == ".pgm" || extension == ".png") {
    throw BadInput(
        fmt::format("{}: is an image, which has no resolution or origin; give the YAML file that names it",
                    file.string()));
  }
  const std::string bytes = detail::read_file(file);
  if (extension == ".map" || bytes.starts_with("type octile"))
    return detail::read_movingai(bytes, file.string());
  return detail::read_map_server(bytes, file, unknown);
}
