// One robot with no I/O, for a transport of the caller's own.

#include <pybind11/functional.h>

#include "python/bindings.hpp"

namespace cbfnet::python {
namespace {

Node make_node(const Fleet& fleet, const std::string& id, bool founder, std::uint64_t incarnation,
               bool predicts, bool checks_measurements, std::optional<double> goal_tolerance,
               std::function<void(std::string_view)> log, std::function<bool(std::string_view)> remember,
               std::string memory, bool simulated) {
  return {fleet,
          id,
          {founder, incarnation, predicts, checks_measurements, goal_tolerance, std::move(log),
           std::move(remember), std::move(memory), simulated}};
}

void receive(Node& node, double now_s, const py::bytes& data, std::optional<RobotIndex> sender) {
  node.receive(now_s, std::string_view(data), sender);
}

Decision step_node(Node& node, double now_s, const py::object& state, const py::object& nominal,
                   const std::vector<TrackedBody>& tracked, std::optional<double> measured_s) {
  return node.step({now_s, measured_s}, measurement(state), numbers(nominal, "nominal"), tracked);
}

Decision steer_node(Node& node, double now_s, const py::object& state, const py::object& goal,
                    const std::vector<TrackedBody>& tracked, std::optional<double> measured_s) {
  return node.steer({now_s, measured_s}, measurement(state), point(numbers(goal, "goal"), "goal"), tracked);
}

Decision brake_node(Node& node, double now_s, const py::object& state, const std::string& reason,
                    const std::vector<TrackedBody>& tracked, std::optional<double> measured_s, bool yields) {
  return node.brake({now_s, measured_s}, measurement(state), reason, tracked, yields);
}

py::list outgoing(const Node& node) {
  py::list messages;
  for (const auto& [to, bytes] : node.outgoing())
    messages.append(py::make_tuple(to, py::bytes(bytes.data(), bytes.size())));
  return messages;
}

}  // namespace

void bind_node(py::module_& module) {
  py::class_<Rejections>(module, "Rejections")
      .def_readonly("malformed", &Rejections::malformed)
      .def_readonly("foreign", &Rejections::foreign)
      .def_readonly("replayed", &Rejections::replayed)
      .def_readonly("stale", &Rejections::stale)
      .def_readonly("mistimed", &Rejections::mistimed)
      .def_property_readonly("total", &Rejections::total);
  py::class_<Node>(module, "Node")
      .def(py::init(&make_node), "fleet"_a, "id"_a, py::kw_only(), "founder"_a = false, "incarnation"_a = 0,
           "predicts"_a = true, "checks_measurements"_a = true, "goal_tolerance"_a = py::none(),
           "log"_a = py::none(), "remember"_a = py::none(), "memory"_a = "", "simulated"_a = false)
      .def("receive", &receive, "now"_a, "data"_a, "sender"_a = py::none())
      .def("step", &step_node, "now"_a, "state"_a, "nominal"_a, "tracked"_a = py::tuple(),
           "measured"_a = py::none())
      .def("steer", &steer_node, "now"_a, "state"_a, "goal"_a, "tracked"_a = py::tuple(),
           "measured"_a = py::none())
      .def("brake", &brake_node, "now"_a, "state"_a, "reason"_a, "tracked"_a = py::tuple(),
           "measured"_a = py::none(), "yields"_a = false)
      .def("stop", &Node::stop)
      .def("resume", &Node::resume)
      .def("retire", &Node::retire)
      .def_property_readonly("has_retired", &Node::has_retired)
      .def("outgoing", &outgoing)
      .def_property_readonly("intent", &Node::intent)
      // Copies, which later steps leave as they are.
      .def_property_readonly("fleet", [](const Node& self) { return self.fleet(); })
      .def_property_readonly("progress", [](const Node& self) { return self.progress(); })
      .def_property_readonly("rejections", [](const Node& self) { return self.rejections(); });
}

}  // namespace cbfnet::python
