// One robot with no I/O, for a transport of the caller's own.

#include <pybind11/functional.h>

#include "python/bindings.hpp"

namespace cbfnet::python {
namespace {

Node make_node(const Fleet& fleet, const std::string& id, bool founder, std::uint64_t incarnation,
               bool predicts, bool checks_measurements, std::optional<double> goal_tolerance,
               std::function<void(std::string_view)> log, std::function<bool(std::string_view)> remember,
               std::string memory, bool simulated, bool backs_off) {
  return {fleet,
          id,
          {founder, incarnation, predicts, checks_measurements, goal_tolerance, std::move(log),
           std::move(remember), std::move(memory), simulated, backs_off}};
}

void receive(Node& node, double now_s, const py::bytes& data, std::optional<RobotIndex> sender) {
  node.receive(now_s, std::string_view(data), sender);
}

Decision step_node(Node& node, double now_s, const py::object& state, const py::object& nominal,
                   const std::vector<TrackedBody>& tracked, std::optional<double> measured_s,
                   const py::kwargs& options) {
  return node.step({now_s, measured_s}, measurement(state), numbers(nominal, "nominal"), tracked,
                   HeldOptions(options).one());
}

Decision steer_node(Node& node, double now_s, const py::object& state, const py::object& goal,
                    const std::vector<TrackedBody>& tracked, std::optional<double> measured_s,
                    const py::kwargs& options) {
  return node.steer({now_s, measured_s}, measurement(state),
                    goal_of(numbers(goal, "goal"), node.dimension(), "goal"), tracked,
                    HeldOptions(options).one());
}

Decision follow_node(Node& node, double now_s, const py::object& state, const py::object& path,
                     const std::vector<TrackedBody>& tracked, std::optional<double> measured_s,
                     const py::kwargs& options) {
  return node.follow({now_s, measured_s}, measurement(state), path_of(path, node.dimension()), tracked,
                     HeldOptions(options).one());
}

Decision brake_node(Node& node, double now_s, const py::object& state, const std::string& reason,
                    const std::vector<TrackedBody>& tracked, std::optional<double> measured_s, bool yields,
                    const py::kwargs& options) {
  return node.brake({now_s, measured_s}, measurement(state), reason, tracked, yields,
                    HeldOptions(options).one());
}

py::list outgoing(const Node& node) {
  py::list messages;
  for (const auto& [to, bytes] : node.outgoing())
    messages.append(py::make_tuple(to, py::bytes(bytes.data(), bytes.size())));
  return messages;
}

}  // namespace

void bind_node(py::module_& module) {
  py::class_<Rejections>(module, "Rejections",
                         "Counts of the messages that a Node has dropped since it started, by cause.")
      .def_readonly("malformed", &Rejections::malformed,
                    "Truncated, oversized, not a number, or inconsistent.")
      .def_readonly("foreign", &Rejections::foreign,
                    "Of another fleet or version, for another recipient, or from a false sender.")
      .def_readonly("replayed", &Rejections::replayed, "Received before.")
      .def_readonly("stale", &Rejections::stale,
                    "From an earlier life of its sender, or far behind the newest.")
      .def_readonly("mistimed", &Rejections::mistimed, "Its times contradict earlier ones.")
      .def_property_readonly("total", &Rejections::total, "Of all causes.");
  py::class_<Node>(
      module, "Node",
      "One robot's safety filter, with no socket, clock or thread. At each step, `receive` what has come, "
      "call `step`, `steer` or `follow`, apply the input, and send what is `outgoing`. Times are seconds on "
      "a clock "
      "that neither jumps nor stops. A real robot should give `remember`, which stores a text and returns "
      "True once that would outlast a power cut, and pass that text as `memory` at its next start.")
      .def(py::init(&make_node), "fleet"_a, "id"_a, py::kw_only(), "founder"_a = false, "incarnation"_a = 0,
           "predicts"_a = true, "checks_measurements"_a = true, "goal_tolerance"_a = py::none(),
           "log"_a = py::none(), "remember"_a = py::none(), "memory"_a = "", "simulated"_a = false,
           "backs_off"_a = true)
      .def("receive", &receive, "now"_a, "data"_a, "sender"_a = py::none(),
           "Takes any bytes. `now` is no earlier than their arrival. Give `sender` if your transport has "
           "proved who that is.")
      .def("step", &step_node, "now"_a, "state"_a, "nominal"_a, "tracked"_a = py::tuple(),
           "measured"_a = py::none(),
           "Filters a nominal input; call it at the robot's rate. `state` is None if there is no "
           "measurement, and `measured` is when it was true, if before `now`. The keyword `points` is a new "
           "scan: the hits of a lidar or depth camera, in the shared frame. `position_error` and "
           "`heading_error` are this measurement's own bounds.")
      .def("steer", &steer_node, "now"_a, "state"_a, "goal"_a, "tracked"_a = py::tuple(),
           "measured"_a = py::none(),
           "As `step`, with a point to go to in place of a nominal input. With the keyword `goal_heading` it "
           "must also face that way.")
      .def("follow", &follow_node, "now"_a, "state"_a, "path"_a, "tracked"_a = py::tuple(),
           "measured"_a = py::none(),
           "As `step`, along a list or an array of points that starts at the robot or passes near it. The "
           "robot leaves the path only to pass, and stops at its end. The path may change at any step.")
      .def("brake", &brake_node, "now"_a, "state"_a, "reason"_a, "tracked"_a = py::tuple(),
           "measured"_a = py::none(), "yields"_a = false,
           "A step with no nominal input: the robot stops, and gives this reason. If it `yields`, a robot "
           "with `makes_way` may still let another by.")
      .def("stop", &Node::stop,
           "Gives the order of `cbfnet stop`, which spreads to the peers and holds until a resume.")
      .def("resume", &Node::resume,
           "Believes the measurements again after an alarm. If the robot is stopped, it also lifts that "
           "order, for its peers too.")
      .def("retire", &Node::retire,
           "Begins a clean shutdown: the robot brakes, and asks its peers to count without it. Go on "
           "stepping until `has_retired`, or for `timeouts.longest`.")
      .def_property_readonly("has_retired", &Node::has_retired,
                             "Whether it has handed over since `retire`, and has nothing left to store.")
      .def("outgoing", &outgoing,
           "What the last step wants sent: pairs of a robot's index in `fleet` and bytes.")
      .def_property_readonly("intent", &Node::intent,
                             "The input that the last step announced, without any steering part.")
      // Copies, which later steps leave as they are.
      .def_property_readonly(
          "fleet", [](const Node& self) { return self.fleet(); },
          "The fleet that it was given, followed by any robots that were added since.")
      .def_property_readonly(
          "progress", [](const Node& self) { return self.progress(); }, "As of the last step.")
      .def_property_readonly(
          "rejections", [](const Node& self) { return self.rejections(); },
          "The messages that it has dropped so far.");
}

}  // namespace cbfnet::python
