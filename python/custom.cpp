// An allocation rule and guidance that are written in Python.

#include "python/bindings.hpp"

namespace cbfnet::python {
namespace {

/// A Python function that any thread may call, copy and drop.
struct Callback {
  explicit Callback(const py::handle& given)
      : function(new py::object(py::reinterpret_borrow<py::object>(given)), [](py::object* held) {
          const py::gil_scoped_acquire lock;
          delete held;
        }) {}

  double operator()(const Pair& pair) const {
    const py::gil_scoped_acquire lock;
    const double part = PyFloat_AsDouble((*function)(Pair(pair)).ptr());
    if (PyErr_Occurred() != nullptr) throw py::error_already_set();
    return part;
  }
  Point operator()(const Scene& scene) const {
    const py::gil_scoped_acquire lock;
    return point(numbers((*function)(Scene(scene)), "its velocity"), "its velocity");
  }

  std::shared_ptr<py::object> function;
};

}  // namespace

template <class Custom>
Custom custom_from(const py::handle& function) {
  const py::object inner = py::getattr(function, "func", function);  // Of a functools.partial.
  return {py::str(py::getattr(inner, "__name__", inner.get_type().attr("__name__"))), Callback(function)};
}
template CustomRule custom_from(const py::handle&);
template CustomGuidance custom_from(const py::handle&);

py::object function_of(const CustomRule& rule) { return *rule.part.target<Callback>()->function; }
py::object function_of(const CustomGuidance& guidance) {
  return *guidance.velocity.target<Callback>()->function;
}

void bind_custom(py::module_& module) {
  py::class_<Pair> pair(
      module, "Pair",
      "What an allocation rule is given: b + first.g @ u_first + second.g @ u_second >= 0, from "
      "what its two robots announced.");
  py::class_<Pair::Member>(pair, "Member", "One robot of a pair.")
      .def_readonly("id", &Pair::Member::id, "Its name.")
      .def_readonly("position", &Pair::Member::position, "Its x, y and z.")
      .def_readonly("velocity", &Pair::Member::velocity, "In metres a second.")
      .def_readonly("radius", &Pair::Member::radius, "Of a ball that covers its body.")
      .def_readonly("priority", &Pair::Member::priority, "As the fleet states it.")
      .def_readonly("g", &Pair::Member::g, "The coefficients of its input.")
      .def_readonly("nominal", &Pair::Member::nominal, "The input that it wants.")
      .def_readonly("supply", &Pair::Member::supply,
                    "The most that it can add to g @ u, from the centre of its input set.");
  pair.def_readonly("first", &Pair::first, "The robot whose part the rule returns.")
      .def_readonly("second", &Pair::second, "It takes the rest.")
      .def_readonly("b", &Pair::b,
                    "Below 0 it is a demand that the two must meet, and above 0 room that they may use.");

  py::class_<Scene> scene(module, "Scene", "What guidance is given: all that one robot knows at a step.");
  py::class_<Scene::Neighbour>(scene, "Neighbour", "A robot or a tracked body that is near enough to matter.")
      .def_readonly("id", &Scene::Neighbour::id, "Its name; empty for a tracked body.")
      .def_readonly("position", &Scene::Neighbour::position,
                    "Its x, y and z, forecast from its last message.")
      .def_readonly("velocity", &Scene::Neighbour::velocity, "In metres a second.")
      .def_readonly("radius", &Scene::Neighbour::radius,
                    "For a silent robot, it covers wherever that may have stopped.")
      .def_readonly("is_heard", &Scene::Neighbour::is_heard, "False for a silent robot or a tracked body.");
  scene.def_readonly("id", &Scene::id, "The robot's name.")
      .def_readonly("time_s", &Scene::time_s, "For how long it has steered.")
      .def_readonly("position", &Scene::position, "Its x, y and z.")
      .def_readonly("velocity", &Scene::velocity, "In metres a second.")
      .def_readonly("goal", &Scene::goal, "As given to `steer`.")
      .def_readonly("radius", &Scene::radius, "Of a ball that covers its body.")
      .def_readonly("preferred_velocity", &Scene::preferred_velocity,
                    "Straight to the goal, and slowing so as to stop there.")
      .def_readonly("neighbours", &Scene::neighbours, "From its peers' messages and its tracked bodies.");
}

}  // namespace cbfnet::python
