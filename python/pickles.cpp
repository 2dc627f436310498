// Settings and results pickle, and so they also copy.

#include "python/pickles.hpp"

#include "model/stock.hpp"
#include "sim/scoring/summary.hpp"

namespace cbfnet::python {

template <>
struct Stored<Figure> {
  static py::object save(const Figure& figure) { return py::cast(figure.stated()); }
  static Figure load(const py::handle& saved) {
    return saved.is_none() ? Figure() : Figure(saved.cast<double>());
  }
};
template <>
struct Stored<Obstacle::Kind> {
  static py::object save(Obstacle::Kind kind) { return py::int_(static_cast<int>(kind)); }
  static Obstacle::Kind load(const py::handle& saved) {
    return static_cast<Obstacle::Kind>(saved.cast<int>());
  }
};
template <class Shared>
struct Stored<std::shared_ptr<const Shared>> {
  static py::object save(const std::shared_ptr<const Shared>& member) {
    return py::cast(std::const_pointer_cast<Shared>(member));
  }
  static std::shared_ptr<const Shared> load(const py::handle& saved) {
    return saved.is_none() ? nullptr : saved.cast<std::shared_ptr<Shared>>();
  }
};
template <>
struct Stored<std::shared_ptr<const Conflict>> {
  static py::object save(const std::shared_ptr<const Conflict>& member) {
    return member ? py::cast(Conflict(*member)) : py::none();
  }
  static std::shared_ptr<const Conflict> load(const py::handle& saved) {
    return saved.is_none() ? nullptr : std::make_shared<Conflict>(saved.cast<Conflict>());
  }
};
template <class Custom>
requires std::same_as<Custom, CustomRule> || std::same_as<Custom, CustomGuidance>
struct Stored<std::optional<Custom>> {
  static py::object save(const std::optional<Custom>& member) {
    return member ? function_of(*member) : py::none();
  }
  static std::optional<Custom> load(const py::handle& saved) {
    return saved.is_none() ? std::nullopt : std::optional(custom_from<Custom>(saved));
  }
};

namespace {

py::object from_recipe(const py::tuple& recipe) { return recipe[0](*py::tuple(recipe[1])); }

py::tuple save_model(const Model& model) {
  const auto* stock = dynamic_cast<const detail::StockModel*>(&model);
  return stock == nullptr ? py::tuple(recipe_of(model))
                          : py::make_tuple(model.traits().name, model.traits().dimension, stock->limits());
}

std::shared_ptr<Model> load_model(const py::tuple& saved) {
  if (!py::isinstance<py::str>(saved[0])) return from_recipe(saved).cast<std::shared_ptr<Model>>();
  const auto kind =
      std::ranges::find(detail::model_kinds(), saved[0].cast<std::string>(), &detail::ModelKind::name);
  if (kind == detail::model_kinds().end())
    throw BadInput("this pickle has a model that cbfnet does not know");
  detail::Limits limits;
  for (const std::string_view key : detail::kLimitKeys) {
    if (saved[2].contains(key)) limits[key] = saved[2][py::str(key)].cast<Vector>();
  }
  return std::const_pointer_cast<Model>(kind->make(saved[1].cast<int>(), limits));
}

/// Those that are more than their members.
void pickle_by_recipe() {
  def_pickle<py::class_<Model, std::shared_ptr<Model>>>("model", &save_model, &load_model);
  def_pickle<py::class_<Barrier>>(
      "barrier",
      [](const Barrier& self) {
        return self.kind == Barrier::Kind::custom ? py::tuple(recipe_of(self))
                                                  : py::make_tuple(static_cast<int>(self.kind), self.name,
                                                                   self.robots, self.center, self.radius);
      },
      [](const py::tuple& saved) {
        if (!py::isinstance<py::int_>(saved[0])) return from_recipe(saved).cast<Barrier>();
        const auto [kind, name, robots, center, radius] =
            saved.cast<std::tuple<int, std::string, std::vector<RobotIndex>, Point, double>>();
        return Barrier{static_cast<Barrier::Kind>(kind), name, robots, center, radius};
      });
  def_pickle<py::class_<InputSet>>(
      "definition",
      [](const InputSet& self) {
        const auto& [kind, vector, matrix] = self.definition();
        return py::make_tuple(kind, vector, matrix);
      },
      [](const py::tuple& saved) {
        return InputSet::from_definition(
            {saved[0].cast<InputSet::Kind>(), saved[1].cast<Vector>(), saved[2].cast<Matrix>()});
      });
  def_pickle<py::class_<OccupancyMap, HeldMap>>(
      "cells",
      [](const OccupancyMap& self) {
        const py::object map = py::cast(self, py::return_value_policy::reference);
        return py::make_tuple(map.attr("occupied"), map.attr("resolution"), map.attr("origin"),
                              map.attr("yaw"));
      },
      [](const py::tuple& saved) { return py::type::of<OccupancyMap>()(*saved).cast<HeldMap>(); });
}

/// Under pickle's two oldest protocols, pybind11's classes would end the process.
void reduce_as_of_protocol_2(const py::handle& scope) {
  for (const py::handle member : py::list(scope.attr("__dict__").attr("values")())) {
    if (!py::isinstance(member, py::type::of<Fleet>().get_type())) continue;
    member.attr("__reduce_ex__") = py::cpp_function(
        [](const py::object& self, int /*protocol*/) {
          return py::module_::import("builtins").attr("object").attr("__reduce_ex__")(self, 2);
        },
        py::name("__reduce_ex__"), py::is_method(member));
    reduce_as_of_protocol_2(member);
  }
}

}  // namespace

void bind_pickles(py::module_& module) {
  reduce_as_of_protocol_2(module);
  pickle_by_recipe();

  def_pickle<Agility>(CBFNET_MEMBERS(sure, most, turn_time_s));
  def_pickle<Obstacle>(CBFNET_MEMBERS(kind, center, radius, size));
  def_pickle<Polygon>(CBFNET_MEMBERS(vertices));
  def_pickle<Zone>(CBFNET_MEMBERS(shape, max_speed, contact));
  def_pickle<Workspace>(CBFNET_MEMBERS(min, max));
  def_pickle<Timeouts>(CBFNET_MEMBERS(silence, lease, longest));
  def_pickle<Fleet::Robot>(CBFNET_MEMBERS(id, model, radius, start, max_speed, address, public_key, rate, lag,
                                          latency, footprint, vertical_radius, makes_way, fixed_heading,
                                          priority, position_error, velocity_error, heading_error,
                                          turn_rate_error, steering_error, height));
  def_pickle<Fleet>(CBFNET_MEMBERS(robots, obstacles, polygons, map, workspace, barriers, rate, allocation,
                                   max_rounds, margin_target, sensing_radius, buffer, position_error,
                                   velocity_error, heading_error, turn_rate_error, steering_error, gains,
                                   stopping_room, operator_key, timeouts, cold_start, multicast,
                                   silent_travel, detours, zones, rule, guidance));
  def_pickle<Faults::Event>(CBFNET_MEMBERS(kind, at_s, for_s, robot, groups, amount, area));
  def_pickle<Faults>(CBFNET_MEMBERS(loss, duplicate, min_delay_s, max_delay_s, events, seed, noise,
                                    corrections, dead_band, slowness));
  def_pickle<Scenario::Task>(
      CBFNET_MEMBERS(goal, velocity, heading, stops, has_goal, goal_heading, stop_headings));
  def_pickle<Scenario::MovingObstacle>(CBFNET_MEMBERS(shape, velocity));
  def_pickle<Scenario>(
      CBFNET_MEMBERS(fleet, tasks, duration_s, goal_tolerance, guidance, faults, moving_obstacles, lidar));
  def_pickle<TrackedBody>(CBFNET_MEMBERS(position, velocity, radius, robot));
  def_pickle<Constraint::Term>(CBFNET_MEMBERS(robot, g));
  def_pickle<Constraint>(CBFNET_MEMBERS(name, b, terms));
  def_pickle<Snapshot::Robot>(CBFNET_MEMBERS(id, input_set, nominal));
  def_pickle<Snapshot>(CBFNET_MEMBERS(robots, constraints));
  def_pickle<LocalConstraint>(CBFNET_MEMBERS(share, g));

  def_pickle<Filtered>(CBFNET_MEMBERS(input, margin));
  def_pickle<Allocated>(CBFNET_MEMBERS(worst_margin, shares, margins, witness, inputs, rounds, messages));
  def_pickle<Certificate>(CBFNET_MEMBERS(feasible, reserve, multipliers, witness, demand, supply, leverage));
  def_pickle<Remedy::Relaxation>(CBFNET_MEMBERS(constraint, amount));
  def_pickle<Remedy>(CBFNET_MEMBERS(kind, allocation, relaxations, robots, factor));
  def_pickle<Diagnosis::Range>(CBFNET_MEMBERS(least, most));
  def_pickle<Diagnosis>(CBFNET_MEMBERS(certificate, leverage_range, least_supply, degenerate, actuation_scale,
                                       uniform_margin, nonnegative_margin, signed_margin,
                                       decentralisation_gap, conflicts, remedies, complete));
  def_pickle<Conflict>(CBFNET_MEMBERS(step, snapshot, diagnosis, text));
  def_pickle<Decision>(CBFNET_MEMBERS(input, status, margin, reason, conflict));
  def_pickle<Progress>(CBFNET_MEMBERS(arrived, stuck, blocked_by));
  def_pickle<Rejections>(CBFNET_MEMBERS(malformed, foreign, replayed, stale, mistimed));
  def_pickle<detail::Summary>(CBFNET_MEMBERS(
      robots, steps, seconds, infeasible_steps, solver_failed_steps, conflicts, closest_gap, violations,
      broken_barriers, live, arrived, not_arrived, stuck, blocked_by, goals_reached, overcommitted,
      median_rounds, p99_rounds, messages, bytes, rejected_messages, missed_deadlines, interrupted));
  def_pickle<Pair::Member>(CBFNET_MEMBERS(id, position, velocity, radius, priority, g, nominal, supply));
  def_pickle<Pair>(CBFNET_MEMBERS(first, second, b));
  def_pickle<Scene::Neighbour>(CBFNET_MEMBERS(id, position, velocity, radius, is_heard));
  def_pickle<Scene>(
      CBFNET_MEMBERS(id, time_s, position, velocity, goal, radius, preferred_velocity, neighbours));
}

}  // namespace cbfnet::python
