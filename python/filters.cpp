// One call per step: a simulated fleet, and what a step gives.

#include "python/bindings.hpp"

namespace cbfnet::python {
namespace {

/// A row for each robot, from an array or from any sequence of vectors. Only a state may be None.
std::vector<Vector> rows_of(const py::object& given, std::string_view name) {
  if (py::isinstance<py::array>(given)) {
    if (const Table table = Table::ensure(given); table && table.ndim() == 2) {
      std::vector<Vector> rows(table.shape(0));
      const double* row = table.data();
      for (Vector& copy : rows) {
        copy = Eigen::Map<const Vector>(row, table.shape(1));
        row += table.shape(1);
      }
      return rows;
    }
  }
  try {
    std::vector<Vector> rows;
    for (const py::object& row : given.cast<std::vector<py::object>>())
      rows.push_back(name == "states" ? measurement(row) : numbers(row, name));
    return rows;
  } catch (const py::cast_error&) {
    throw BadInput(fmt::format("{}: expected a row of numbers for each robot", name));
  }
}

struct FleetFilter {
  SimulatedFleet fleet;
  std::vector<int> dimensions;
  const std::vector<Decision>* decisions{};

  py::object step(const py::object& states, const py::object& nominals,
                  const std::vector<TrackedBody>& tracked, const py::kwargs& options) {
    decisions = &fleet.step(rows_of(states, "states"), rows_of(nominals, "nominals"), tracked,
                            HeldOptions(options, dimensions.size()).all());
    return inputs();
  }

  py::object steer(const py::object& states, const py::object& goals, const std::vector<TrackedBody>& tracked,
                   const py::kwargs& options) {
    std::vector<Point> points;
    for (const Vector& goal : rows_of(goals, "goals"))
      points.push_back(goal_of(goal, dimension_of(points.size()), "goals"));
    decisions = &fleet.steer(rows_of(states, "states"), points, tracked,
                             HeldOptions(options, dimensions.size()).all());
    return inputs();
  }

  py::object follow(const py::object& states, const py::object& paths,
                    const std::vector<TrackedBody>& tracked, const py::kwargs& options) {
    if (!py::isinstance<py::sequence>(paths)) throw BadInput("paths: expected a path for each robot");
    std::vector<PathView> views;
    for (const py::object path : py::sequence(paths))
      views.push_back(path_of(path, dimension_of(views.size())));
    decisions = &fleet.follow(rows_of(states, "states"), views, tracked,
                              HeldOptions(options, dimensions.size()).all());
    return inputs();
  }

  /// A list that is too long is refused later.
  [[nodiscard]] int dimension_of(std::size_t robot) const { return dimensions[robot % dimensions.size()]; }

  [[nodiscard]] py::object inputs() const {
    const Eigen::Index width = decisions->front().input.size();
    if (std::ranges::any_of(*decisions, [&](const Decision& one) { return one.input.size() != width; })) {
      py::list rows;
      for (const Decision& decision : *decisions) rows.append(Vector(decision.input));
      return rows;
    }
    Table table({std::ssize(*decisions), width});
    double* out = table.mutable_data();
    for (const Decision& decision : *decisions) out = std::copy_n(decision.input.data(), width, out);
    return table;
  }
};

void bind_decision(py::module_& module) {
  py::enum_<Status>(module, "Status", "The outcome of a step. Each comes with an input to apply.")
      .value("ok", Status::ok, "The nominal input met every share.")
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

void bind_simulated_fleet(py::module_& module) {
  py::class_<FleetFilter>(module, "SimulatedFleet",
                          "Every robot's filter in one process, over a simulated network with these faults. "
                          "You keep the states, and move them.")
      .def(py::init([](const Fleet& fleet, const std::optional<Faults>& faults) {
             FleetFilter made{SimulatedFleet(fleet, faults.value_or(Faults{})), {}};
             for (const Fleet::Robot& robot : fleet.robots)
               made.dimensions.push_back(robot.model->traits().dimension);
             return made;
           }),
           "fleet"_a, "faults"_a = py::none())
      .def("step", &FleetFilter::step, "states"_a, "nominals"_a, "tracked"_a = py::tuple(),
           "Takes a state and a nominal input for each robot, and returns the safe inputs: an array, or a "
           "list if they differ in length. A state is None if there is no measurement. It takes the keywords "
           "of `Node.step`, each with an entry for every robot.")
      .def("steer", &FleetFilter::steer, "states"_a, "goals"_a, "tracked"_a = py::tuple(),
           "As `step`, with a point for each robot to go to.")
      .def("follow", &FleetFilter::follow, "states"_a, "paths"_a, "tracked"_a = py::tuple(),
           "As `step`, with a path for each robot: a list or an array of points. See `Node.follow`.")
      .def(
          "progress", [](const FleetFilter& self, RobotIndex robot) { return self.fleet.progress(robot); },
          "robot"_a, "Of the robot with this index, as of the last step.")
      .def(
          "resume", [](FleetFilter& self) { self.fleet.resume(); },
          "Has the robots believe their measurements again after an alarm.")
      .def_property_readonly(
          "decisions",
          [](const FleetFilter& self) {
            return self.decisions == nullptr ? std::vector<Decision>() : *self.decisions;
          },
          "Each robot's decision at the last step.");
}

}  // namespace

void bind_filters(py::module_& module) {
  bind_decision(module);
  bind_simulated_fleet(module);
}

}  // namespace cbfnet::python
