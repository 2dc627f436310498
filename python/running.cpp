// The module, and what filters or runs a fleet.

#include "python/bindings.hpp"
#include "sim/run.hpp"
#include "sim/score.hpp"

namespace cbfnet::python {
namespace {

using detail::Summary;
using Table = py::array_t<double, py::array::c_style | py::array::forcecast>;

/// A row for each robot, from an array or from any sequence of vectors.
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
    return given.cast<std::vector<Vector>>();
  } catch (const py::cast_error&) {
    throw BadInput(fmt::format("{}: expected a row of numbers for each robot", name));
  }
}

struct FleetFilter {
  SimulatedFleet fleet;
  const std::vector<Decision>* decisions{};

  py::object step(const py::object& states, const py::object& nominals,
                  const std::vector<TrackedBody>& tracked) {
    decisions = &fleet.step(rows_of(states, "states"), rows_of(nominals, "nominals"), tracked);
    const Eigen::Index width = decisions->front().input.size();
    if (std::ranges::any_of(*decisions, [&](const Decision& one) { return one.input.size() != width; })) {
      py::list inputs;
      for (const Decision& decision : *decisions) inputs.append(Vector(decision.input));
      return inputs;
    }
    Table inputs({std::ssize(*decisions), width});
    double* out = inputs.mutable_data();
    for (const Decision& decision : *decisions) out = std::copy_n(decision.input.data(), width, out);
    return inputs;
  }
};

void bind_filters(py::module_& module) {
  py::enum_<Status>(module, "Status")
      .value("ok", Status::ok)
      .value("filtered", Status::filtered)
      .value("degraded", Status::degraded)
      .value("infeasible", Status::infeasible)
      .value("braking", Status::braking)
      .value("solver_failed", Status::solver_failed);
  py::class_<Decision>(module, "Decision")
      .def_readonly("input", &Decision::input)
      .def_readonly("status", &Decision::status)
      .def_readonly("margin", &Decision::margin)
      .def_readonly("reason", &Decision::reason)
      .def_property_readonly("conflict", [](const Decision& self) { return self.conflict.get(); });
  py::class_<TrackedBody>(module, "TrackedBody")
      .def(py::init([](const Vector& position, const Vector& velocity, double radius,
                       std::optional<RobotIndex> robot) {
             return TrackedBody{point(position, "position"), point(velocity, "velocity"), radius, robot};
           }),
           "position"_a, "velocity"_a, "radius"_a, "robot"_a = py::none());
  py::class_<FleetFilter>(module, "SimulatedFleet")
      .def(py::init([](const Fleet& fleet, const std::optional<Faults>& faults) {
             return FleetFilter{SimulatedFleet(fleet, faults.value_or(Faults{}))};
           }),
           "fleet"_a, "faults"_a = py::none())
      .def("step", &FleetFilter::step, "states"_a, "nominals"_a, "tracked"_a = py::tuple())
      .def_property_readonly("decisions", [](const FleetFilter& self) {
        return self.decisions == nullptr ? std::vector<Decision>() : *self.decisions;
      });
}

struct Run {
  /// About 1.5 GB while the arrays are made.
  static constexpr std::size_t kMostRecords = 10'000'000;
  Summary summary;
  Table time, position, velocity, heading, margin;
};

Run run(const Scenario& scenario) {
  const auto mission = std::make_shared<const detail::Mission>(scenario);
  detail::Scorer scorer(mission);
  std::vector<double> time, position, velocity, heading, margin;
  detail::run_in_process(mission, [&](std::span<const detail::StepRecord> records) {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    if (margin.size() + records.size() > Run::kMostRecords) {
      throw BadInput(
          fmt::format("run keeps at most {} steps times robots; use `cbfnet run`", Run::kMostRecords));
    }
    scorer.add(records);
    time.push_back(static_cast<double>(records.front().step) * mission->rules->step_s);
    for (const detail::StepRecord& record : records) {
      position.insert(position.end(), record.position.begin(), record.position.end());
      velocity.insert(velocity.end(), record.velocity.begin(), record.velocity.end());
      heading.push_back(record.heading);
      margin.push_back(record.margin);
    }
    return true;
  });
  const py::ssize_t steps = std::ssize(time);
  const py::ssize_t robots = std::ssize(scenario.fleet.robots);
  const std::vector<py::ssize_t> numbers{steps, robots};
  const std::vector<py::ssize_t> points{steps, robots, 3};
  return {scorer.summary(),
          Table(steps, time.data()),
          Table(points, position.data()),
          Table(points, velocity.data()),
          Table(numbers, heading.data()),
          Table(numbers, margin.data())};
}

void bind_run(py::module_& module) {
  py::class_<Summary>(module, "Summary")
      .def_property_readonly("good", &Summary::good)
      .def_readonly("steps", &Summary::steps)
      .def_readonly("seconds", &Summary::seconds)
      .def_readonly("infeasible_steps", &Summary::infeasible_steps)
      .def_readonly("solver_failed_steps", &Summary::solver_failed_steps)
      .def_readonly("closest_gap", &Summary::closest_gap)
      .def_readonly("violations", &Summary::violations)
      .def_readonly("arrived", &Summary::arrived)
      .def_readonly("not_arrived", &Summary::not_arrived)
      .def_readonly("overcommitted", &Summary::overcommitted)
      .def_readonly("messages", &Summary::messages);
  py::class_<Run>(module, "Run")
      .def_readonly("summary", &Run::summary)
      .def_readonly("time", &Run::time)
      .def_readonly("position", &Run::position)
      .def_readonly("velocity", &Run::velocity)
      .def_readonly("heading", &Run::heading)
      .def_readonly("margin", &Run::margin);
  module.def("run", &run, "scenario"_a);
}

}  // namespace

void bind_running(py::module_& module) {
  bind_filters(module);
  bind_member(module);
  bind_run(module);
}

}  // namespace cbfnet::python

PYBIND11_MODULE(cbfnet, module) {
  module.doc() = "Peer-to-peer CBF safety filters for robot fleets.";
  module.attr("__version__") = CBFNET_VERSION;
  pybind11::register_exception<cbfnet::BadInput>(module, "BadInput", PyExc_ValueError);
  pybind11::register_exception<cbfnet::MachineFailure>(module, "MachineFailure", PyExc_RuntimeError);
  cbfnet::python::bind_snapshots(module);
  cbfnet::python::bind_fleets(module);
  cbfnet::python::bind_running(module);
}
