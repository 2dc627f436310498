// The keywords of `step`, `steer` and `follow`.

#include "python/bindings.hpp"

namespace cbfnet::python {
namespace {

void read_scan(const py::handle& given, std::vector<Point>& scan) {
  const Table table = Table::ensure(given);
  if (!table || (table.size() > 0 && (table.ndim() != 2 || table.shape(1) < 2 || table.shape(1) > 3)))
    throw BadInput("points: expected a row of 2 or 3 numbers for each hit");
  if (table.size() == 0) return;
  const py::ssize_t width = table.shape(1);
  scan.resize(table.shape(0));
  const double* row = table.data();
  for (Point& point : scan) {
    point = Point(row[0], row[1], width == 3 ? row[2] : 0);
    row += width;
  }
}

std::optional<double> StepOptions::*figure_named(const std::string& name) {
  if (name == "position_error") return &StepOptions::position_error;
  if (name == "heading_error") return &StepOptions::heading_error;
  if (name == "goal_heading") return &StepOptions::goal_heading;
  if (name == "fleet_time") return &StepOptions::fleet_time;
  throw py::type_error(fmt::format("unexpected keyword argument '{}'", name));
}

}  // namespace

HeldOptions::HeldOptions(const py::kwargs& given, std::optional<std::size_t> robots)
    : scans_(given.empty() ? 0 : robots.value_or(1)), options_(scans_.size()) {
  for (const auto& [key, value] : given) {
    const std::string name = py::str(key);
    const auto figure = name == "points" ? nullptr : figure_named(name);
    if (value.is_none()) continue;
    const bool is_for_each = robots && (figure == nullptr || py::isinstance<py::iterable>(value));
    if (is_for_each && (!py::isinstance<py::sequence>(value) || py::len(value) != robots))
      throw BadInput(fmt::format("{}: expected an entry for each of the {} robots", name, options_.size()));
    for (std::size_t k = 0; k < options_.size(); ++k) {
      const py::object own = is_for_each ? value[py::int_(k)] : py::reinterpret_borrow<py::object>(value);
      if (own.is_none()) continue;
      if (figure == nullptr) {
        read_scan(own, scans_[k]);
        options_[k].points = scans_[k];
      } else {
        options_[k].*figure = sized(numbers(py::make_tuple(own), name), 1, name)[0];
      }
    }
  }
}

}  // namespace cbfnet::python
