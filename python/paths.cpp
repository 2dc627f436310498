// The paths that `follow` takes.

#include "python/bindings.hpp"

namespace cbfnet::python {
namespace {

/// It is not a number if the item is no such point.
Point point_in(const py::sequence& path, std::size_t index, int dimension) {
  const py::gil_scoped_acquire held;
  try {
    const py::sequence given = path[index];
    Point point = Point::Zero();
    for (int axis = 0; axis < dimension; ++axis) point[axis] = py::float_(py::object(given[axis]));
    if (given.size() <= 3) return point;
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the robot stands, and says why.
  }
  return Point::Constant(std::numeric_limits<double>::quiet_NaN());
}

}  // namespace

PathView path_of(const py::object& given, int dimension) {
  if (!py::isinstance<py::sequence>(given) || py::isinstance<py::str>(given))
    throw BadInput("path: expected a list or an array of points");
  const py::sequence path = given;
  if (!path.empty())
    goal_of(numbers(py::object(path[0]), "a point of the path"), dimension, "a point of the path");
  if (path.empty() || !py::array_t<double>::check_(given) || py::array(given).ndim() != 2)
    return {path.size(), [path, dimension](std::size_t index) { return point_in(path, index, dimension); }};
  return {path.size(),
          [path, rows = py::array_t<double>(given).unchecked<2>(), dimension](std::size_t index) {
            const auto row = static_cast<py::ssize_t>(index);
            return Point(rows(row, 0), rows(row, 1), dimension == 3 ? rows(row, 2) : 0);
          }};
}

}  // namespace cbfnet::python
