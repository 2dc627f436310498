// What describes a fleet.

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
  py::class_<Model, HeldModel>(module, "Model")
      .def_property_readonly("name", [](const Model& self) { return self.traits().name; })
      .def_property_readonly("dimension", [](const Model& self) { return self.traits().dimension; })
      .def_property_readonly("limits", &limits_of)
      .def_property_readonly("state_size", [](const Model& self) { return self.traits().state_size; })
      .def_property_readonly("input_set", [](const Model& self) { return self.traits().input_set; })
      .def_property_readonly("input_size", &Model::input_size)
      .def(
          "state_at",
          [](const Model& self, const Vector& position, const Vector& velocity, double heading) {
            return self.state_at(point(position, "position"), point(velocity, "velocity"), heading);
          },
          "position"_a, "velocity"_a = origin(), "heading"_a = 0.0)
      .def(
          "advance",
          [](const Model& self, const Vector& state, const Vector& input, double seconds) {
            Vector next = state_of(self, state);
            self.advance(next, sized(input, self.input_size(), "input"), seconds);
            return next;
          },
          "state"_a, "input"_a, "seconds"_a)
      .def(
          "follow",
          [](const Model& self, const Vector& state, const Vector& wanted, double seconds) {
            Vector input = Vector::Zero(self.input_size());
            self.follow(state_of(self, state), point(wanted, "wanted"), seconds, input);
            return input;
          },
          "state"_a, "wanted"_a, "seconds"_a)
      .def(
          "brake",
          [](const Model& self, const Vector& state, double seconds) {
            Vector input = Vector::Zero(self.input_size());
            self.brake(state_of(self, state), seconds, input);
            return input;
          },
          "state"_a, "seconds"_a);
  module
      .def(
          "planar_thruster", [](double most, double turn) { return held(planar_thruster(most, turn)); },
          "max_accel"_a, "max_turn_rate"_a = 6.0)
      .def(
          "double_integrator",
          [](int dimension, double most) { return held(double_integrator(dimension, most)); }, "dimension"_a,
          "max_accel"_a)
      .def(
          "double_integrator", [](const Vector& most) { return held(double_integrator(most)); },
          "max_accel"_a)
      .def(
          "single_integrator",
          [](int dimension, double most) { return held(single_integrator(dimension, most)); }, "dimension"_a,
          "max_speed"_a)
      .def(
          "unicycle", [](double most, double turn) { return held(unicycle(most, turn)); }, "max_speed"_a,
          "max_turn_rate"_a = 6.0)
      .def(
          "triple_integrator",
          [](int dimension, double most) { return held(triple_integrator(dimension, most)); }, "dimension"_a,
          "max_jerk"_a)
      .def(
          "quadruple_integrator",
          [](int dimension, double most) { return held(quadruple_integrator(dimension, most)); },
          "dimension"_a, "max_snap"_a)
      .def(
          "fixed_wing",
          [](double least, double most, double accel, double turn) {
            return held(fixed_wing(least, most, accel, turn));
          },
          "min_speed"_a, "max_speed"_a, "max_accel"_a, "max_turn_rate"_a);
  module.def(
      "pd_input",
      [](const Model& model, const Vector& state, const Vector& goal, double seconds) {
        if (!(seconds > 0)) throw BadInput("seconds: must be positive");
        Vector input;
        pd_input(model, state_of(model, state), point(goal, "goal"), seconds, input);
        return input;
      },
      "model"_a, "state"_a, "goal"_a, "seconds"_a);
}

void bind_driven_models(py::module_& module) {
  module
      .def(
          "differential_drive",
          [](double speed, double accel, double turn_rate, double turn_accel, std::optional<double> reverse) {
            return held(differential_drive(speed, accel, turn_rate, turn_accel, reverse));
          },
          "max_speed"_a, "max_accel"_a, "max_turn_rate"_a, "max_turn_accel"_a,
          "max_reverse_speed"_a = py::none())
      .def(
          "holonomic",
          [](int dimension, double speed, double accel) { return held(holonomic(dimension, speed, accel)); },
          "dimension"_a, "max_speed"_a, "max_accel"_a)
      .def(
          "car",
          [](double speed, double accel, double wheelbase, double angle, double rate,
             std::optional<double> reverse) {
            return held(car(speed, accel, wheelbase, angle, rate, reverse));
          },
          "max_speed"_a, "max_accel"_a, "wheelbase"_a, "max_steering_angle"_a, "max_steering_rate"_a,
          "max_reverse_speed"_a = py::none());
}

void bind_scene(py::module_& module) {
  py::class_<Obstacle>(module, "Obstacle")
      .def_static(
          "sphere",
          [](const Vector& center, double radius) {
            return Obstacle{Obstacle::Kind::sphere, point(center, "center"), radius};
          },
          "center"_a, "radius"_a)
      .def_static(
          "box",
          [](const Vector& center, const Vector& size) {
            return Obstacle{Obstacle::Kind::box, point(center, "center"), 0, point(size, "size")};
          },
          "center"_a, "size"_a)
      .def_readonly("center", &Obstacle::center)
      .def_readonly("radius", &Obstacle::radius)
      .def_readonly("size", &Obstacle::size);
  py::class_<Workspace>(module, "Workspace")
      .def(py::init([](const Vector& min, const Vector& max) {
             return Workspace{point(min, "min"), point(max, "max")};
           }),
           "min"_a, "max"_a)
      .def_readonly("min", &Workspace::min)
      .def_readonly("max", &Workspace::max);
  py::class_<Barrier>(module, "Barrier")
      .def_static(
          "max_distance",
          [](const std::string& name, const std::vector<RobotIndex>& robots, double radius) {
            return Barrier{Barrier::Kind::max_distance, name, robots, Point::Zero(), radius};
          },
          "name"_a, "robots"_a, "radius"_a)
      .def_static(
          "centroid",
          [](const std::string& name, const std::vector<RobotIndex>& robots, const Vector& center,
             double radius) {
            return Barrier{Barrier::Kind::centroid, name, robots, point(center, "center"), radius};
          },
          "name"_a, "robots"_a, "center"_a, "radius"_a)
      .def_readonly("name", &Barrier::name)
      .def_readonly("robots", &Barrier::robots);
}

void set_footprint(Fleet::Robot& robot, const py::object& given) {
  robot.footprint = corners_from(given, "footprint");
}

py::tuple footprint_of(const Fleet::Robot& robot) { return tuple_of(robot.footprint); }

/// None leaves it out.
Figure figure_of(const std::optional<double>& given) { return given ? Figure(*given) : Figure(); }

template <class Owner>
void def_figure(py::class_<Owner>& owner, const char* name, Figure Owner::*figure) {
  owner.def_property(
      name, [figure](const Owner& self) -> double { return self.*figure; },
      [figure](Owner& self, const std::optional<double>& given) { self.*figure = figure_of(given); });
}

void bind_robot(py::class_<Fleet>& fleet) {
  using Maybe = std::optional<double>;
  py::class_<Fleet::Robot> robot_class(fleet, "Robot");
  def_figure(robot_class, "lag", &Fleet::Robot::lag);
  def_figure(robot_class, "latency", &Fleet::Robot::latency);
  robot_class
      .def(py::init([](const std::string& id, const HeldModel& model, double radius, const Vector& start,
                       double max_speed, const std::string& address, Maybe rate, Maybe lag, Maybe latency,
                       const py::object& footprint, Maybe vertical_radius, std::optional<bool> makes_way,
                       bool fixed_heading) {
             Fleet::Robot robot{
                 id,        model,        radius,         point(start, "start"), max_speed, address,
                 "",        rate,         figure_of(lag), figure_of(latency),    {},        vertical_radius,
                 makes_way, fixed_heading};
             set_footprint(robot, footprint);
             return robot;
           }),
           "id"_a, "model"_a.none(false), "radius"_a = 0.0, "start"_a = origin(), "max_speed"_a = kUnlimited,
           "address"_a = "", "rate"_a = py::none(), "lag"_a = py::none(), "latency"_a = py::none(),
           "footprint"_a = py::none(), "vertical_radius"_a = py::none(), "makes_way"_a = py::none(),
           "fixed_heading"_a = false)
      .def_readonly("id", &Fleet::Robot::id)
      .def_property_readonly("model", [](const Fleet::Robot& self) { return held(self.model); })
      .def_readonly("radius", &Fleet::Robot::radius)
      .def_readonly("start", &Fleet::Robot::start)
      .def_readonly("max_speed", &Fleet::Robot::max_speed)
      .def_readonly("address", &Fleet::Robot::address)
      .def_readonly("public_key", &Fleet::Robot::public_key)
      .def_readonly("rate", &Fleet::Robot::rate)
      .def_readwrite("makes_way", &Fleet::Robot::makes_way)
      .def_readwrite("fixed_heading", &Fleet::Robot::fixed_heading)
      .def_property("footprint", &footprint_of, &set_footprint)
      .def_readwrite("vertical_radius", &Fleet::Robot::vertical_radius);
}

void bind_fleet(py::module_& module) {
  py::enum_<ColdStart>(module, "ColdStart")
      .value("majority", ColdStart::majority)
      .value("all", ColdStart::all);
  using Seconds = std::optional<double>;
  py::class_<Timeouts>(module, "Timeouts")
      .def(py::init([](Seconds silence, Seconds lease, Seconds longest) {
             return Timeouts{silence, lease, longest};
           }),
           "silence"_a = py::none(), "lease"_a = py::none(), "longest"_a = py::none())
      .def_readwrite("silence", &Timeouts::silence)
      .def_readwrite("lease", &Timeouts::lease)
      .def_readwrite("longest", &Timeouts::longest);
  py::class_<Fleet> fleet(module, "Fleet");
  bind_robot(fleet);
  fleet
      .def(py::init([](std::vector<Fleet::Robot> robots, const py::kwargs& settings) {
             return with_attributes(Fleet{std::move(robots)}, settings);
           }),
           "robots"_a)
      .def_property(
          "workspace", [](const Fleet& self) { return self.workspace; },
          [](Fleet& self, const std::optional<Workspace>& given) { self.workspace = given; })
      .def_property(
          "map", [](const Fleet& self) { return std::const_pointer_cast<OccupancyMap>(self.map); },
          [](Fleet& self, const std::optional<HeldMap>& given) { self.map = given.value_or(nullptr); })
      .def_readwrite("rate", &Fleet::rate)
      .def_readwrite("allocation", &Fleet::allocation)
      .def_readwrite("max_rounds", &Fleet::max_rounds)
      .def_readwrite("margin_target", &Fleet::margin_target)
      .def_readwrite("sensing_radius", &Fleet::sensing_radius)
      .def_readwrite("buffer", &Fleet::buffer)
      .def_readwrite("velocity_error", &Fleet::velocity_error)
      .def_readwrite("heading_error", &Fleet::heading_error)
      .def_readwrite("turn_rate_error", &Fleet::turn_rate_error)
      .def_readwrite("steering_error", &Fleet::steering_error)
      .def_readwrite("stopping_room", &Fleet::stopping_room)
      .def_readwrite("timeouts", &Fleet::timeouts)
      .def_readwrite("silent_travel", &Fleet::silent_travel)
      .def_readwrite("cold_start", &Fleet::cold_start)
      .def_readwrite("multicast", &Fleet::multicast)
      .def("index_of", &Fleet::index_of, "id"_a);
  def_figure(fleet, "position_error", &Fleet::position_error);
  def_list(fleet, "robots", &Fleet::robots);
  def_list(fleet, "obstacles", &Fleet::obstacles);
  def_list(fleet, "polygons", &Fleet::polygons);
  def_list(fleet, "barriers", &Fleet::barriers);
  def_list(fleet, "gains", &Fleet::gains);
  module.def("validate", py::overload_cast<const Fleet&>(&validate), "fleet"_a)
      .def("as_assumed", &as_assumed, "fleet"_a)
      .def("warnings", py::overload_cast<const Fleet&>(&warnings), "fleet"_a);
}

}  // namespace

void bind_fleets(py::module_& module) {
  bind_models(module);
  bind_driven_models(module);
  bind_scene(module);
  bind_fleet(module);
}

}  // namespace cbfnet::python
