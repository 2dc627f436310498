#include <fmt/core.h>
#include <png.h>

#include <numbers>
#include <random>
#include <set>

#include "files/parse.hpp"
#include "fleet/digests.hpp"
#include "tests/support/scratch.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

using namespace std::string_literals;

const std::string kMapYaml =
    "image: a floor.img\nresolution: 0.5\norigin: [1, 2, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: "
    "0.196\n";
/// As map_saver writes free, occupied and unknown cells, and the shades on each side of free_thresh.
const std::vector<int> kShades{254, 0, 205, 206, 255, 100};
const std::string kShadesPgm = "P2 3 2 255 254 0 205 206 255 100";
const std::string kShadesDrawn = ".##/..#/";
const std::string kOneRobot =
    "robots:\n- {id: a, model: unicycle, radius: 0.1, max_speed: 1,\n   start: [1.2, 2.2], goal: [1, 2]}\n";

/// The top row first, as in an image.
std::string drawn(const OccupancyMap& map) {
  std::string text;
  for (int row = map.rows() - 1; row >= 0; --row) {
    for (int column = 0; column < map.columns(); ++column) text += map.is_occupied(column, row) ? '#' : '.';
    text += '/';
  }
  return text;
}

/// Each shade `colours` times, scaled to `white`, and then an opaque alpha if asked.
std::string samples_of(const std::vector<int>& shades, int colours, int white = 255, bool alpha = false) {
  std::string bytes;
  for (const int shade : shades) {
    for (int k = 0; k < colours + (alpha ? 1 : 0); ++k) {
      const int value = k < colours ? shade * white / 255 : white;
      if (white > 255) bytes += static_cast<char>(value >> 8);
      bytes += static_cast<char>(value);
    }
  }
  return bytes;
}

/// A palette holds `kShades`, and its first entry has the alpha given.
std::string png_of(std::string pixels, int rows, int columns, int type, int depth = 8, int interlace = 0,
                   png_byte first_alpha = 255) {
  std::string bytes;
  png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, nullptr, nullptr);
  png_infop info = png_create_info_struct(png);
  const auto append = [](png_structp state, png_bytep from, std::size_t count) {
    static_cast<std::string*>(png_get_io_ptr(state))->append(reinterpret_cast<char*>(from), count);
  };
  png_set_write_fn(png, &bytes, append, [](png_structp) {});
  png_set_IHDR(png, info, columns, rows, depth, type, interlace, 0, 0);
  if (type == PNG_COLOR_TYPE_PALETTE) {
    png_set_PLTE(png, info, reinterpret_cast<const png_color*>(samples_of(kShades, 3).data()), 6);
    png_set_tRNS(png, info, &first_alpha, 1, nullptr);
  }
  std::vector<png_bytep> starts;
  for (int row = 0; row < rows; ++row)
    starts.push_back(reinterpret_cast<png_bytep>(pixels.data()) + row * pixels.size() / rows);
  png_set_rows(png, info, starts.data());
  png_write_png(png, info, PNG_TRANSFORM_PACKING, nullptr);
  png_destroy_write_struct(&png, &info);
  return bytes;
}

struct MapFolder : Scratch {
  MapPtr load(const std::string& image, const std::string& yaml = kMapYaml,
              UnknownCells unknown = UnknownCells::obstacle) const {
    write("maps/a floor.img", image);
    return load_map(write("maps/floor.yaml", yaml), unknown);
  }
  std::string refusal(const std::string& image, const std::string& yaml = kMapYaml) const {
    return complaint_of([&] { load(image, yaml); });
  }
};

std::string polygon_refusal(std::string_view keys) {
  return complaint_of([&] {
    detail::parse_scenario(fmt::format("obstacles:\n- {{type: polygon, {}}}\n{}", keys, kOneRobot), "f.yaml");
  });
}

/// Tries every pair of edges. The vertices are small whole numbers, and no two in a row are the same.
bool is_simple_by_every_pair(const std::vector<std::array<double, 2>>& ring) {
  const std::size_t count = ring.size();
  const auto at = [&](std::size_t k) { return Eigen::Vector2d(ring[k % count].data()); };
  const auto turn = [&](std::size_t edge, std::size_t k) {
    const Eigen::Vector2d along = at(edge + 1) - at(edge);
    return along.x() * (at(k) - at(edge)).y() - along.y() * (at(k) - at(edge)).x();
  };
  for (std::size_t a = 0; a < count; ++a) {
    for (std::size_t b = 0; b < count; ++b) {
      const bool on_edge = turn(a, b) == 0 && (at(b) - at(a)).dot(at(b) - at(a + 1)) <= 0;
      if (b != a && b != (a + 1) % count && on_edge) return false;
      if (turn(a, b) * turn(a, b + 1) < 0 && turn(b, a) * turn(b, a + 1) < 0) return false;
    }
  }
  return true;
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(map_files, MapFolder)

BOOST_AUTO_TEST_CASE(every_form_of_an_image_gives_the_same_cells) {
  const std::string grey = samples_of(kShades, 1);
  const std::vector<std::string> images{
      kShadesPgm,
      "P2\r\n# CREATOR: a tool\r\n3 2\r\n255\r\n254 0 205 # a row\r\n206 255 100\r\n",
      "P2 3 2 1000 996 0 804 808 1000 392",
      "P5\n# CREATOR: map_saver.cpp 0.500 m/pix\n3 2\n255\n" + grey,
      "P5\r\n3#wide\r\n2\r\n255\r\n" + grey + "\r\n",
      "P5\r3 2\r255\r" + grey,
      "P5 3 2 65535\n" + samples_of(kShades, 1, 65535),
      "P6 3 2 255\n" + samples_of(kShades, 3),
      "P3 3 2 255 255 255 110  0 0 0  255 255 105  108 255 255  255 255 255  255 0 0",
      "P1 3 2 011\n0 0 1",
      "P4 3 2\n\x60\x20",
      png_of(grey, 2, 3, PNG_COLOR_TYPE_GRAY),
      png_of("\1\0\0\1\1\0"s, 2, 3, PNG_COLOR_TYPE_GRAY, 1),
      png_of(samples_of(kShades, 1, 65535, true), 2, 3, PNG_COLOR_TYPE_GRAY_ALPHA, 16),
      png_of(samples_of(kShades, 3), 2, 3, PNG_COLOR_TYPE_RGB, 8, PNG_INTERLACE_ADAM7),
      png_of(samples_of(kShades, 3, 255, true), 2, 3, PNG_COLOR_TYPE_RGBA),
      png_of("\0\1\2\3\4\5"s, 2, 3, PNG_COLOR_TYPE_PALETTE, 4)};
  for (std::size_t k = 0; k < images.size(); ++k)
    BOOST_TEST(drawn(*load(images[k])) == kShadesDrawn, "image " << k);
  BOOST_TEST(drawn(*load("P5\r2 1\r255\r\n\xFE")) == "#./");  // Its first pixel is a line feed.

  std::mt19937 random(1);
  std::string large(19UL * 21, '\0');
  for (char& pixel : large) pixel = random() % 2 == 0 ? '\0' : '\xFF';
  BOOST_TEST(drawn(*load(png_of(large, 19, 21, PNG_COLOR_TYPE_GRAY, 8, PNG_INTERLACE_ADAM7))) ==
             drawn(*load("P5 21 19 255\n" + large)));
}

BOOST_AUTO_TEST_CASE(a_cell_is_free_only_where_map_server_calls_it_free) {
  for (const char* yes : {"negate: 1", "negate: true", "negate: True"})
    BOOST_TEST(drawn(*load(kShadesPgm, replaced(kMapYaml, "negate: 0", yes))) == "#.#/###/");
  BOOST_TEST(drawn(*load(kShadesPgm, replaced(kMapYaml, "negate: 0", "negate: false\nother: 1"))) ==
             kShadesDrawn);
  BOOST_TEST(drawn(*load(kShadesPgm, replaced(kMapYaml, "0.196", "0.62"))) == ".##/.../");
  BOOST_TEST(drawn(*load("P2 5 1 255 0 1 100 254 255", kMapYaml + "mode: raw")) == ".####/");
  for (const char* mode : {"mode: trinary", "mode: Scale"}) {
    BOOST_TEST(drawn(*load(kShadesPgm, kMapYaml + mode)) == kShadesDrawn);
    BOOST_TEST(drawn(*load(png_of("\xFF\xFF\xFF\xFE\xFF\0"s, 1, 3, PNG_COLOR_TYPE_GRAY_ALPHA),
                           kMapYaml + mode)) == ".##/");
    BOOST_TEST(drawn(*load(png_of("\0\4"s, 1, 2, PNG_COLOR_TYPE_PALETTE, 8, 0, 0), kMapYaml + mode)) ==
               "#./");
  }
}

BOOST_AUTO_TEST_CASE(unknown_cells_follow_the_users_choice_and_no_threshold) {
  // Each image is a row of a free, an unknown and an occupied cell.
  const std::vector<int> saved{254, 205, 0};
  const std::vector<int> inverted{1, 50, 255};
  const std::vector<std::pair<std::string, std::string>> forms{
      {"P5 3 1 255\n" + samples_of(saved, 1), "negate: 0"},
      {"P5 3 1 255\n" + samples_of(saved, 1), "negate: 0\nmode: scale"},
      {"P5 3 1 255\n" + samples_of(inverted, 1), "negate: 1"},
      {"P2 3 1 65535 65278 52685 0", "negate: 0"},
      {"P2 3 1 65535 65024 52480 0", "negate: 0"},  // Widened by a shift.
      {"P2 3 1 100 100 80 0", "negate: 0"},
      {png_of(samples_of(saved, 3, 255, true), 1, 3, PNG_COLOR_TYPE_RGBA), "negate: 0"},
      {png_of(samples_of(inverted, 1, 65535), 1, 3, PNG_COLOR_TYPE_GRAY, 16), "negate: 1"},
      {png_of("\xFF\xFF\x7F\0\0\xFF"s, 1, 3, PNG_COLOR_TYPE_GRAY_ALPHA), "negate: 0\nmode: scale"},
      {"P2 3 1 255 0 255 100", "mode: raw"}};
  for (const char* threshold : {"0.1", "0.25", "0.6"}) {
    for (std::size_t k = 0; k < forms.size(); ++k) {
      const std::string yaml = replaced(replaced(kMapYaml, "0.196", threshold), "negate: 0", forms[k].second);
      BOOST_TEST(drawn(*load(forms[k].first, yaml)) == ".##/", "form " << k << " at " << threshold);
      BOOST_TEST(drawn(*load(forms[k].first, yaml, UnknownCells::free)) == "..#/",
                 "form " << k << " at " << threshold);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_grey_that_may_be_unknown_or_occupied_is_never_free) {
  const std::string lax = replaced(replaced(kMapYaml, "0.196", "0.9"), "0.65", "0.95");
  for (const UnknownCells unknown : {UnknownCells::obstacle, UnknownCells::free}) {
    BOOST_TEST(drawn(*load("P2 3 1 255 127 128 129", lax + "mode: scale", unknown)) == "##./");
    BOOST_TEST(drawn(*load("P2 2 1 255 205 206", replaced(lax, "negate: 0", "negate: 1"), unknown)) == "#./");
  }
}

BOOST_AUTO_TEST_CASE(a_scenario_frees_unknown_cells_only_by_its_key) {
  load(kShadesPgm, replaced(kMapYaml, "0.196", "0.25"));
  const auto cells = [&](const std::string& map) {
    return drawn(*load_scenario(write("f.yaml", "map: " + map + '\n' + kOneRobot)).fleet.map);
  };
  for (const char* map :
       {"maps/floor.yaml", "{file: maps/floor.yaml}", "{file: maps/floor.yaml, unknown: obstacle}"})
    BOOST_TEST(cells(map) == kShadesDrawn);
  BOOST_TEST(cells("{file: maps/floor.yaml, unknown: free}") == ".#./..#/");
  check_contains(complaint_of([&] { cells("{file: maps/floor.yaml, unknown: yes}"); }),
                 "map.unknown: must be one of");
  check_contains(complaint_of([&] { cells("{file: maps/floor.yaml, resolution: 1}"); }),
                 "map.resolution: unknown key");
}

BOOST_AUTO_TEST_CASE(the_origin_is_the_lower_left_corner_and_the_map_turns_about_it) {
  const std::string turned = replaced(kMapYaml, "2, 0]", fmt::format("2, {}]", std::numbers::pi / 2));
  const MapPtr map = load(kShadesPgm, replaced(turned, "a floor.img", path("maps/a floor.img")));
  BOOST_TEST((!map->is_occupied({0.75, 2.75, 0}) && !map->is_occupied({0.25, 2.25, 0})));
  BOOST_TEST((map->is_occupied({0.25, 2.75, 0}) && map->is_occupied({1.25, 2.25, 0})));
}

BOOST_AUTO_TEST_CASE(a_movingai_map_counts_rows_from_its_first_line) {
  const std::string text = "type octile\r\nheight 2\r\nwidth 4\r\nmap\r\n.G@T\r\nSW.O\r\n";
  BOOST_TEST(drawn(*load_map(write("a.map", text))) == "##.#/..##/");
  const auto check = [&](std::string_view from, std::string_view to, std::string_view message) {
    check_contains(complaint_of([&] { load_map(write("a.map", replaced(text, from, to))); }), message);
  };
  check("SW.O\r\n", "", "a.map:5: is truncated: it has 1 of the 2 rows");
  check("SW.O", "SW.", "a.map:6: the row has 3 cells");
  check("height 2", "height 1", "a.map:6: has more than the 1 rows");
  check("width 4", "width -4", "a.map:3: width: must be a whole number");
  check("width 4", "width 40000", "past the limit");
}

BOOST_AUTO_TEST_CASE(a_bad_map_is_refused_with_the_file_and_the_cause) {
  const std::string png = png_of(samples_of(kShades, 1), 2, 3, PNG_COLOR_TYPE_GRAY);
  const std::vector<std::pair<std::string, std::string>> images{
      {"", "is empty"},
      {"\xFF\xD8\xFF", "is not a PNG, PGM"},
      {"P5 3", "is truncated: it ends before the header's height"},
      {"P5 3 2 255\nabcd", "row 2 of 2: is truncated"},
      {"P2 3 2 255 1 2 3 4", "row 2 of 2: is truncated"},
      {"P5 2 2 255\nabcdef", "has more pixels than the 2 by 2"},
      {"P5 1 1 9\nz", "row 1 of 1: has the value 122, above"},
      {"P2 1 1 255 256", "row 1 of 1: has the value 256, above"},
      {"P2 1 1 255 -1", "row 1 of 1: a pixel must be a whole number"},
      {"P5 1 1 0\n", "the header's maximum value must be"},
      {"P5 0 1 255\n", "has no cells"},
      {"P5 20000 20000 255\n", "is 20000 by 20000 cells, past the limit"},
      {"P5 4294967296 4294967296 255\n", "is 4294967296 by 4294967296 cells, past the limit"},
      {png_of(std::string(40000, 'a'), 1, 40000, PNG_COLOR_TYPE_GRAY), "is 40000 by 1 cells, past the limit"},
      {replaced(png, "IDAT", "IDAT?"), "is not a whole, valid PNG"}};
  for (const auto& [image, cause] : images)
    check_contains(refusal(image),
                   fmt::format("floor.yaml:1: image: {}: {}", path("maps/a floor.img"), cause));
  for (std::size_t size = 1; size < png.size(); ++size)
    check_contains(refusal(png.substr(0, size)), "truncated");
  const auto check = [&](std::string_view from, std::string_view to, std::string_view message) {
    check_contains(refusal(kShadesPgm, replaced(kMapYaml, from, to)), message);
  };
  check("a floor", "absent", "absent.img: cannot be read: No such file");
  check("0.5", "0", "floor.yaml:2: resolution: must be positive, got 0");
  check("2, 0]", "2]", "floor.yaml:3: origin: must be a list of 3");
  check("free_thresh", "free_tresh", "free_thresh: is required");
  check("0.196", "19.6", "floor.yaml:6: free_thresh: must be between 0 and 1");
  check("negate: 0", "mode: binary", "floor.yaml:4: mode: must be one of");
}

BOOST_AUTO_TEST_CASE(a_start_inside_a_wall_is_refused_but_does_not_keep_the_operator_out) {
  load(kShadesPgm);
  const std::string text = "map: maps/floor.yaml\n" + kOneRobot;
  BOOST_TEST(drawn(*load_scenario(write("f.yaml", text)).fleet.map) == kShadesDrawn);
  const auto check = [&](std::string_view from, std::string_view to, std::string_view message) {
    check_contains(complaint_of([&] { load_scenario(write("f.yaml", replaced(text, from, to))); }), message);
  };
  check("floor.yaml", "none.yaml", "f.yaml:1: map: " + path("maps/none.yaml") + ": cannot be read");
  check("[1.2,", "[0.9,", "f.yaml:4: robots[0].start: robot 'a' starts at (0.9, 2.2), beyond the map's edge");
  check("[1.2,", "[2.2,", "f.yaml:4: robots[0].start: robot 'a' starts at (2.2, 2.2), inside a wall");
  BOOST_TEST(detail::load_running_fleet(path("f.yaml")).robots.size() == 1U);
  check_contains(polygon_refusal("vertices: [[0, 0], [0, 9], [9, 2.2]]"),
                 "f.yaml:5: robots[0].start: robot 'a'");
  BOOST_TEST(polygon_refusal("vertices: [[0, 0], [3, 0], [3, 3], [1, 1], [0, 3], [0, 0]]") == "(accepted)");
}

BOOST_AUTO_TEST_CASE(a_bad_polygon_is_refused_with_its_edges) {
  check_contains(polygon_refusal("vertices: [[0, 0], [1, 1], [1, 0], [0, 1]]"),
                 "edge from vertex 0 (0, 0) to 1 (1, 1) meets the edge from vertex 2 (1, 0) to 3 (0, 1)");
  check_contains(polygon_refusal("vertices: [[0, 0], [0.1, 0.3], [0.7, 2.1]]"),
                 "f.yaml:2: obstacles[0].vertices: must enclose an area");
  check_contains(polygon_refusal("vertices: [[0, 0], [1, 1], [0, 0]]"), "three different points");
  check_contains(polygon_refusal("vertices: [[0, 0], [1, 1], [1, 0]], velocity: [1, 0]"),
                 "a polygon cannot move");
}

BOOST_AUTO_TEST_CASE(the_sweep_refuses_just_the_polygons_that_a_test_of_every_pair_does) {
  Fleet fleet = detail::parse_scenario(kOneRobot, "f.yaml").fleet;
  std::mt19937 random(2);
  int simple = 0;
  for (int trial = 0; trial < 20'000; ++trial) {
    std::vector<std::array<double, 2>> ring;
    while (std::ssize(ring) < 3 + trial % 6 || ring.front() == ring.back()) {
      const std::array vertex{static_cast<double>(random() % 5), static_cast<double>(random() % 5)};
      if (ring.empty() || vertex != ring.back()) ring.push_back(vertex);
    }
    fleet.polygons = {{ring}};
    const bool accepted = complaint_of([&] { validate(fleet); }) == "(accepted)";
    BOOST_REQUIRE_MESSAGE(accepted == is_simple_by_every_pair(ring), "trial " << trial);
    simple += accepted ? 1 : 0;
  }
  BOOST_TEST(simple > 2000);

  // A comb, all of whose teeth are on the sweep line at once.
  auto& comb = fleet.polygons[0].vertices;
  comb = {{-1, 0}};
  for (int k = 0; comb.size() + 1 < kMaxPolygonVertices; ++k) comb.push_back({k % 2 * 1e3, 1.0 * k});
  comb.push_back({-1, 1e5});
  BOOST_CHECK_NO_THROW(validate(fleet));
  comb[50'000][1] += 3;
  check_contains(complaint_of([&] { validate(fleet); }), "polygons[0].vertices: must make a polygon");
  comb.push_back({-2, 0});
  check_contains(complaint_of([&] { validate(fleet); }), "100000 vertices at the most");
}

BOOST_AUTO_TEST_CASE(walls_come_back_from_text_bit_for_bit_and_any_change_shows_in_the_digest) {
  Scenario scenario = detail::parse_scenario(kOneRobot, "f.yaml");
  Fleet& fleet = scenario.fleet;
  std::mt19937 random(3);
  std::vector<std::uint8_t> cells(67UL * 45);
  for (std::size_t k = 1; k < cells.size(); ++k) cells[k] = random() % 2;
  const MapFrame frame{1.0 / 3, {1.1, 2.1}, 0.1 + 0.2};
  std::set<std::uint64_t> digests;
  const auto check_new = [&] {
    const Fleet again = detail::parse_scenario(to_yaml(scenario), "f.yaml").fleet;
    BOOST_TEST(detail::digest_as_listed(again) == detail::digest_as_listed(fleet));
    BOOST_TEST(digests.insert(detail::digest_of_rules(detail::digest_parts(fleet))).second);
  };
  check_new();
  for (int change = 0; change < 3; ++change) {
    cells.back() = change % 2;
    fleet.map = std::make_shared<OccupancyMap>(67, 45, cells, change < 2 ? frame : MapFrame{1, {1, 2}});
    check_new();
  }
  fleet.polygons.push_back({{{9, 9}, {9.1, 9}, {9, 9.7}, {9, 9}}});
  check_new();
  for (int k = 0; k < 9; ++k) fleet.polygons[0].vertices.push_back({9, 9});
  fleet.polygons[0].vertices[1][0] += 1e-12;
  check_new();
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
