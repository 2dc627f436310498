// What describes a fleet.

#include "fleet/digests.hpp"
#include "model/stock.hpp"
#include "python/bindings.hpp"

namespace cbfnet::python {
namespace {

/// pybind11 holds no pointers to const. Only a model's const members are bound.
using HeldModel = std::shared_ptr<Model>;
HeldModel held(const ModelPtr& model) { return std::const_pointer_cast<Model>(model); }

const Vector& state_of(const Model& model, const Vector& state) {
  return sized(state, model.traits().state_size, "state");
}

/// By the keys of a file; empty for a model of the user's own.
py::dict limits_of(const Model& model) {
  py::dict limits;
  if (const auto* stock = dynamic_cast<const detail::StockModel*>(&model)) {
    for (const auto& [key, value] : stock->limits())
      limits[py::str(key)] = value.size() == 1 ? py::cast(value[0]) : py::cast(Vector(value));
  }
  return limits;
}

void bind_models(py::module_& module) {
  py::class_<Model, HeldModel>(
      module, "Model",
      "A robot's dynamics and limits. Get one from `differential_drive`, `make_model` and the like.")
      .def_property_readonly(
          "name", [](const Model& self) { return self.traits().name; }, "As in a file, for a built-in model.")
      .def_property_readonly(
          "dimension", [](const Model& self) { return self.traits().dimension; },
          "2 in the plane, and 3 in space.")
      .def_property_readonly("limits", &limits_of, "By the keys of a file; empty for a model of your own.")
      .def_property_readonly(
          "state_size", [](const Model& self) { return self.traits().state_size; }, "The length of a state.")
      .def_property_readonly(
          "input_set", [](const Model& self) { return self.traits().input_set; },
          "The admissible inputs, without any steering part.")
      .def_property_readonly("input_size", &Model::input_size,
                             "The length of an input, with any steering part.")
      .def(
          "state_at",
          [](const Model& self, const Vector& position, const Vector& velocity, double heading) {
            return self.state_at(point(position, "position"), point(velocity, "velocity"), heading);
          },
          "position"_a, "velocity"_a = origin(), "heading"_a = 0.0,
          "The state with this position, velocity and heading.")
      .def(
          "advance",
          [](const Model& self, const Vector& state, const Vector& input, double seconds) {
            Vector next = state_of(self, state);
            self.advance(next, sized(input, self.input_size(), "input"), seconds);
            return next;
          },
          "state"_a, "input"_a, "seconds"_a, "The state after this input has been held for so long.")
      .def(
          "follow",
          [](const Model& self, const Vector& state, const Vector& wanted, double seconds) {
            Vector input = Vector::Zero(self.input_size());
            self.follow(state_of(self, state), point(wanted, "wanted"), seconds, input);
            return input;
          },
          "state"_a, "wanted"_a, "seconds"_a,
          "The input, to be held for so long, that comes nearest to the wanted highest derivative of "
          "position.")
      .def(
          "brake",
          [](const Model& self, const Vector& state, double seconds) {
            Vector input = Vector::Zero(self.input_size());
            self.brake(state_of(self, state), seconds, input);
            return input;
          },
          "state"_a, "seconds"_a, "The input of the failsafe stop, to be held for so long.");
  module
      .def(
          "planar_thruster", [](double most, double turn) { return held(planar_thruster(most, turn)); },
          "max_accel"_a, "max_turn_rate"_a = 6.0,
          "A planar body with one thruster, which it must turn to aim.")
      .def(
          "double_integrator",
          [](int dimension, double most) { return held(double_integrator(dimension, most)); }, "dimension"_a,
          "max_accel"_a, "A point whose input is its acceleration.")
      .def(
          "double_integrator", [](const Vector& most) { return held(double_integrator(most)); },
          "max_accel"_a, "The same, with a limit for each axis.")
      .def(
          "single_integrator",
          [](int dimension, double most) { return held(single_integrator(dimension, most)); }, "dimension"_a,
          "max_speed"_a, "A point whose input is its velocity.")
      .def(
          "unicycle", [](double most, double turn) { return held(unicycle(most, turn)); }, "max_speed"_a,
          "max_turn_rate"_a = 6.0,
          "A planar body whose inputs are its speed and turn rate, which it follows at once.")
      .def(
          "triple_integrator",
          [](int dimension, double most) { return held(triple_integrator(dimension, most)); }, "dimension"_a,
          "max_jerk"_a, "A point whose input is its jerk.")
      .def(
          "quadruple_integrator",
          [](int dimension, double most) { return held(quadruple_integrator(dimension, most)); },
          "dimension"_a, "max_snap"_a, "A point whose input is its snap.")
      .def(
          "fixed_wing",
          [](double least, double most, double accel, double turn) {
            return held(fixed_wing(least, most, accel, turn));
          },
          "min_speed"_a, "max_speed"_a, "max_accel"_a, "max_turn_rate"_a,
          "An aircraft, which cannot fly slower than `min_speed`, and so circles to stop.");
  module.def(
      "pd_input",
      [](const Model& model, const Vector& state, const Vector& goal, double seconds) {
        if (!(seconds > 0)) throw BadInput("seconds: must be positive");
        Vector input;
        pd_input(model, state_of(model, state), point(goal, "goal"), seconds, input);
        return input;
      },
      "model"_a, "state"_a, "goal"_a, "seconds"_a,
      "The paper's nominal controller, for a step of so many seconds. It gives no help against deadlock.");
}

void bind_driven_models(py::module_& module) {
  module
      .def(
          "differential_drive",
          [](double speed, double accel, double turn_rate, double turn_accel, std::optional<double> reverse,
             std::optional<double> wheel_speed, std::optional<double> separation) {
            return held(differential_drive(speed, accel, turn_rate, turn_accel, reverse,
                                           detail::wheel_limit_of(wheel_speed, separation)));
          },
          "max_speed"_a, "max_accel"_a, "max_turn_rate"_a, "max_turn_accel"_a,
          "max_reverse_speed"_a = py::none(), "max_wheel_speed"_a = py::none(),
          "wheel_separation"_a = py::none(),
          "A real two-wheeled base. Its state is x, y, heading, speed and turn rate, and its input a speed "
          "and a turn rate.")
      .def(
          "holonomic",
          [](int dimension, double speed, double accel) { return held(holonomic(dimension, speed, accel)); },
          "dimension"_a, "max_speed"_a, "max_accel"_a,
          "A real base or drone that moves in any direction. Its state is a position and a velocity, and its "
          "input a velocity.")
      .def(
          "car",
          [](double speed, double accel, double wheelbase, double angle, double rate,
             std::optional<double> reverse) {
            return held(car(speed, accel, wheelbase, angle, rate, reverse));
          },
          "max_speed"_a, "max_accel"_a, "wheelbase"_a, "max_steering_angle"_a, "max_steering_rate"_a,
          "max_reverse_speed"_a = py::none(), "A real car. Its input is a speed and a steering angle.");
}

void bind_scene(py::module_& module) {
  py::class_<Obstacle>(module, "Obstacle", "A fixed sphere or box. In the plane it is a disc or a rectangle.")
      .def_static(
          "sphere",
          [](const Vector& center, double radius) {
            return Obstacle{Obstacle::Kind::sphere, point(center, "center"), radius};
          },
          "center"_a, "radius"_a, "A sphere, or a disc.")
      .def_static(
          "box",
          [](const Vector& center, const Vector& size) {
            return Obstacle{Obstacle::Kind::box, point(center, "center"), 0, point(size, "size")};
          },
          "center"_a, "size"_a, "A box along the axes. `size` holds whole edge lengths.")
      .def_readonly("center", &Obstacle::center, "Its x, y and z.")
      .def_readonly("radius", &Obstacle::radius, "Of a sphere.")
      .def_readonly("size", &Obstacle::size, "Of a box: whole edge lengths.");
  py::class_<Zone>(module, "Zone", "An area with a speed limit, such as a corridor or a dock.")
      .def(py::init([](const std::variant<Obstacle, Polygon>& shape, double max_speed, bool contact) {
             return Zone{shape, max_speed, contact};
           }),
           "shape"_a, "max_speed"_a, "contact"_a = false)
      .def_property_readonly(
          "shape", [](const Zone& self) { return self.shape; }, "An Obstacle or a Polygon.")
      .def_readonly("max_speed", &Zone::max_speed, "Of a robot whose centre is in it.")
      .def_readonly("contact", &Zone::contact,
                    "Whether a robot in it may touch walls, and other robots that are in it.");
  py::class_<Workspace>(module, "Workspace", "A box that holds every robot's centre.")
      .def(py::init([](const Vector& min, const Vector& max) {
             return Workspace{point(min, "min"), point(max, "max")};
           }),
           "min"_a, "max"_a)
      .def_readonly("min", &Workspace::min, "Its lowest corner.")
      .def_readonly("max", &Workspace::max, "Its highest corner.");
  py::class_<Barrier>(module, "Barrier",
                      "A constraint on named robots, which holds at any distance. See also `make_barrier`.")
      .def_static(
          "max_distance",
          [](const std::string& name, const std::vector<RobotIndex>& robots, double radius) {
            return Barrier{Barrier::Kind::max_distance, name, robots, Point::Zero(), radius};
          },
          "name"_a, "robots"_a, "radius"_a, "Two robots' centres stay within `radius` of each other.")
      .def_static(
          "centroid",
          [](const std::string& name, const std::vector<RobotIndex>& robots, const Vector& center,
             double radius) {
            return Barrier{Barrier::Kind::centroid, name, robots, point(center, "center"), radius};
          },
          "name"_a, "robots"_a, "center"_a, "radius"_a,
          "The robots' centroid stays within `radius` of `center`.")
      .def_readonly("name", &Barrier::name, "As it appears in reasons and reports.")
      .def_readonly("robots", &Barrier::robots, "Their indices in the fleet.");
}

void set_footprint(Fleet::Robot& robot, const py::object& given) {
  robot.footprint = corners_from(given, "footprint");
}

py::tuple footprint_of(const Fleet::Robot& robot) { return tuple_of(robot.footprint); }

/// None leaves it out.
Figure figure_of(const std::optional<double>& given) { return given ? Figure(*given) : Figure(); }

template <class Owner>
void def_figure(py::class_<Owner>& owner, const char* name, Figure Owner::*figure, const char* doc) {
  owner.def_property(
      name, [figure](const Owner& self) -> double { return self.*figure; },
      [figure](Owner& self, const std::optional<double>& given) { self.*figure = figure_of(given); }, doc);
}

void bind_robot(py::class_<Fleet>& fleet) {
  using Maybe = std::optional<double>;
  py::class_<Fleet::Robot> robot_class(
      fleet, "Robot",
      "One robot of a fleet. Give it a `radius` or a `footprint`. Lengths "
      "are in metres, and times in seconds. Its own error bounds and `height` may be given as keywords.");
  for (const auto& [key, figure] : detail::kRobotFigures) {
    robot_class.def_readwrite(key.data(), figure,
                              key == "height" ? "Of a planar robot in a fleet with drones."
                                              : "Its own bound, or None for the fleet's.");
  }
  def_figure(robot_class, "lag", &Fleet::Robot::lag,
             "Its body follows a command with a time constant of at most this. Left out, it reads as 0, and "
             "a real robot assumes a value.");
  def_figure(
      robot_class, "latency", &Fleet::Robot::latency,
      "The longest time from a measurement until its command reaches the motors. Left out, it is as `lag`.");
  robot_class
      .def(py::init([](const std::string& id, const HeldModel& model, double radius, const Vector& start,
                       double max_speed, const std::string& address, Maybe rate, Maybe lag, Maybe latency,
                       const py::object& footprint, Maybe vertical_radius, std::optional<bool> makes_way,
                       bool fixed_heading, double priority, const py::kwargs& more) {
             Fleet::Robot robot{
                 id,        model,         radius,         point(start, "start"), max_speed, address,
                 "",        rate,          figure_of(lag), figure_of(latency),    {},        vertical_radius,
                 makes_way, fixed_heading, priority};
             set_footprint(robot, footprint);
             return with_attributes(std::move(robot), more);
           }),
           "id"_a, "model"_a.none(false), "radius"_a = 0.0, "start"_a = origin(), "max_speed"_a = kUnlimited,
           "address"_a = "", "rate"_a = py::none(), "lag"_a = py::none(), "latency"_a = py::none(),
           "footprint"_a = py::none(), "vertical_radius"_a = py::none(), "makes_way"_a = py::none(),
           "fixed_heading"_a = false, "priority"_a = 1.0)
      .def_readonly("id", &Fleet::Robot::id, "Its name, which is unique in the fleet.")
      .def_property_readonly(
          "model", [](const Fleet::Robot& self) { return held(self.model); }, "Its dynamics and limits.")
      .def_readonly("radius", &Fleet::Robot::radius, "Of its body; 0 if it has a footprint.")
      .def_readonly("start", &Fleet::Robot::start, "Where its peers take it to be until it is first heard.")
      .def_readonly("max_speed", &Fleet::Robot::max_speed,
                    "A bound that the filter keeps, in metres a second.")
      .def_readonly("address", &Fleet::Robot::address,
                    "'tcp://host:port', for a Member or an agent that is started by hand.")
      .def_readonly("public_key", &Fleet::Robot::public_key,
                    "64 hexadecimal digits from `cbfnet keygen`, or empty.")
      .def_readonly("rate", &Fleet::Robot::rate, "Its own control steps a second. None means the fleet's.")
      .def_readwrite("makes_way", &Fleet::Robot::makes_way,
                     "Whether it may move, though told to stand, to let another by. None means only when "
                     "`steer` has parked it.")
      .def_readwrite("priority", &Fleet::Robot::priority,
                     "A positive weight. The higher goes first, and takes less of a share.")
      .def_readwrite("fixed_heading", &Fleet::Robot::fixed_heading,
                     "For a real footprint on a model with no heading: it faces along x, and never turns.")
      .def_property("footprint", &footprint_of, &set_footprint,
                    "The corners of a convex polygon around its origin, x forward; empty for a round robot.")
      .def_readwrite("vertical_radius", &Fleet::Robot::vertical_radius,
                     "In space, its body is an ellipsoid of this half height.");
}

void bind_fleet(py::module_& module) {
  py::enum_<ColdStart>(module, "ColdStart", "Whom a robot that has just started must hear before it moves.")
      .value("majority", ColdStart::majority, "A majority that is already running, or else every robot.")
      .value("all", ColdStart::all, "Every robot that is not removed or placed.");
  using Seconds = std::optional<double>;
  py::class_<Timeouts>(module, "Timeouts",
                       "In seconds. One that is None follows the network that each robot measures.")
      .def(py::init([](Seconds silence, Seconds lease, Seconds longest) {
             return Timeouts{silence, lease, longest};
           }),
           "silence"_a = py::none(), "lease"_a = py::none(), "longest"_a = py::none())
      .def_readwrite("silence", &Timeouts::silence,
                     "How long after its next announcement was due a peer counts as silent.")
      .def_readwrite("lease", &Timeouts::lease, "The time of travel for which a robot claims ground.")
      .def_readwrite(
          "longest", &Timeouts::longest,
          "No announcement lasts longer. None means 2 s, or ten steps of the slowest robot if that is more.");
  py::class_<Fleet> fleet(
      module, "Fleet",
      "The robots, the scene and the settings, on which all robots agree. Any attribute may be given as a "
      "keyword. A setting that is None is derived from the robots' sizes and limits.");
  bind_robot(fleet);
  fleet
      .def(py::init([](std::vector<Fleet::Robot> robots, const py::kwargs& settings) {
             return with_attributes(Fleet{std::move(robots)}, settings);
           }),
           "robots"_a)
      .def_property(
          "workspace", [](const Fleet& self) { return self.workspace; },
          [](Fleet& self, const std::optional<Workspace>& given) { self.workspace = given; },
          "Bounds on every robot's centre, or None.")
      .def_property(
          "map", [](const Fleet& self) { return std::const_pointer_cast<OccupancyMap>(self.map); },
          [](Fleet& self, const std::optional<HeldMap>& given) { self.map = given.value_or(nullptr); },
          "A grid of walls, or None.")
      .def_readwrite("rate", &Fleet::rate, "Control steps a second.")
      .def_property(
          "allocation",
          [](const Fleet& self) {
            return self.rule ? function_of(*self.rule) : py::cast(Allocation{self.allocation});
          },
          [](Fleet& self, const std::variant<Allocation, py::function>& given) {
            const auto* function = std::get_if<py::function>(&given);
            self.rule =
                function != nullptr ? std::optional(custom_from<CustomRule>(*function)) : std::nullopt;
            if (function == nullptr) self.allocation = std::get<Allocation>(given);
          },
          "How a constraint is divided: an Allocation, or a function from a Pair to the first robot's part.")
      .def_property(
          "guidance",
          [](const Fleet& self) { return self.guidance ? function_of(*self.guidance) : py::none(); },
          [](Fleet& self, const std::optional<py::function>& given) {
            self.guidance = given ? std::optional(custom_from<CustomGuidance>(*given)) : std::nullopt;
          },
          "A function from a Scene to a velocity, which `steer` uses in place of its planner; or None.")
      .def_readwrite("max_rounds", &Fleet::max_rounds,
                     "The most hops over which a tight constraint is passed on.")
      .def_readwrite("margin_target", &Fleet::margin_target,
                     "The margin beyond which the allocation seeks no more.")
      .def_readwrite("sensing_radius", &Fleet::sensing_radius,
                     "Two robots have a barrier within this distance. It does not limit stopping room.")
      .def_readwrite("buffer", &Fleet::buffer, "The gap that robots keep beyond their bodies, in metres.")
      .def_readwrite("velocity_error", &Fleet::velocity_error,
                     "A bound on the error of a measured velocity, in metres a second.")
      .def_readwrite("heading_error", &Fleet::heading_error,
                     "A bound on the error of a measured heading, in radians.")
      .def_readwrite("turn_rate_error", &Fleet::turn_rate_error,
                     "A bound on the error of a measured turn rate, in radians a second.")
      .def_readwrite("steering_error", &Fleet::steering_error,
                     "A bound on the error of a measured steering angle, in radians.")
      .def_readwrite("stopping_room", &Fleet::stopping_room,
                     "Whether every robot keeps room to stop alone. The guarantee needs it.")
      .def_readwrite(
          "detours", &Fleet::detours,
          "Whether `step` gives way and goes round, or only filters. None means as `stopping_room`.")
      .def_readwrite("timeouts", &Fleet::timeouts, "How long messages count.")
      .def_readwrite("silent_travel", &Fleet::silent_travel,
                     "The metres that a robot may go while it hears no peer.")
      .def_readwrite("cold_start", &Fleet::cold_start,
                     "Whom a robot that has just started must hear before it moves.")
      .def_readwrite("multicast", &Fleet::multicast,
                     "'udp://group:port', for announcements to many peers at once; empty for none.")
      .def("index_of", &Fleet::index_of, "id"_a,
           "The robot's place in `robots`. Raises BadInput for an unknown id.");
  def_figure(fleet, "position_error", &Fleet::position_error,
             "A bound on the error of a measured position, in metres. Left out, it reads as 0, and a real "
             "robot assumes a value.");
  def_list(fleet, "robots", &Fleet::robots, "A tuple of copies: assign a new list to change it.");
  def_list(fleet, "obstacles", &Fleet::obstacles, "Fixed spheres and boxes, as a tuple of copies.");
  def_list(fleet, "polygons", &Fleet::polygons, "Fixed polygons, as a tuple of copies.");
  def_list(fleet, "zones", &Fleet::zones, "Speed limits and docks, as a tuple of copies.");
  def_list(fleet, "barriers", &Fleet::barriers, "Constraints on named robots, as a tuple of copies.");
  def_list(fleet, "gains", &Fleet::gains,
           "Linear class-K gains, first stage first. If empty, they are derived.");
  module
      .def("validate", py::overload_cast<const Fleet&>(&validate), "fleet"_a,
           "Raises BadInput, naming the setting or robot at fault.")
      .def("as_assumed", &as_assumed, "fleet"_a,
           "The fleet as real robots take it: each lag, latency and error bound that is left out has an "
           "ordinary robot's value.")
      .def("warnings", py::overload_cast<const Fleet&>(&warnings), "fleet"_a,
           "Settings that are allowed but likely to be mistakes, each in a sentence.");
}

}  // namespace

void bind_fleets(py::module_& module) {
  bind_models(module);
  bind_driven_models(module);
  bind_scene(module);
  bind_fleet(module);
}

}  // namespace cbfnet::python
