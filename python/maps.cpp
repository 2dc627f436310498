// Maps and polygons.

#include "python/bindings.hpp"
#include "python/long_call.hpp"

namespace cbfnet::python {
namespace {

/// NumPy takes every number but 0 for true, so the −1 of an unknown cell and NaN are occupied.
using CellTable = py::array_t<bool, py::array::c_style | py::array::forcecast>;

HeldMap map_from(const py::object& occupied, double resolution, const Vector& origin, double yaw) {
  const py::array given = py::array::ensure(occupied);
  if (!given || given.ndim() != 2 ||
      std::string_view("biuf").find(given.dtype().kind()) == std::string_view::npos)
    throw BadInput("occupied: expected a table of numbers, with a row for each row of cells");
  // Before the cast, which copies.
  if (std::max(given.shape(0), given.shape(1)) > kMaxMapSide || given.size() > py::ssize_t{kMaxMapCells}) {
    throw BadInput(
        fmt::format("occupied: a map may have {} cells a side and {} in all", kMaxMapSide, kMaxMapCells));
  }
  const CellTable cells(given);
  sized(origin, 2, "origin");
  return std::make_shared<OccupancyMap>(
      static_cast<int>(cells.shape(1)), static_cast<int>(cells.shape(0)),
      std::span(reinterpret_cast<const std::uint8_t*>(cells.data()), static_cast<std::size_t>(cells.size())),
      MapFrame{resolution, {origin[0], origin[1]}, yaw});
}

/// A copy, which refuses a change that would otherwise be lost.
CellTable cells_of(const OccupancyMap& map) {
  CellTable cells({map.rows(), map.columns()});
  bool* cell = cells.mutable_data();
  for (int row = 0; row < map.rows(); ++row) {
    for (int column = 0; column < map.columns(); ++column) *cell++ = map.is_occupied(column, row);
  }
  cells.attr("setflags")("write"_a = false);
  return cells;
}

}  // namespace

void bind_maps(py::module_& module) {
  py::class_<OccupancyMap, HeldMap>(module, "OccupancyMap",
                                    "A grid of walls. `occupied[row, column]` is 0 for a free cell. Row 0 is "
                                    "at the origin, as in a ROS OccupancyGrid.")
      .def(py::init(&map_from), "occupied"_a, "resolution"_a = 1.0, "origin"_a = py::make_tuple(0, 0),
           "yaw"_a = 0.0)
      .def_property_readonly("columns", &OccupancyMap::columns, "Cells along the map's x.")
      .def_property_readonly("rows", &OccupancyMap::rows, "Cells along the map's y.")
      .def_property_readonly(
          "resolution", [](const OccupancyMap& self) { return self.frame().resolution; },
          "A cell's side, in metres.")
      .def_property_readonly(
          "origin", [](const OccupancyMap& self) { return py::tuple(py::cast(self.frame().origin)); },
          "The x and y of the first cell's outer corner.")
      .def_property_readonly(
          "yaw", [](const OccupancyMap& self) { return self.frame().yaw; },
          "The map's turn about its origin, in radians.")
      .def_property_readonly("occupied", &cells_of, "A read-only copy of the cells, by row and column.")
      .def(
          "is_occupied",
          [](const OccupancyMap& self, const Vector& position) {
            return self.is_occupied(point(position, "position"));
          },
          "position"_a, "Whether that point is in a wall.");
  module.def(
      "load_map",
      [](const std::filesystem::path& file, const std::string& unknown) {
        if (unknown != "obstacle" && unknown != "free")
          throw BadInput("unknown: must be 'obstacle' or 'free'");
        const UnknownCells cells = unknown == "free" ? UnknownCells::free : UnknownCells::obstacle;
        return std::const_pointer_cast<OccupancyMap>(long_call([&] { return load_map(file, cells); }));
      },
      "file"_a, "unknown"_a = "obstacle",
      "Reads a ROS or MovingAI map. `unknown` is what its unknown cells are: 'obstacle' or 'free'.");
  py::class_<Polygon>(
      module, "Polygon",
      "An obstacle that need not be convex, and must not cross itself. In space it is a wall of any height.")
      .def(py::init([](const py::object& vertices) { return Polygon{corners_from(vertices, "vertices")}; }),
           "vertices"_a)
      .def_property_readonly(
          "vertices", [](const Polygon& self) { return tuple_of(self.vertices); },
          "The x and y of each corner.");
}

}  // namespace cbfnet::python
