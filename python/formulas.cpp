// Models and barriers from Python functions, which are called once, on numbers that record what is done.

#include <pybind11/numpy.h>

#include "fleet/recorded_barrier.hpp"
#include "model/formula_model.hpp"
#include "model/tape.hpp"
#include "python/bindings.hpp"

namespace cbfnet::python {
namespace {

using detail::Formula;
using Op = Formula::Op;
using Recording = std::shared_ptr<Formula>;

/// One value of a formula that is being recorded.
struct Series {
  Recording formula;
  std::size_t value{};
};

Series append(const Recording& formula, const Formula::Operation& operation) {
  if (formula->operations.size() >= Formula::kMaxOperations)
    throw BadInput(fmt::format("a function may take {} operations at the most", Formula::kMaxOperations));
  formula->operations.push_back(operation);
  return {formula, formula->arguments + formula->operations.size() - 1};
}

bool is_real(const py::handle& given) {
  return py::isinstance(given, py::module_::import("numbers").attr("Real"));
}

/// Empty for what is neither a Series nor a real number.
std::optional<std::size_t> value_in(const Recording& formula, const py::handle& given) {
  if (is_real(given)) return append(formula, {.op = Op::constant, .number = given.cast<double>()}).value;
  if (!py::isinstance<Series>(given)) return std::nullopt;
  const auto& series = given.cast<const Series&>();
  if (series.formula != formula) throw BadInput("a function uses a value that was kept from another one");
  return series.value;
}

Series unary(Op op, const Series& series, double number = 0) {
  return append(series.formula, {op, series.value, series.value, number});
}

py::object binary(Op op, const Series& series, const py::object& other, bool reflected) {
  const std::optional<std::size_t> value = value_in(series.formula, other);
  if (!value) return py::reinterpret_borrow<py::object>(Py_NotImplemented);
  return py::cast(
      append(series.formula, {op, reflected ? *value : series.value, reflected ? series.value : *value}));
}

py::object numpy(const char* function) { return py::module_::import("numpy").attr(function); }

/// Calls a user's function on arrays of Series, and keeps what it gives.
class Tracer {
 public:
  Tracer(std::string name, std::size_t arguments)
      : name_(std::move(name)), formula_(std::make_shared<Formula>(Formula{arguments})) {}

  py::object next() { return py::cast(Series{formula_, taken_++}); }
  py::object next(std::size_t count) {
    py::list series;
    for (std::size_t k = 0; k < count; ++k) series.append(next());
    return numpy("array")(series, "dtype"_a = "object");
  }

  /// A matrix is taken column by column.
  Formula finish(const py::object& given, const py::object& shape) {
    const py::object array = numpy("array")(given, "dtype"_a = "object");
    const py::object found = array.attr("shape");
    if (!found.equal(shape)) {
      throw BadInput(fmt::format("{} must give the shape {}, and gave {}", name_, std::string(py::str(shape)),
                                 std::string(py::str(found))));
    }
    for (const py::handle entry : array.attr("flatten")("F")) {
      const std::optional<std::size_t> value = value_in(formula_, entry);
      if (!value)
        throw BadInput(fmt::format("{} must give numbers, and gave {}", name_, std::string(py::repr(entry))));
      formula_->results.push_back(*value);
    }
    return *formula_;
  }

 private:
  std::string name_;
  Recording formula_;
  std::size_t taken_{};
};

using MaybeFunction = std::optional<py::function>;
constexpr Eigen::Index kLongestState = 1000;

std::shared_ptr<Model> record_model(const std::string& name, const py::function& f, const py::function& g,
                                    int dimension, int order, Eigen::Index state_size,
                                    const InputSet& input_set, const Agility& agility,
                                    const std::vector<double>& steering_limits, double drift_rate,
                                    const MaybeFunction& position, const MaybeFunction& state_at,
                                    const MaybeFunction& backup, const MaybeFunction& heading) {
  if (state_size < 1 || state_size > kLongestState)
    throw BadInput(fmt::format("model '{}': state_size must be between 1 and {}", name, kLongestState));
  const auto named = [&](const char* part) { return fmt::format("model '{}': {}", name, part); };
  const auto of_state = [&](const char* part, const py::function& function, const py::object& shape) {
    Tracer tracer(named(part), state_size);
    return tracer.finish(function(tracer.next(state_size)), shape);
  };
  const Eigen::Index steering = std::ssize(steering_limits);
  detail::ModelFormulas formulas{of_state("f", f, py::make_tuple(state_size)),
                                 of_state("g", g, py::make_tuple(state_size, input_set.size() + steering))};
  if (position) formulas.position = of_state("position", *position, py::make_tuple(dimension));
  if (backup) formulas.backup = of_state("backup", *backup, py::make_tuple(input_set.size() + steering));
  if (heading) formulas.heading = of_state("heading", *heading, py::tuple());
  if (state_at) {
    Tracer tracer(named("state_at"), 7);
    const py::object place = tracer.next(3);
    const py::object velocity = tracer.next(3);
    formulas.state_at =
        tracer.finish((*state_at)(place, velocity, tracer.next()), py::make_tuple(state_size));
  }
  return std::const_pointer_cast<Model>(
      detail::model_from({name, dimension, order, state_size, input_set,
                          Eigen::Map<const Vector>(steering_limits.data(), steering), agility, drift_rate},
                         formulas));
}

std::vector<Formula> record_alphas(const std::string& name, const std::vector<py::object>& alphas) {
  std::vector<Formula> stages;
  for (const py::object& alpha : alphas) {
    Tracer tracer(fmt::format("barrier '{}': alphas[{}]", name, stages.size()), 1);
    const py::object psi = tracer.next();
    stages.push_back(tracer.finish(is_real(alpha) ? psi * alpha : py::object(alpha(psi)), py::tuple()));
  }
  return stages;
}

/// The positions come first. A further parameter gets what it is named for, and the second gets the time
/// under any other name. One with a default is left alone, as in `lambda p, k=k`.
Formula record_of_motions(const std::string& name, const py::function& function, std::size_t robots) {
  Tracer tracer(name, detail::BarrierFormulas::arguments_for(robots));
  const py::object positions = tracer.next(3 * robots).attr("reshape")(-1, 3);
  const py::dict offered;
  offered["t"] = tracer.next();
  offered["v"] = tracer.next(3 * robots).attr("reshape")(-1, 3);
  offered["heading"] = tracer.next(robots);

  py::list parameters;
  try {
    parameters = py::list(
        py::module_::import("inspect").attr("signature")(function).attr("parameters").attr("values")());
  } catch (const py::error_already_set& error) {
    if (!error.matches(PyExc_ValueError)) throw;  // A built-in function may have no signature.
  }
  py::list in_order;
  const py::dict by_name;
  in_order.append(positions);
  for (std::size_t k = 1; k < parameters.size(); ++k) {
    const py::object parameter = parameters[k];
    const auto is = [&](const char* kind) { return parameter.attr("kind").is(parameter.attr(kind)); };
    if (is("VAR_POSITIONAL") || is("VAR_KEYWORD") || !parameter.attr("default").is(parameter.attr("empty")))
      continue;
    const py::str key = parameter.attr("name");
    if (k > 1 && !offered.contains(key)) {
      throw BadInput(fmt::format("{} may take t, v and heading after the positions, and takes {}", name,
                                 std::string(key)));
    }
    const py::object value = offered.attr("get")(key, offered["t"]);
    if (is("KEYWORD_ONLY")) {
      by_name[key] = value;
    } else {
      in_order.append(value);
    }
  }
  return tracer.finish(function(*in_order, **by_name), py::tuple());
}

Barrier record_barrier(const std::string& name, const std::vector<RobotIndex>& robots, const py::function& h,
                       const std::vector<py::object>& alphas, const MaybeFunction& lever) {
  if (robots.empty() || robots.size() > kMaxBarrierRobots)
    throw BadInput(fmt::format("barrier '{}': must have 1 to {} robots", name, kMaxBarrierRobots));
  const auto record = [&](const char* part, const py::function& function) {
    return record_of_motions(fmt::format("barrier '{}': {}", name, part), function, robots.size());
  };
  return detail::barrier_from(
      name, robots,
      {record("h", h), record_alphas(name, alphas), lever ? record("lever", *lever) : Formula{}});
}

using GivenRobot = std::tuple<RobotIndex, py::function, py::function, Vector>;

Constraint record_constraint(const std::string& name, const std::vector<GivenRobot>& given,
                             const py::function& h, const std::vector<py::object>& alphas,
                             const MaybeFunction& lever) {
  const auto named = [&](const char* part) { return fmt::format("barrier '{}': {}", name, part); };
  std::vector<RobotState> robots;
  std::size_t total = 0;
  for (const auto& [robot, f, g, state] : given) {
    const Eigen::Index size = state.size();
    if (size < 1 || size > kLongestState)
      throw BadInput(fmt::format("{} must have 1 to {} entries", named("a state"), kLongestState));
    Tracer of_f(named("f"), size);
    Tracer of_g(named("g"), size);
    const py::object gain = numpy("array")(g(of_g.next(size)), "dtype"_a = "object");
    const py::object shape = py::make_tuple(size, gain.attr("size").cast<Eigen::Index>() / size);
    robots.push_back({robot,
                      detail::dynamics_from(of_f.finish(f(of_f.next(size)), py::make_tuple(size)),
                                            of_g.finish(gain, shape)),
                      state});
    total += size;
  }
  const auto of_states = [&](const char* part, const py::function& function) -> JointFunction {
    Tracer tracer(named(part), total);
    py::list states;
    for (const RobotState& robot : robots) states.append(tracer.next(robot.state.size()));
    return [formula = tracer.finish(function(states), py::tuple())](const std::vector<SeriesVector>& x) {
      SeriesVector all;
      for (const SeriesVector& state : x) all.insert(all.end(), state.begin(), state.end());
      return detail::replay(formula, std::move(all))[0];
    };
  };
  if (robots.empty()) throw BadInput(named("it needs a robot"));
  return derive_constraint({name, of_states("h", h), 0, detail::alphas_from(record_alphas(name, alphas)),
                            lever ? of_states("lever", *lever) : nullptr},
                           robots);
}

/// A formula as plain data, which can be pickled: its arguments, operations and results.
using Listing =
    std::tuple<std::size_t, std::vector<std::tuple<std::uint8_t, std::size_t, std::size_t, double>>,
               std::vector<std::size_t>>;

Listing listing_of(const Formula& formula) {
  Listing listing{formula.arguments, {}, formula.results};
  for (const auto& [op, first, second, number] : formula.operations)
    std::get<1>(listing).emplace_back(static_cast<std::uint8_t>(op), first, second, number);
  return listing;
}

/// It must take and give so many numbers, unless it is `optional` and left out.
Formula formula_of(const Listing& listing, std::size_t takes, std::size_t gives, bool optional = false) {
  const auto& [arguments, operations, results] = listing;
  if (optional && results.empty()) return {};
  Formula formula{arguments, {}, results};
  const auto is_known = [&](std::size_t value) { return value < takes + formula.operations.size(); };
  bool sound = arguments == takes && results.size() == gives;
  for (const auto& [op, first, second, number] : operations) {
    sound = sound && Op{op} <= Op::tanh && is_known(first) && is_known(second);
    formula.operations.push_back({Op{op}, first, second, number});
  }
  if (!sound || !std::ranges::all_of(results, is_known)) throw BadInput("a pickled formula is damaged");
  return formula;
}

std::shared_ptr<Model> rebuild_model(const std::string& name, int dimension, int order,
                                     Eigen::Index state_size, const InputSet& input_set,
                                     const Vector& steering_limits, const std::array<double, 3>& agility,
                                     double drift_rate, const std::array<Listing, 6>& listings) {
  const auto& [f, g, position, state_at, backup, heading] = listings;
  const Eigen::Index inputs = input_set.size() + steering_limits.size();
  return std::const_pointer_cast<Model>(detail::model_from(
      {name,
       dimension,
       order,
       state_size,
       input_set,
       steering_limits,
       {agility[0], agility[1], agility[2]},
       drift_rate},
      {formula_of(f, state_size, state_size), formula_of(g, state_size, state_size * inputs),
       formula_of(position, state_size, dimension, true), formula_of(state_at, 7, state_size, true),
       formula_of(backup, state_size, inputs, true), formula_of(heading, state_size, 1, true)}));
}

Barrier rebuild_barrier(const std::string& name, const std::vector<RobotIndex>& robots, const Listing& h,
                        const std::vector<Listing>& alphas, const Listing& lever) {
  const std::size_t takes = detail::BarrierFormulas::arguments_for(robots.size());
  detail::BarrierFormulas formulas{formula_of(h, takes, 1), {}, formula_of(lever, takes, 1, true)};
  for (const Listing& alpha : alphas) formulas.alphas.push_back(formula_of(alpha, 1, 1));
  return detail::barrier_from(name, robots, formulas);
}

/// pybind11's functions cannot be pickled, but a class can, and so can a call of one of its methods.
template <class Class>
py::object call_of_rebuild(const py::tuple& arguments) {
  return py::make_tuple(py::module_::import("operator").attr("methodcaller")("_rebuild", *arguments),
                        py::make_tuple(py::type::of<Class>()));
}

void bind_arithmetic(py::class_<Series>& series) {
  using Names = std::tuple<const char*, const char*, Op>;
  for (const auto& [name, reflected, op] :
       {Names{"__add__", "__radd__", Op::add}, Names{"__sub__", "__rsub__", Op::subtract},
        Names{"__mul__", "__rmul__", Op::multiply}, Names{"__truediv__", "__rtruediv__", Op::divide}}) {
    series.def(name, [op = op](const Series& self, const py::object& other) {
      return binary(op, self, other, false);
    });
    series.def(reflected, [op = op](const Series& self, const py::object& other) {
      return binary(op, self, other, true);
    });
  }
  series
      .def("__neg__", [](const Series& self) { return binary(Op::multiply, self, py::float_(-1.0), false); })
      .def("__pos__", [](const Series& self) { return self; })
      .def("__pow__", [](const Series& self, double exponent) { return unary(Op::power, self, exponent); });
}

/// NumPy's function of each name calls the method of that name.
void bind_functions(py::class_<Series>& series) {
  using Named = std::pair<const char*, Op>;
  for (const auto& [name, op] :
       {Named{"sqrt", Op::sqrt}, Named{"exp", Op::exp}, Named{"log", Op::log}, Named{"sin", Op::sin},
        Named{"cos", Op::cos}, Named{"tan", Op::tan}, Named{"arcsin", Op::asin}, Named{"arccos", Op::acos},
        Named{"arctan", Op::atan}, Named{"sinh", Op::sinh}, Named{"cosh", Op::cosh}, Named{"tanh", Op::tanh}})
    series.def(
        name, [op = op](const Series& self) { return unary(op, self); },
        "Records NumPy's function of this name.");
  series
      .def(
          "arctan2", [](const Series& y, const py::object& x) { return binary(Op::atan2, y, x, false); },
          "Records the angle of (x, self).")
      .def(
          "hypot", [](const py::object& x, const py::object& y) { return numpy("sqrt")(x * x + y * y); },
          "Records the length of (self, y).")
      .def(
          "conjugate", [](const Series& self) { return self; }, "Itself, since it is real.");
}

/// The recording holds for every state, so nothing may depend on one value.
void refuse_branches(py::class_<Series>& series) {
  for (const char* name :
       {"__bool__", "__abs__", "__lt__", "__le__", "__gt__", "__ge__", "__eq__", "__ne__"}) {
    series.def(name, [](const Series&, const py::args&) -> bool {
      throw py::type_error(
          "a model or barrier must be smooth, so it cannot use if, abs, min or max on the state");
    });
  }
  series.def("__float__", [](const Series&) -> double {
    throw py::type_error(
        "a function of the state cannot make it a float: write np.sin, not math.sin, and np.zeros_like(x), "
        "not np.zeros(n)");
  });
}

}  // namespace

py::object recipe_of(const Model& model) {
  const detail::ModelFormulas* formulas = detail::formulas_of(model);
  if (formulas == nullptr) return py::none();
  const auto& [name, dimension, order, state_size, input_set, steering_limits, agility, drift_rate] =
      model.traits();
  const auto& [f, g, position, state_at, backup, heading] = *formulas;
  return call_of_rebuild<Model>(
      py::make_tuple(name, dimension, order, state_size, InputSet(input_set), Vector(steering_limits),
                     std::array{agility.sure, agility.most, agility.turn_time_s}, drift_rate,
                     std::array{listing_of(f), listing_of(g), listing_of(position), listing_of(state_at),
                                listing_of(backup), listing_of(heading)}));
}

py::object recipe_of(const Barrier& barrier) {
  const detail::BarrierFormulas* formulas = detail::formulas_of(barrier);
  if (formulas == nullptr) return py::none();
  std::vector<Listing> alphas;
  std::ranges::transform(formulas->alphas, std::back_inserter(alphas), listing_of);
  return call_of_rebuild<Barrier>(py::make_tuple(barrier.name, barrier.robots, listing_of(formulas->h),
                                                 alphas, listing_of(formulas->lever)));
}

void bind_formulas(py::module_& module) {
  py::type::of<Model>().attr("_rebuild") = py::staticmethod(py::cpp_function(&rebuild_model));
  py::type::of<Barrier>().attr("_rebuild") = py::staticmethod(py::cpp_function(&rebuild_barrier));
  py::class_<Series> series(module, "Series",
                            "A stand-in number, which records what your model or barrier computes. Use "
                            "arithmetic and NumPy's functions on it, and do not branch on it.");
  bind_arithmetic(series);
  bind_functions(series);
  refuse_branches(series);
  py::class_<Agility>(
      module, "Agility",
      "Bounds on the derivative that the input reaches: a speed at order 1, an acceleration at order 2.")
      .def(py::init<double, double, double>(), "sure"_a, "most"_a, "turn_time_s"_a = 0.0)
      .def_readonly("sure", &Agility::sure, "What it can reach in any direction.")
      .def_readonly("most", &Agility::most, "What it never exceeds.")
      .def_readonly("turn_time_s", &Agility::turn_time_s,
                    "The seconds that it may need to turn before it has `sure`.");
  module
      .def("make_model", &record_model, "name"_a, "f"_a, "g"_a, py::kw_only(), "dimension"_a, "order"_a,
           "state_size"_a, "input_set"_a, "agility"_a, "steering_limits"_a = py::tuple(),
           "drift_rate"_a = 0.0, "position"_a = py::none(), "state_at"_a = py::none(),
           "backup"_a = py::none(), "heading"_a = py::none(),
           "A model from dx/dt = f(x) + g(x) @ u. Each function is called once, on Series. `order` is the "
           "derivative of position in which the input first shows, and `backup(x)` is the input of its "
           "failsafe manoeuvre. `heading(x)` lets barriers read the way that it faces.")
      .def("make_barrier", &record_barrier, "name"_a, "robots"_a, "h"_a, "alphas"_a, py::kw_only(),
           "lever"_a = py::none(),
           "A barrier h(p) >= 0, where p has a row of x, y and z for each of `robots`. h may also take the "
           "fleet's time `t`, the "
           "velocities `v` and the headings `heading`, by those names. `alphas` has a gain or a class-K "
           "function for each stage. "
           "`lever` takes the same as h, and is a positive gain for the last stage but one.")
      .def("derive_constraint", &record_constraint, "name"_a, "robots"_a, "h"_a, "alphas"_a, py::kw_only(),
           "lever"_a = py::none(),
           "The Constraint of a barrier h(x) >= 0 at one instant, for a Snapshot. Each robot is (index, f, "
           "g, state), and x is "
           "the list of their states. `alphas` and `lever(x)` are as in `make_barrier`.");
}

}  // namespace cbfnet::python
