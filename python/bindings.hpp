#pragma once

#include <fmt/core.h>
#include <pybind11/eigen.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include <cbfnet/cbfnet.hpp>

namespace cbfnet::python {

namespace py = pybind11;
using namespace pybind11::literals;
using Table = py::array_t<double, py::array::c_style | py::array::forcecast>;

void bind_snapshots(py::module_& module);
void bind_fleets(py::module_& module);
void bind_filters(py::module_& module);
void bind_node(py::module_& module);
void bind_run(py::module_& module);

inline const Vector& sized(const Vector& vector, Eigen::Index size, std::string_view name) {
  if (vector.size() != size)
    throw BadInput(fmt::format("{}: expected {} numbers, got {}", name, size, vector.size()));
  return vector;
}

/// In the plane, z may be left out.
inline Point point(const Vector& vector, std::string_view name) {
  if (vector.size() != 2 && vector.size() != 3)
    throw BadInput(fmt::format("{}: expected 2 or 3 numbers, got {}", name, vector.size()));
  return {vector[0], vector[1], vector.size() == 3 ? vector[2] : 0};
}

inline py::tuple origin() { return py::make_tuple(0, 0, 0); }

/// Python gets a copy of a list. As a tuple, it refuses an `append` that would otherwise be lost.
template <class Owner, class Item>
void def_list(py::class_<Owner>& owner, const char* name, std::vector<Item> Owner::*list) {
  owner.def_property(
      name, [list](const Owner& self) { return py::tuple(py::cast(std::vector<Item>(self.*list))); },
      [list](Owner& self, std::vector<Item> items) { self.*list = std::move(items); });
}

/// A constructor that takes any of the writable attributes by name.
template <class Struct>
Struct with_attributes(Struct value, const py::kwargs& attributes) {
  const py::object object = py::cast(std::move(value));
  for (const auto& [name, given] : attributes) py::setattr(object, name, given);
  return object.cast<Struct>();
}

}  // namespace cbfnet::python
