// The repr of every class, made from its properties. Each is shown in as much depth as fits on a line.

#include <fmt/format.h>

#include <algorithm>

#include "python/bindings.hpp"

namespace cbfnet::python {
namespace {

constexpr std::size_t kReprWidth = 100;
constexpr int kReprDepth = 3;

using ShownFields = std::vector<std::pair<std::string, py::object>>;

std::string shown(const py::handle& value, int depth);

/// pybind11's classes share a metaclass. Its enums have a repr already.
bool is_bound_class(const py::handle& type) {
  return py::type::of(type).is(py::type::of(py::type::of<Fleet>())) && !py::hasattr(type, "__members__");
}

/// Of the smallest box around an input set, whose properties do not say how large it is.
Vector corner_of(const InputSet& set, double side) {
  return Vector::NullaryExpr(
      set.size(), [&](Eigen::Index k) { return side * set.support(side * Vector::Unit(set.size(), k)); });
}

/// Leaves out what is None or empty, and what cannot be read now, as from a closed `Member`.
ShownFields shown_fields(const py::handle& object) {
  ShownFields fields;
  for (const auto& [name, member] : py::dict(py::type::of(object).attr("__dict__"))) {
    if (!py::isinstance(member, reinterpret_cast<PyObject*>(&PyProperty_Type))) continue;
    py::object value = py::getattr(object, name, py::none());
    const bool empty = py::hasattr(value, "__len__") && py::len(value) == 0;
    if (!value.is_none() && !empty) fields.emplace_back(py::str(name), std::move(value));
  }
  std::ranges::stable_partition(fields, [](const auto& field) { return field.first == "id"; });
  if (py::isinstance<InputSet>(object)) {
    fields.emplace_back("lower", py::cast(corner_of(object.cast<const InputSet&>(), -1)));
    fields.emplace_back("upper", py::cast(corner_of(object.cast<const InputSet&>(), 1)));
  }
  return fields;
}

std::string class_name(const py::handle& object) {
  return py::str(py::type::of(object).attr("__qualname__"));
}

/// At depth 0 only its id or name is left, or else its first two plain values.
std::string shown_object(const py::handle& object, int depth) {
  const py::object id = py::getattr(object, "id", py::getattr(object, "name", py::none()));
  if (depth == 0 && !id.is_none()) return fmt::format("{}({})", class_name(object), shown(id, 0));
  const ShownFields fields = shown_fields(object);
  std::vector<std::string> parts;
  for (const auto& [name, value] : fields) {
    const bool plain = !is_bound_class(py::type::of(value)) && !py::isinstance<py::tuple>(value) &&
                       !py::isinstance<py::list>(value);
    if (depth > 0 || (plain && parts.size() < 2))
      parts.push_back(name + '=' + shown(value, std::max(depth - 1, 0)));
  }
  if (parts.size() < fields.size()) parts.emplace_back("...");
  return fmt::format("{}({})", class_name(object), fmt::join(parts, ", "));
}

/// The first few items of a list, a tuple, a row or a dict, and how many there are.
std::string shown_items(const py::handle& items, int depth) {
  const std::size_t count = py::len(items);
  const std::size_t most = count <= 3 || (depth > 0 && count <= 8) ? count : 2 + depth;
  const bool is_dict = py::isinstance<py::dict>(items);
  std::vector<std::string> parts;
  for (const py::handle item : items) {
    if (parts.size() == most) break;
    parts.push_back(shown(item, depth) + (is_dict ? ": " + shown(items[item], depth) : ""));
  }
  if (most < count) parts.push_back(fmt::format("... {} in all", count));
  return fmt::format("{}{}{}", is_dict ? '{' : '[', fmt::join(parts, ", "), is_dict ? '}' : ']');
}

std::string shown(const py::handle& value, int depth) {
  if (py::isinstance<py::float_>(value)) return fmt::format("{:.6g}", value.cast<double>() + 0.0);
  if (py::isinstance<py::str>(value)) {
    const std::size_t most = 2 * kReprWidth;
    return std::string(py::repr(value[py::slice(0, most, 1)])) + (py::len(value) > most ? "..." : "");
  }
  if (py::isinstance<py::array>(value) && value.cast<py::array>().ndim() > 1)
    return fmt::format("<array of shape {}>", std::string(py::str(value.attr("shape"))));
  if (is_bound_class(py::type::of(value))) return shown_object(value, depth);
  if (py::isinstance<py::sequence>(value) || py::isinstance<py::dict>(value))
    return shown_items(value, depth);
  return py::str(py::getattr(value, "__qualname__", value));  // A function goes by its name.
}

std::string repr_of(const py::object& self) {
  std::vector<std::string> lines;
  for (const auto& [name, value] : shown_fields(self)) {
    std::string& line = lines.emplace_back();
    for (int depth = kReprDepth; depth >= 0 && (line.empty() || line.size() > kReprWidth); --depth)
      line = name + '=' + shown(value, depth);
  }
  const std::string flat = fmt::format("{}({})", class_name(self), fmt::join(lines, ", "));
  if (flat.size() <= kReprWidth) return flat;
  return fmt::format("{}(\n    {})", class_name(self), fmt::join(lines, ",\n    "));
}

}  // namespace

void bind_reprs(const py::handle& scope) {
  for (const auto& [name, member] : py::dict(scope.attr("__dict__"))) {
    if (!is_bound_class(member)) continue;
    member.attr("__repr__") = py::cpp_function(&repr_of, py::name("__repr__"), py::is_method(member));
    bind_reprs(member);
  }
}

}  // namespace cbfnet::python
