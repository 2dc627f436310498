// A fleet's task, and what goes wrong on the way.

#include "python/bindings.hpp"

namespace cbfnet::python {
namespace {

using Event = Faults::Event;
using Group = std::vector<RobotIndex>;

/// Each kind has a function of its own, so that none can be given what does not apply to it.
void bind_events(py::class_<Faults>& faults) {
  using Kind = Event::Kind;
  py::class_<Event> event(faults, "Event");
  py::enum_<Kind> kinds(event, "Kind");
  for (const auto& [name, kind] : {std::pair{"kill", Kind::kill},
                                   {"restart", Kind::restart},
                                   {"join", Kind::join},
                                   {"leave", Kind::leave}}) {
    kinds.value(name, kind);
    event.def_static(
        name,
        [kind = kind](double at_s, RobotIndex robot) {
          return Event{kind, at_s, kUnlimited, robot};
        },
        "at_s"_a, "robot"_a);
  }
  kinds.value("pause", Kind::pause)
      .value("partition", Kind::partition)
      .value("cut", Kind::cut)
      .value("burst", Kind::burst);
  const auto length = "for_s"_a = kUnlimited;
  event
      .def_static(
          "pause",
          [](double at_s, RobotIndex robot, double for_s) {
            return Event{Kind::pause, at_s, for_s, robot};
          },
          "at_s"_a, "robot"_a, length)
      .def_static(
          "partition",
          [](double at_s, const std::vector<Group>& groups, double for_s) {
            return Event{Kind::partition, at_s, for_s, 0, groups};
          },
          "at_s"_a, "groups"_a, length)
      .def_static(
          "cut",
          [](double at_s, const Group& senders, const Group& receivers, double for_s) {
            return Event{Kind::cut, at_s, for_s, 0, {senders, receivers}};
          },
          "at_s"_a, "senders"_a, "receivers"_a, length)
      .def_static(
          "burst",
          [](double at_s, double loss, double for_s) {
            if (!(loss >= 0 && loss <= 1)) throw BadInput("loss: must be between 0 and 1");
            return Event{Kind::burst, at_s, for_s, 0, {}, loss};
          },
          "at_s"_a, "loss"_a, length)
      .def_readonly("kind", &Event::kind)
      .def_readonly("at_s", &Event::at_s)
      .def_readonly("for_s", &Event::for_s)
      .def_readonly("robot", &Event::robot)
      .def_readonly("groups", &Event::groups)
      .def_readonly("amount", &Event::amount);
}

void bind_faults(py::module_& module) {
  py::class_<Faults> faults(module, "Faults");
  bind_events(faults);
  def_list(faults, "events", &Faults::events);
  faults.def(py::init([](const py::kwargs& settings) { return with_attributes(Faults{}, settings); }))
      .def_readwrite("loss", &Faults::loss)
      .def_readwrite("duplicate", &Faults::duplicate)
      .def_readwrite("min_delay_s", &Faults::min_delay_s)
      .def_readwrite("max_delay_s", &Faults::max_delay_s)
      .def_readwrite("noise", &Faults::noise)
      .def_readwrite("seed", &Faults::seed);
}

}  // namespace

void bind_scenarios(py::module_& module) {
  bind_faults(module);
  py::class_<Scenario> scenario(module, "Scenario");
  py::enum_<Scenario::Guidance>(scenario, "Guidance")
      .value("steer", Scenario::Guidance::steer)
      .value("pd", Scenario::Guidance::pd)
      .value("hostile", Scenario::Guidance::hostile);
  py::class_<Scenario::Task>(scenario, "Task")
      .def(py::init([](const Vector& goal, const Vector& velocity, std::optional<double> heading,
                       const std::vector<Vector>& stops) {
             Scenario::Task task{point(goal, "goal"), point(velocity, "velocity"), heading};
             for (const Vector& stop : stops) task.stops.push_back(point(stop, "stops"));
             return task;
           }),
           "goal"_a, "velocity"_a = origin(), "heading"_a = py::none(), "stops"_a = py::tuple())
      .def_property_readonly(
          "stops", [](const Scenario::Task& task) { return py::tuple(py::cast(std::vector(task.stops))); })
      .def_readonly("has_goal", &Scenario::Task::has_goal)
      .def_readonly("goal", &Scenario::Task::goal)
      .def_readonly("velocity", &Scenario::Task::velocity)
      .def_readonly("heading", &Scenario::Task::heading);
  py::class_<Scenario::MovingObstacle>(scenario, "MovingObstacle")
      .def(py::init([](const Obstacle& shape, const Vector& velocity) {
             return Scenario::MovingObstacle{shape, point(velocity, "velocity")};
           }),
           "shape"_a, "velocity"_a)
      .def_readonly("shape", &Scenario::MovingObstacle::shape)
      .def_readonly("velocity", &Scenario::MovingObstacle::velocity);
  scenario
      .def(py::init([](Fleet fleet, std::vector<Scenario::Task> tasks, const py::kwargs& settings) {
             return with_attributes(Scenario{std::move(fleet), std::move(tasks)}, settings);
           }),
           "fleet"_a, "tasks"_a)
      .def_readwrite("fleet", &Scenario::fleet)
      .def_readwrite("duration_s", &Scenario::duration_s)
      .def_readwrite("goal_tolerance", &Scenario::goal_tolerance)
      .def_readwrite("guidance", &Scenario::guidance)
      .def_readwrite("faults", &Scenario::faults);
  def_list(scenario, "tasks", &Scenario::tasks);
  def_list(scenario, "moving_obstacles", &Scenario::moving_obstacles);
  module.def("load_scenario", &load_scenario, "file"_a).def("to_yaml", &to_yaml, "scenario"_a);
}

}  // namespace cbfnet::python
