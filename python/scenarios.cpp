// A fleet's task, and what goes wrong on the way.

#include "python/bindings.hpp"
#include "python/long_call.hpp"

namespace cbfnet::python {
namespace {

using Event = Faults::Event;
using Group = std::vector<RobotIndex>;

/// Each kind has a function of its own, so that none can be given what does not apply to it.
void bind_events(py::class_<Faults>& faults) {
  using Kind = Event::Kind;
  py::class_<Event> event(
      faults, "Event",
      "Something that goes wrong at a set time. Robots are given by index, and times in seconds.");
  py::enum_<Kind> kinds(event, "Kind", "What an event is. `Event` has a function of each name.");
  for (const auto& [name, kind, doc] :
       {std::tuple{"kill", Kind::kill, "The robot's process dies, and its body makes the failsafe stop."},
        {"restart", Kind::restart, "The robot's process starts afresh, with what it has stored."},
        {"join", Kind::join, "The robot is put down at its start, and added."},
        {"leave", Kind::leave, "The robot is taken away, and removed."},
        {"place", Kind::place, "If the robot is dead, the operator says where it has come to rest."}}) {
    kinds.value(name, kind, doc);
    event.def_static(
        name,
        [kind = kind](double at_s, RobotIndex robot) {
          return Event{kind, at_s, kUnlimited, robot};
        },
        "at_s"_a, "robot"_a, doc);
  }
  kinds.value("pause", Kind::pause, "The robot's process is suspended for `for_s`.")
      .value("partition", Kind::partition, "Robots hear only those of their own group.")
      .value("cut", Kind::cut, "What the senders write does not reach the receivers.")
      .value("burst", Kind::burst, "This part of all messages is lost.")
      .value("dead_spot", Kind::dead_spot, "A robot in `area` neither sends nor receives.");
  const auto length = "for_s"_a = kUnlimited;
  event
      .def_static(
          "pause",
          [](double at_s, RobotIndex robot, double for_s) {
            return Event{Kind::pause, at_s, for_s, robot};
          },
          "at_s"_a, "robot"_a, length, "Suspends the robot's process.")
      .def_static(
          "partition",
          [](double at_s, const std::vector<Group>& groups, double for_s) {
            return Event{Kind::partition, at_s, for_s, 0, groups};
          },
          "at_s"_a, "groups"_a, length, "Splits the network into these groups.")
      .def_static(
          "cut",
          [](double at_s, const Group& senders, const Group& receivers, double for_s) {
            return Event{Kind::cut, at_s, for_s, 0, {senders, receivers}};
          },
          "at_s"_a, "senders"_a, "receivers"_a, length,
          "Cuts the links from the senders to the receivers, one way.")
      .def_static(
          "burst",
          [](double at_s, double loss, double for_s) {
            if (!(loss >= 0 && loss <= 1)) throw BadInput("loss: must be between 0 and 1");
            return Event{Kind::burst, at_s, for_s, 0, {}, loss};
          },
          "at_s"_a, "loss"_a, length, "Loses this part of all messages.")
      .def_static(
          "dead_spot",
          [](double at_s, const Obstacle& area, double for_s) {
            return Event{.kind = Kind::dead_spot, .at_s = at_s, .for_s = for_s, .area = area};
          },
          "at_s"_a, "area"_a, length,
          "Silences the radio of any robot whose centre is in this sphere or box.")
      .def_readonly("area", &Event::area, "Of a dead spot.")
      .def_readonly("kind", &Event::kind, "What happens.")
      .def_readonly("at_s", &Event::at_s, "When it begins.")
      .def_readonly("for_s", &Event::for_s, "How long it lasts.")
      .def_readonly("robot", &Event::robot, "The robot that it happens to, if it is about one.")
      .def_readonly("groups", &Event::groups, "Of a partition; or the senders and the receivers of a cut.")
      .def_readonly("amount", &Event::amount, "The loss of a burst.");
}

void bind_faults(py::module_& module) {
  py::class_<Faults> faults(module, "Faults",
                            "What goes wrong in a simulation. Any attribute may be given as a keyword.");
  bind_events(faults);
  def_list(faults, "events", &Faults::events, "Faults at set times, as a tuple of copies.");
  faults.def(py::init([](const py::kwargs& settings) { return with_attributes(Faults{}, settings); }))
      .def_readwrite("loss", &Faults::loss, "The chance that a message is lost.")
      .def_readwrite("duplicate", &Faults::duplicate, "The chance that a message comes twice.")
      .def_readwrite("min_delay_s", &Faults::min_delay_s, "The least delay of a message.")
      .def_readwrite("max_delay_s", &Faults::max_delay_s, "The greatest delay of a message.")
      .def_readwrite("noise", &Faults::noise,
                     "The noise of measurements, as a part of the fleet's error bounds.")
      .def_readwrite(
          "corrections", &Faults::corrections,
          "Whether the error of a pose jumps as the robot moves, as under AMCL, and is constant at rest.")
      .def_readwrite("dead_band", &Faults::dead_band,
                     "In `run`, motors ignore a velocity below this part of its limit.")
      .def_readwrite("slowness", &Faults::slowness,
                     "In `run`, bodies have so many times their stated lag and latency.")
      .def_readwrite("seed", &Faults::seed, "Of every random choice.");
}

}  // namespace

void bind_scenarios(py::module_& module) {
  bind_faults(module);
  py::class_<Scenario> scenario(
      module, "Scenario", "A fleet, with a task for each robot. Any attribute may be given as a keyword.");
  py::enum_<Scenario::Guidance>(scenario, "Guidance", "Where the robots' nominal inputs come from.")
      .value("steer", Scenario::Guidance::steer, "The built-in planner.")
      .value("pd", Scenario::Guidance::pd, "The paper's nominal controller.")
      .value("hostile", Scenario::Guidance::hostile, "Inputs that seek a collision, to test the filter.");
  py::class_<Scenario::Task>(scenario, "Task", "Where one robot is to go, and how it starts.")
      .def(py::init([](const Vector& goal, const Vector& velocity, std::optional<double> heading,
                       const std::vector<Vector>& stops, std::optional<double> goal_heading,
                       const std::vector<std::optional<double>>& stop_headings) {
             Scenario::Task task{
                 point(goal, "goal"), point(velocity, "velocity"), heading, {}, true, goal_heading,
                 stop_headings};
             for (const Vector& stop : stops) task.stops.push_back(point(stop, "stops"));
             return task;
           }),
           "goal"_a, "velocity"_a = origin(), "heading"_a = py::none(), "stops"_a = py::tuple(),
           "goal_heading"_a = py::none(), "stop_headings"_a = py::tuple())
      .def_readonly("goal_heading", &Scenario::Task::goal_heading,
                    "The way that it is to face at its goal, or None.")
      .def_readonly("stop_headings", &Scenario::Task::stop_headings, "The same for each of its stops.")
      .def_property_readonly(
          "stops", [](const Scenario::Task& task) { return py::tuple(py::cast(std::vector(task.stops))); },
          "Waypoints that it passes in order before its goal.")
      .def_readonly("has_goal", &Scenario::Task::has_goal, "False for a robot whose file gives it none.")
      .def_readonly("goal", &Scenario::Task::goal, "Where it is to end.")
      .def_readonly("velocity", &Scenario::Task::velocity, "At the start.")
      .def_readonly("heading", &Scenario::Task::heading,
                    "At the start, in radians; None means towards its first stop or goal.");
  py::class_<Scenario::MovingObstacle>(
      scenario, "MovingObstacle",
      "An obstacle at a constant velocity, which the robots see as a tracked body.")
      .def(py::init([](const Obstacle& shape, const Vector& velocity) {
             return Scenario::MovingObstacle{shape, point(velocity, "velocity")};
           }),
           "shape"_a, "velocity"_a)
      .def_readonly("shape", &Scenario::MovingObstacle::shape, "Its shape, and its place at time 0.")
      .def_readonly("velocity", &Scenario::MovingObstacle::velocity, "In metres a second.");
  scenario
      .def(py::init([](Fleet fleet, std::vector<Scenario::Task> tasks, const py::kwargs& settings) {
             return with_attributes(Scenario{std::move(fleet), std::move(tasks)}, settings);
           }),
           "fleet"_a, "tasks"_a)
      .def_readwrite("fleet", &Scenario::fleet, "The robots, the scene and the settings.")
      .def_readwrite("duration_s", &Scenario::duration_s, "The longest that the run lasts.")
      .def_readwrite("goal_tolerance", &Scenario::goal_tolerance,
                     "A robot this near its goal has arrived. None means a third of the smallest radius.")
      .def_readwrite("guidance", &Scenario::guidance, "Where the nominal inputs come from.")
      .def_readwrite("lidar", &Scenario::lidar, "Whether robots in the plane scan the obstacles and walls.")
      .def_readwrite("faults", &Scenario::faults, "What goes wrong.");
  def_list(scenario, "tasks", &Scenario::tasks, "One for each robot, as a tuple of copies.");
  def_list(scenario, "moving_obstacles", &Scenario::moving_obstacles, "A tuple of copies.");
  module
      .def("load_scenario", as_long_call(&load_scenario), "file"_a,
           "Reads a YAML or JSON file. Raises BadInput, naming the place at fault.")
      .def("to_yaml", &to_yaml, "scenario"_a, "The text of a file that `load_scenario` reads back.");
}

}  // namespace cbfnet::python
