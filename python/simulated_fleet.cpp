// One call per step for a simulated fleet, or for a batch of them.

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

/// What Python holds of a fleet or a batch. A lone fleet is a batch of one.
class Fleets {
 public:
  Fleets(const Fleet& fleet, std::size_t count, const std::optional<Faults>& faults, unsigned threads)
      : batch_(fleet, count, faults.value_or(Faults{}), threads), decisions_(count) {
    for (const Fleet::Robot& robot : fleet.robots) dimensions_.push_back(robot.model->traits().dimension);
  }
  /// A twin of some of them.
  Fleets(Fleets& other, std::size_t first, std::size_t count)
      : batch_(other.batch().part(first, count)), dimensions_(other.dimensions_), decisions_(count) {}

  FleetBatch& batch() {
    if (is_busy_)
      throw BadInput(
          "the fleet is in the middle of a step: use it from one thread, and not from its own rule or "
          "guidance");
    return batch_;
  }
  [[nodiscard]] std::size_t robots() const { return dimensions_.size(); }
  /// A list that is too long is refused later.
  [[nodiscard]] int dimension_of(std::size_t robot) const { return dimensions_[robot % robots()]; }

  [[nodiscard]] std::vector<Point> goals_of(const py::object& given) const {
    std::vector<Point> points;
    for (const Vector& goal : rows_of(given, "goals"))
      points.push_back(goal_of(goal, dimension_of(points.size()), "goals"));
    return points;
  }

  /// Does it without Python's lock, to so many fleets from the first on.
  template <class Work>
  void change(std::size_t first, std::size_t count, const Work& work) {
    FleetBatch& all = batch();
    std::fill_n(decisions_.begin() + static_cast<std::ptrdiff_t>(first), count, py::object());
    {
      is_busy_ = true;
      const std::unique_ptr<bool, void (*)(bool*)> ends(&is_busy_, [](bool* flag) { *flag = false; });
      const py::gil_scoped_release unlocked;
      if (count == 1) {
        work(first, all[first]);
      } else {
        all.for_each(work);
      }
    }
    for (std::size_t k = first; k < first + count; ++k) {
      const std::string warning = all[k].take_warning();
      if (!warning.empty() && PyErr_WarnEx(PyExc_UserWarning, warning.c_str(), 1) != 0)
        throw py::error_already_set();
    }
  }

  /// Made once a step, so that `decisions[k]` in a loop is cheap.
  py::object decisions(std::size_t index) {
    if (!decisions_[index]) decisions_[index] = py::cast(std::vector(batch()[index].decisions()));
    return decisions_[index];
  }

  py::object inputs(std::size_t index) {
    const std::vector<Decision>& decisions = batch()[index].decisions();
    const Eigen::Index width = decisions.front().input.size();
    if (std::ranges::any_of(decisions, [&](const Decision& one) { return one.input.size() != width; })) {
      py::list rows;
      for (const Decision& decision : decisions) rows.append(Vector(decision.input));
      return rows;
    }
    Table table({std::ssize(decisions), width});
    double* out = table.mutable_data();
    for (const Decision& decision : decisions) out = std::copy_n(decision.input.data(), width, out);
    return table;
  }

  /// A row for each fleet. One that has taken no step has `before` for each robot.
  template <class Number, class Member>
  py::array_t<Number> table_of(std::size_t first, std::size_t count, Member Decision::*member,
                               Member before) {
    py::array_t<Number> table({count, robots()});
    Number* out = table.mutable_data();
    for (std::size_t k = first; k < first + count; ++k) {
      const std::vector<Decision>& decisions = batch()[k].decisions();
      for (std::size_t robot = 0; robot < robots(); ++robot)
        *out++ = static_cast<Number>(decisions.empty() ? before : decisions[robot].*member);
    }
    return table;
  }
  py::array statuses(std::size_t first, std::size_t count) {
    return table_of<std::uint8_t>(first, count, &Decision::status, Status::braking);
  }
  py::array margins(std::size_t first, std::size_t count) {
    return table_of<double>(first, count, &Decision::margin, kUnlimited);
  }

 private:
  FleetBatch batch_;
  std::vector<int> dimensions_;
  std::vector<py::object> decisions_;
  bool is_busy_{};  ///< Guarded by Python's lock.
};

using Tracked = std::vector<TrackedBody>;

struct OneFleet {
  std::shared_ptr<Fleets> all;
  std::size_t index{};

  [[nodiscard]] SimulatedFleet& fleet() const { return all->batch()[index]; }
  [[nodiscard]] OneFleet twin() const { return {std::make_shared<Fleets>(*all, index, 1)}; }

  template <class Aims>
  py::object take(const std::vector<Decision>& (SimulatedFleet::*call)(const std::vector<Vector>&, Aims,
                                                                       std::span<const TrackedBody>,
                                                                       std::span<const StepOptions>),
                  const py::object& states, std::type_identity_t<Aims> aims, const Tracked& tracked,
                  const py::kwargs& keywords) const {
    const std::vector<Vector> rows = rows_of(states, "states");
    const HeldOptions options(keywords, all->robots());
    all->change(index, 1,
                [&](std::size_t, SimulatedFleet& one) { (one.*call)(rows, aims, tracked, options.all()); });
    return all->inputs(index);
  }

  [[nodiscard]] py::object step(const py::object& states, const py::object& nominals, const Tracked& tracked,
                                const py::kwargs& options) const {
    return take(&SimulatedFleet::step, states, rows_of(nominals, "nominals"), tracked, options);
  }
  [[nodiscard]] py::object steer(const py::object& states, const py::object& goals, const Tracked& tracked,
                                 const py::kwargs& options) const {
    return take(&SimulatedFleet::steer, states, all->goals_of(goals), tracked, options);
  }
  [[nodiscard]] py::object follow(const py::object& states, const py::object& paths, const Tracked& tracked,
                                  const py::kwargs& options) const {
    if (!py::isinstance<py::sequence>(paths)) throw BadInput("paths: expected a path for each robot");
    std::vector<PathView> views;
    for (const py::object path : py::sequence(paths))
      views.push_back(path_of(path, all->dimension_of(views.size())));
    return take<std::span<const PathView>>(&SimulatedFleet::follow, states, views, tracked, options);
  }
};

struct ManyFleets {
  std::shared_ptr<Fleets> all;

  [[nodiscard]] std::size_t size() const { return all->batch().size(); }
  [[nodiscard]] ManyFleets twin() const { return {std::make_shared<Fleets>(*all, 0, size())}; }
  [[nodiscard]] OneFleet at(py::ssize_t index) const {
    const auto count = static_cast<py::ssize_t>(size());
    if (index < -count || index >= count) throw py::index_error("the batch has no such fleet");
    return {all, static_cast<std::size_t>((index + count) % count)};
  }

  template <class Read>
  auto for_each_fleet(const py::object& given, std::string_view name, const Read& read) const {
    if (!py::isinstance<py::sequence>(given) || py::len(given) != size())
      throw BadInput(fmt::format("{}: expected an entry for each of the {} fleets", name, size()));
    std::vector<decltype(read(given))> each;
    for (const py::object one : py::sequence(given)) each.push_back(read(one));
    return each;
  }

  template <class Aims, class Call>
  py::object take(const py::object& states, const std::vector<Aims>& aims, const Call& call) const {
    const auto rows =
        for_each_fleet(states, "states", [](const py::object& one) { return rows_of(one, "states"); });
    all->change(0, size(), [&](std::size_t k, SimulatedFleet& fleet) { call(fleet, rows[k], aims[k]); });
    py::list inputs;
    for (std::size_t k = 0; k < size(); ++k) inputs.append(all->inputs(k));
    return py::isinstance<py::array>(inputs[0]) ? py::object(Table(inputs)) : inputs;
  }

  [[nodiscard]] py::object step(const py::object& states, const py::object& nominals) const {
    return take(
        states,
        for_each_fleet(nominals, "nominals", [](const py::object& one) { return rows_of(one, "nominals"); }),
        [](SimulatedFleet& fleet, const auto& rows, const auto& aims) { fleet.step(rows, aims); });
  }
  [[nodiscard]] py::object steer(const py::object& states, const py::object& goals) const {
    return take(states,
                for_each_fleet(goals, "goals", [&](const py::object& one) { return all->goals_of(one); }),
                [](SimulatedFleet& fleet, const auto& rows, const auto& aims) { fleet.steer(rows, aims); });
  }
};

template <class Held>
void def_copies(py::class_<Held>& bound) {
  bound.def("__copy__", &Held::twin)
      .def(
          "__deepcopy__", [](const Held& self, const py::object& /*memo*/) { return self.twin(); }, "memo"_a)
      .def("__reduce__", [](const Held& /*self*/) {
        throw py::type_error(
            "a simulated fleet cannot be pickled: pickle its Fleet and Faults, or copy it with "
            "copy.deepcopy");
      });
}

void bind_one_fleet(py::module_& module) {
  py::class_<OneFleet> bound(
      module, "SimulatedFleet",
      "Every robot's filter in one process, over a simulated network with these faults. "
      "You keep the states, and move them. `copy.deepcopy` gives an independent twin.");
  def_copies(bound);
  bound
      .def(py::init([](const Fleet& fleet, const std::optional<Faults>& faults) {
             return OneFleet{std::make_shared<Fleets>(fleet, 1, faults, 1)};
           }),
           "fleet"_a, "faults"_a = py::none())
      .def("step", &OneFleet::step, "states"_a, "nominals"_a, "tracked"_a = py::tuple(),
           "Takes a state and a nominal input for each robot, and returns the safe inputs: an array, or a "
           "list if they differ in length. A state is None if there is no measurement. It takes the keywords "
           "of `Node.step`, each with an entry for every robot.")
      .def("steer", &OneFleet::steer, "states"_a, "goals"_a, "tracked"_a = py::tuple(),
           "As `step`, with a point for each robot to go to.")
      .def("follow", &OneFleet::follow, "states"_a, "paths"_a, "tracked"_a = py::tuple(),
           "As `step`, with a path for each robot: a list or an array of points. See `Node.follow`.")
      .def(
          "progress", [](const OneFleet& self, RobotIndex robot) { return self.fleet().progress(robot); },
          "robot"_a, "Of the robot with this index, as of the last step.")
      .def(
          "resume", [](const OneFleet& self) { self.fleet().resume(); },
          "Has the robots believe their measurements again after an alarm.")
      .def(
          "reset",
          [](const OneFleet& self, std::optional<std::uint64_t> seed) {
            self.all->change(self.index, 1, [&](std::size_t, SimulatedFleet& fleet) { fleet.reset(seed); });
          },
          "seed"_a = py::none(),
          "Back to the state after construction, so that the robots may start anywhere. `seed` replaces that "
          "of the faults.")
      .def(
          "snapshot", [](const OneFleet& self) { return self.fleet().snapshot(); },
          "The last step's constraints, as one computer would form them, for `certify` and the like.")
      .def(
          "shares", [](const OneFleet& self) { return self.fleet().shares(); },
          "The shares that the robots held, by the snapshot's constraints and then by term; NaN for none.")
      .def_property_readonly(
          "settings", [](const OneFleet& self) { return self.fleet().settings(); },
          "A copy of the Fleet, with each setting that was left to be derived filled in.")
      .def_property_readonly(
          "decisions", [](const OneFleet& self) { return self.all->decisions(self.index); },
          "Each robot's decision at the last step.")
      .def_property_readonly(
          "statuses", [](const OneFleet& self) { return self.all->statuses(self.index, 1).attr("ravel")(); },
          "Their statuses, as an array of numbers that compares with a Status.")
      .def_property_readonly(
          "margins", [](const OneFleet& self) { return self.all->margins(self.index, 1).attr("ravel")(); },
          "Their local margins, as an array.");
}

void bind_batch(py::module_& module) {
  py::class_<ManyFleets> bound(
      module, "FleetBatch",
      "So many simulations of one fleet, which step together on all cores, or on so many "
      "threads. `batch[k]` is a SimulatedFleet, with the faults' seed plus k.");
  def_copies(bound);
  bound
      .def(py::init([](const Fleet& fleet, std::size_t count, const std::optional<Faults>& faults,
                       unsigned threads) {
             return ManyFleets{std::make_shared<Fleets>(fleet, count, faults, threads)};
           }),
           "fleet"_a, "count"_a, "faults"_a = py::none(), "threads"_a = 0)
      .def("__len__", &ManyFleets::size)
      .def("__getitem__", &ManyFleets::at, "index"_a)
      .def("step", &ManyFleets::step, "states"_a, "nominals"_a,
           "As that of SimulatedFleet, with one more axis in front.")
      .def("steer", &ManyFleets::steer, "states"_a, "goals"_a, "As `step`, with goals.")
      .def(
          "reset",
          [](const ManyFleets& self) {
            self.all->change(0, self.size(), [](std::size_t, SimulatedFleet& fleet) { fleet.reset(); });
          },
          "Resets every fleet. `batch[k].reset()` resets one.")
      .def_property_readonly(
          "statuses", [](const ManyFleets& self) { return self.all->statuses(0, self.size()); },
          "Fleets x robots, as of the last step.")
      .def_property_readonly(
          "margins", [](const ManyFleets& self) { return self.all->margins(0, self.size()); },
          "Fleets x robots: each local margin.");
}

}  // namespace

void bind_simulated_fleet(py::module_& module) {
  bind_one_fleet(module);
  bind_batch(module);
}

}  // namespace cbfnet::python
