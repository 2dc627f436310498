// One instant as numbers: input sets, the certificate, shares and the local filter.

#include "python/bindings.hpp"
#include "python/long_call.hpp"

namespace cbfnet::python {
namespace {

void bind_input_set(py::module_& module) {
  py::class_<InputSet> set(module, "InputSet", "A compact convex set of admissible inputs.");
  py::enum_<InputSet::Kind>(set, "Kind", "A set's shape. `InputSet` has a function of each name.")
      .value("box", InputSet::Kind::box, "All inputs between two corners.")
      .value("ball", InputSet::Kind::ball, "All inputs within a radius of a centre.")
      .value("ellipsoid", InputSet::Kind::ellipsoid, "The image of the unit ball: center + shape @ v.")
      .value("segment", InputSet::Kind::segment, "All inputs on the line between two.")
      .value("polytope", InputSet::Kind::polytope, "All u with normals @ u <= offsets. It must be bounded.")
      .value("hull", InputSet::Kind::hull, "The convex hull of some inputs.");
  const auto checked = [](auto method) {
    return [method](const InputSet& self, const Vector& u) {
      return (self.*method)(sized(u, self.size(), "the vector"));
    };
  };
  set.def_static("box", &InputSet::box, "lower"_a, "upper"_a, "All inputs between these corners.")
      .def_static("ball", &InputSet::ball, "center"_a, "radius"_a, "All inputs within `radius` of `center`.")
      .def_static("ellipsoid", &InputSet::ellipsoid, "center"_a, "shape"_a,
                  "All center + shape @ v, for v in the unit ball.")
      .def_static("segment", &InputSet::segment, "start"_a, "end"_a,
                  "All inputs on the line from `start` to `end`.")
      .def_static("polytope", &InputSet::polytope, "normals"_a, "offsets"_a,
                  "All u with normals @ u <= offsets. It must be bounded.")
      .def_static("hull", &InputSet::hull, "vertices"_a, "The convex hull of these rows.")
      .def_property_readonly("kind", &InputSet::kind, "Its shape.")
      .def_property_readonly("size", &InputSet::size, "The length of an input.")
      .def_property_readonly("center", &InputSet::center, "A point inside it, about which it is scaled.")
      .def("support", checked(&InputSet::support), "direction"_a, "The greatest direction @ u in the set.")
      .def("support_point", checked(&InputSet::support_point), "direction"_a,
           "An input at which `support` is reached.")
      .def("nearest", checked(&InputSet::nearest), "u"_a, "The input of the set that is nearest to u.")
      .def(
          "contains",
          [](const InputSet& self, const Vector& u, double tolerance) {
            return self.contains(sized(u, self.size(), "u"), tolerance);
          },
          "u"_a, "tolerance"_a = 1e-9, "Whether u is in the set, to within the tolerance.")
      .def("scaled", &InputSet::scaled, "factor"_a, "The set, grown by this factor about its center.");
}

void bind_snapshot(py::module_& module) {
  py::class_<Constraint> constraint(module, "Constraint", "b + the sum of g @ u over its terms >= 0.");
  py::class_<Constraint::Term>(constraint, "Term", "One robot's part in a constraint.")
      .def(py::init<RobotIndex, Vector>(), "robot"_a, "g"_a)
      .def_readonly("robot", &Constraint::Term::robot, "Its index in the snapshot.")
      .def_readonly("g", &Constraint::Term::g, "The coefficients of its input.");
  constraint.def(py::init<std::string, double, std::vector<Constraint::Term>>(), "name"_a, "b"_a, "terms"_a)
      .def_readonly("name", &Constraint::name, "As it appears in explanations.")
      .def_readonly("b", &Constraint::b, "The constant, which the robots' shares add up to.")
      .def_readonly("terms", &Constraint::terms, "One for each robot that it binds.");

  py::class_<Snapshot> snapshot(module, "Snapshot",
                                "One instant as numbers: input sets, nominal inputs and constraints.");
  py::class_<Snapshot::Robot>(snapshot, "Robot", "One robot of a snapshot.")
      .def(py::init<std::string, InputSet, Vector>(), "id"_a, "input_set"_a, "nominal"_a = py::tuple())
      .def_readonly("id", &Snapshot::Robot::id, "Its name.")
      .def_readonly("input_set", &Snapshot::Robot::input_set, "Its admissible inputs.")
      .def_readonly("nominal", &Snapshot::Robot::nominal, "The input that it wants; it may be empty.");
  snapshot.def(py::init<std::vector<Snapshot::Robot>, std::vector<Constraint>>(), "robots"_a,
               "constraints"_a);
  def_list(snapshot, "robots", &Snapshot::robots, "A tuple of copies: assign a new list to change it.");
  def_list(snapshot, "constraints", &Snapshot::constraints,
           "A tuple of copies: assign a new list to change it.");
  module
      .def("load_snapshot", as_long_call(&load_snapshot), "file"_a,
           "Reads a snapshot's file. Raises BadInput, naming the place at fault.")
      .def("to_json", as_long_call(&to_json), "snapshot"_a,
           "The text of a file that `load_snapshot` reads back.");
}

void bind_allocation(py::module_& module) {
  py::enum_<Allocation>(module, "Allocation", "How a constraint is divided among its robots.")
      .value("signed_shares", Allocation::signed_shares,
             "Shares of either sign, which maximise the worst margin.")
      .value("nonnegative", Allocation::nonnegative,
             "The same, with each robot's part of the responsibility at 0 or more.")
      .value("uniform", Allocation::uniform, "Equal parts.")
      .value("capability", Allocation::capability, "Parts in proportion to what each robot can supply.")
      .value("centralized", Allocation::centralized,
             "No division: one computer chooses all inputs, as a reference.");
  py::class_<LocalConstraint>(module, "LocalConstraint", "One robot's row: share + g @ u >= 0.")
      .def(py::init<double, Vector>(), "share"_a, "g"_a)
      .def_readonly("share", &LocalConstraint::share, "Its part of the constraint's constant.")
      .def_readonly("g", &LocalConstraint::g, "The coefficients of its input.");
  py::class_<Filtered>(module, "Filtered", "What `filter_input` gives.")
      .def_readonly(
          "input", &Filtered::input,
          "The nearest to the nominal input that meets every row, or else the one with the best worst row.")
      .def_readonly("margin", &Filtered::margin,
                    "The best worst row that any input reaches; negative if none meets them all.");
  py::class_<Allocated>(module, "Allocated", "What `allocate` and `negotiate` give.")
      .def_readonly("worst_margin", &Allocated::worst_margin,
                    "The least of the margins, capped at the target; None with no constraint.")
      .def_readonly("shares", &Allocated::shares, "For each constraint, a share for each of its terms.")
      .def_readonly("margins", &Allocated::margins, "Each robot's local margin under its shares.")
      .def_readonly("witness", &Allocated::witness,
                    "For each robot, the input from which its shares were derived.")
      .def_readonly("inputs", &Allocated::inputs, "For each robot, its filtered input.")
      .def_readonly("rounds", &Allocated::rounds, "How many rounds the negotiation took.")
      .def_readonly("messages", &Allocated::messages, "How many messages the negotiation took.");
  module.def("filter_input", as_long_call(&filter_input), "input_set"_a, "nominal"_a, "constraints"_a,
             "One robot's filter, given its shares.");
  for (const auto& [name, divide, doc] :
       {std::tuple("allocate", &allocate, "Divides a snapshot's constraints into shares, on one computer."),
        std::tuple("negotiate", &negotiate,
                   "As `allocate`, by robots that exchange messages on a simulated network.")})
    module.def(name, as_long_call(divide), "snapshot"_a, "allocation"_a = Allocation::signed_shares,
               "margin_target"_a = kUnlimited, doc);
}

void bind_certificate(py::module_& module) {
  py::class_<Certificate>(module, "Certificate",
                          "Whether any inputs meet all constraints, with a proof either way.")
      .def_readonly("feasible", &Certificate::feasible, "Whether some do.")
      .def_readonly("reserve", &Certificate::reserve,
                    "The best worst constraint that any inputs reach; None with no constraint.")
      .def_readonly("multipliers", &Certificate::multipliers,
                    "A weight for each constraint. If it is infeasible, their weighted sum proves that.")
      .def_readonly("witness", &Certificate::witness,
                    "For each robot, an input at which the reserve is reached.")
      .def_readonly("demand", &Certificate::demand, "What the weighted constraints ask of the robots.")
      .def_readonly("supply", &Certificate::supply, "The most that the robots can give towards that.")
      .def_readonly("leverage", &Certificate::leverage,
                    "For each robot, how fast the reserve grows as its input set is scaled up.");
  py::class_<Remedy> remedy(module, "Remedy", "A change that resolves a conflict.");
  py::enum_<Remedy::Kind>(remedy, "Kind", "What a remedy changes.")
      .value("redivide", Remedy::Kind::redivide, "Divide the constraints by another allocation.")
      .value("relax", Remedy::Kind::relax, "Loosen some constraints.")
      .value("strengthen", Remedy::Kind::strengthen, "Give some robots larger input sets.")
      .value("retune", Remedy::Kind::retune, "Multiply the gains.");
  py::class_<Remedy::Relaxation>(remedy, "Relaxation", "How far to loosen one constraint.")
      .def_readonly("constraint", &Remedy::Relaxation::constraint, "Its index in the snapshot.")
      .def_readonly("amount", &Remedy::Relaxation::amount, "To be added to its b.");
  remedy.def_readonly("kind", &Remedy::kind, "What it changes.")
      .def_readonly("allocation", &Remedy::allocation, "The one to use, for `redivide`.")
      .def_readonly("relaxations", &Remedy::relaxations, "For `relax`.")
      .def_readonly("robots", &Remedy::robots, "The indices of those to `strengthen`.")
      .def_readonly("factor", &Remedy::factor, "For `strengthen` and `retune`.");
  py::class_<Diagnosis> diagnosis(module, "Diagnosis",
                                  "A snapshot's conflicts, who could help, and remedies.");
  py::class_<Diagnosis::Range>(diagnosis, "Range", "The span of a figure over all optimal multipliers.")
      .def_readonly("least", &Diagnosis::Range::least, "Its lower end.")
      .def_readonly("most", &Diagnosis::Range::most, "Its upper end.");
  diagnosis.def_readonly("certificate", &Diagnosis::certificate, "As `certify` gives it.")
      .def_readonly("leverage_range", &Diagnosis::leverage_range, "For each robot, the span of its leverage.")
      .def_readonly("least_supply", &Diagnosis::least_supply,
                    "The least supply over all optimal multipliers.")
      .def_readonly("complete", &Diagnosis::complete, "False if a limit on the work cut the diagnosis short.")
      .def_readonly("degenerate", &Diagnosis::degenerate,
                    "Whether the least supply is 0, so that no stronger actuator helps.")
      .def_readonly("actuation_scale", &Diagnosis::actuation_scale,
                    "The least factor on all input sets that makes it feasible; None if none does.")
      .def_readonly("uniform_margin", &Diagnosis::uniform_margin, "The worst margin under uniform shares.")
      .def_readonly("nonnegative_margin", &Diagnosis::nonnegative_margin,
                    "The worst margin under nonnegative shares.")
      .def_readonly("signed_margin", &Diagnosis::signed_margin, "The worst margin under signed shares.")
      .def_readonly("decentralisation_gap", &Diagnosis::decentralisation_gap,
                    "Whether it is feasible, but not with nonnegative shares.")
      .def_readonly("conflicts", &Diagnosis::conflicts,
                    "Sets of constraints, by index, that cannot be met together.")
      .def_readonly("remedies", &Diagnosis::remedies, "Changes that resolve it.");
  py::class_<Conflict>(module, "Conflict", "An infeasible step, as one robot saw it.")
      .def_readonly("step", &Conflict::step, "The number of that step.")
      .def_readonly("snapshot", &Conflict::snapshot, "The constraints that the robot knew of.")
      .def_readonly("diagnosis", &Conflict::diagnosis, "Of that snapshot.")
      .def_readonly("text", &Conflict::text, "The diagnosis in words.");
  module
      .def("certify", as_long_call(&certify), "snapshot"_a,
           "Whether any inputs meet all of a snapshot's constraints, with a proof either way.")
      .def("diagnose", as_long_call(&diagnose), "snapshot"_a,
           "Finds a snapshot's conflicts, who could help, and remedies.")
      .def(
          "explain",
          [](const Snapshot& snapshot, const Diagnosis& found) {
            if (found.certificate.multipliers.size() != snapshot.constraints.size() ||
                found.certificate.witness.size() != snapshot.robots.size())
              throw BadInput("the diagnosis is of another snapshot");
            return explain(snapshot, found);
          },
          "snapshot"_a, "diagnosis"_a, "A diagnosis of this snapshot, in words.")
      .def("apply_remedy", &apply_remedy, "snapshot"_a, "remedy"_a, "The snapshot after a remedy.");
}

}  // namespace

void bind_snapshots(py::module_& module) {
  bind_input_set(module);
  bind_snapshot(module);
  bind_allocation(module);
  bind_certificate(module);
}

}  // namespace cbfnet::python
