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
/// pybind11 holds no pointers to const. Only a map's const members are bound.
using HeldMap = std::shared_ptr<OccupancyMap>;

void bind_maps(py::module_& module);
void bind_snapshots(py::module_& module);
void bind_fleets(py::module_& module);
void bind_scenarios(py::module_& module);
void bind_custom(py::module_& module);
void bind_decisions(py::module_& module);
void bind_simulated_fleet(py::module_& module);
void bind_shield_batch(py::module_& module);
void bind_formulas(py::module_& module);
void bind_member(py::module_& module);
void bind_node(py::module_& module);
void bind_run(py::module_& module);
void bind_pickles(py::module_& module);
/// Gives a repr to every class that the module or class holds so far.
void bind_reprs(const py::handle& scope);

/// What `__reduce__` returns to rebuild it from its recorded formulas, or None for a stock one. A model's
/// arguments include its InputSet.
py::object recipe_of(const Model& model);
py::object recipe_of(const Barrier& barrier);

/// A CustomRule or a CustomGuidance from a Python function, and back.
template <class Custom>
Custom custom_from(const py::handle& function);
py::object function_of(const CustomRule& rule);
py::object function_of(const CustomGuidance& guidance);

inline const Vector& sized(const Vector& vector, Eigen::Index size, std::string_view name) {
  if (vector.size() != size)
    throw BadInput(fmt::format("{}: expected {} numbers, got {}", name, size, vector.size()));
  return vector;
}

/// Throws BadInput, where pybind11 would throw a TypeError.
inline Vector numbers(const py::handle& given, std::string_view name) try {
  return given.cast<Vector>();
} catch (const py::cast_error&) {
  throw BadInput(fmt::format("{}: expected a row of numbers", name));
}

/// None stands for no measurement.
inline Vector measurement(const py::handle& given) {
  return given.is_none() ? Vector() : numbers(given, "state");
}

/// In the plane, z may be left out.
inline Point point(const Vector& vector, std::string_view name) {
  if (vector.size() != 2 && vector.size() != 3)
    throw BadInput(fmt::format("{}: expected 2 or 3 numbers, got {}", name, vector.size()));
  return {vector[0], vector[1], vector.size() == 3 ? vector[2] : 0};
}

/// For a fleet of this dimension. In the plane a z of 0 may follow, as it does in the points that cbfnet
/// gives.
inline Point goal_of(const Vector& given, int dimension, std::string_view name) {
  return point(dimension == 2 && given.size() == 3 && given[2] == 0 ? given : sized(given, dimension, name),
               name);
}

/// The keywords that every step takes, with the points that they refer to.
class HeldOptions {
 public:
  /// With `robots`, each keyword but `points` may be one value for all, and otherwise has one for each.
  explicit HeldOptions(const py::kwargs& given, std::optional<std::size_t> robots = {});

  [[nodiscard]] std::span<const StepOptions> all() const { return options_; }
  [[nodiscard]] StepOptions one() const { return options_.empty() ? StepOptions{} : options_[0]; }

 private:
  std::vector<std::vector<Point>> scans_;
  std::vector<StepOptions> options_;
};

/// A view of an array or a list of points, which converts only those that are read. It may be read without
/// the GIL, but must be made and destroyed with it.
PathView path_of(const py::object& given, int dimension);

/// None and an empty list give no corners.
inline std::vector<std::array<double, 2>> corners_from(const py::object& given, std::string_view name) {
  const Table table = Table::ensure(given.is_none() ? py::object(py::tuple()) : given);
  if (!table || (table.size() > 0 && (table.ndim() != 2 || table.shape(1) != 2)))
    throw BadInput(fmt::format("{}: expected a row of x and y for each corner", name));
  std::vector<std::array<double, 2>> corners;
  for (py::ssize_t k = 0; k < table.size() / 2; ++k) corners.push_back({table.at(k, 0), table.at(k, 1)});
  return corners;
}

/// A copy, which refuses a change that would otherwise be lost.
inline py::tuple tuple_of(const std::vector<std::array<double, 2>>& corners) {
  py::list pairs;
  for (const auto& [x, y] : corners) pairs.append(py::make_tuple(x, y));
  return {pairs};
}

inline py::tuple origin() { return py::make_tuple(0, 0, 0); }

/// Python gets a copy of a list. As a tuple, it refuses an `append` that would otherwise be lost.
template <class Owner, class Item>
void def_list(py::class_<Owner>& owner, const char* name, std::vector<Item> Owner::*list, const char* doc) {
  owner.def_property(
      name, [list](const Owner& self) { return py::tuple(py::cast(std::vector<Item>(self.*list))); },
      [list](Owner& self, std::vector<Item> items) { self.*list = std::move(items); }, doc);
}

/// A constructor that takes any of the writable attributes by name.
template <class Struct>
Struct with_attributes(Struct value, const py::kwargs& attributes) {
  const py::object object = py::cast(std::move(value));
  for (const auto& [name, given] : attributes) py::setattr(object, name, given);
  return object.cast<Struct>();
}

}  // namespace cbfnet::python
