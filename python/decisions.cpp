// What a step gives, and the bodies that it may be told of.

#include "python/bindings.hpp"

namespace cbfnet::python {

void bind_decisions(py::module_& module) {
  py::enum_<Status> status(module, "Status", "The outcome of a step. Each comes with an input to apply.");
  // Arrays hold statuses as numbers, so a status equals its number.
  for (const char* name : {"__eq__", "__ne__"}) {
    status.attr(name) = py::cpp_function(
        [test = std::string_view(name) == "__eq__" ? Py_EQ : Py_NE](Status self, const py::object& other) {
          return py::reinterpret_steal<py::object>(
              PyObject_RichCompare(py::int_(static_cast<int>(self)).ptr(), other.ptr(), test));
        },
        py::name(name), py::is_method(status), "other"_a);
  }
  status.def("__array__", [](Status self, const py::args&, const py::kwargs&) {
    return py::module_::import("numpy").attr("array")(static_cast<int>(self), "uint8");
  });
  status.value("ok", Status::ok, "The nominal input met every share.")
      .value("filtered", Status::filtered, "The input is the nearest that meets every share.")
      .value("degraded", Status::degraded,
             "A peer is late, a gap closes too fast, or a share gave way to stopping room.")
      .value("infeasible", Status::infeasible,
             "No input meets the shares. This one keeps stopping room, and then comes nearest.")
      .value("braking", Status::braking, "The robot is stopping, and `reason` says why.")
      .value("solver_failed", Status::solver_failed,
             "No answer passed its check, so the input is the failsafe stop.");
  py::class_<Decision>(module, "Decision", "What one robot's step gives.")
      .def_readonly("input", &Decision::input, "Always admissible. Apply it whatever the status.")
      .def_readonly("status", &Decision::status, "How the input was found.")
      .def_readonly("margin", &Decision::margin,
                    "The local margin: infinite with no constraint, and NaN if the solver failed.")
      .def_readonly("reason", &Decision::reason, "Why, for `degraded`, `braking` and `solver_failed`.")
      .def_property_readonly(
          "conflict", [](const Decision& self) { return self.conflict.get(); },
          "While `infeasible`, the conflict as this robot sees it; otherwise None.");
  py::class_<Progress>(module, "Progress", "How a robot is getting on.")
      .def_readonly("arrived", &Progress::arrived, "Whether it is within the tolerance of its goal.")
      .def_readonly("stuck", &Progress::stuck, "Whether it has not got on for a long time.")
      .def_readonly("blocked_by", &Progress::blocked_by,
                    "While it is stuck, what is in its way, such as 'r3, obstacle 2'.");
  py::class_<TrackedBody>(module, "TrackedBody",
                          "A ball that a sensor sees and that does not negotiate, such as a person. With "
                          "`robot`, an index in the fleet, it counts only while that robot is silent.")
      .def(py::init([](const Vector& position, const Vector& velocity, double radius,
                       std::optional<RobotIndex> robot) {
             return TrackedBody{point(position, "position"), point(velocity, "velocity"), radius, robot};
           }),
           "position"_a, "velocity"_a, "radius"_a, "robot"_a = py::none());
}

}  // namespace cbfnet::python
