// One instant as numbers: input sets, the certificate, shares and the local filter.

#include "python/bindings.hpp"

namespace cbfnet::python {
namespace {

void bind_input_set(py::module_& module) {
  py::class_<InputSet> set(module, "InputSet");
  py::enum_<InputSet::Kind>(set, "Kind")
      .value("box", InputSet::Kind::box)
      .value("ball", InputSet::Kind::ball)
      .value("ellipsoid", InputSet::Kind::ellipsoid)
      .value("segment", InputSet::Kind::segment)
      .value("polytope", InputSet::Kind::polytope)
      .value("hull", InputSet::Kind::hull);
  const auto checked = [](auto method) {
    return [method](const InputSet& self, const Vector& u) {
      return (self.*method)(sized(u, self.size(), "the vector"));
    };
  };
  set.def_static("box", &InputSet::box, "lower"_a, "upper"_a)
      .def_static("ball", &InputSet::ball, "center"_a, "radius"_a)
      .def_static("ellipsoid", &InputSet::ellipsoid, "center"_a, "shape"_a)
      .def_static("segment", &InputSet::segment, "start"_a, "end"_a)
      .def_static("polytope", &InputSet::polytope, "normals"_a, "offsets"_a)
      .def_static("hull", &InputSet::hull, "vertices"_a)
      .def_property_readonly("kind", &InputSet::kind)
      .def_property_readonly("size", &InputSet::size)
      .def_property_readonly("center", &InputSet::center)
      .def("support", checked(&InputSet::support), "direction"_a)
      .def("support_point", checked(&InputSet::support_point), "direction"_a)
      .def("nearest", checked(&InputSet::nearest), "u"_a)
      .def(
          "contains",
          [](const InputSet& self, const Vector& u, double tolerance) {
            return self.contains(sized(u, self.size(), "u"), tolerance);
          },
          "u"_a, "tolerance"_a = 1e-9)
      .def("scaled", &InputSet::scaled, "factor"_a);
}

void bind_snapshot(py::module_& module) {
  py::class_<Constraint> constraint(module, "Constraint");
  py::class_<Constraint::Term>(constraint, "Term")
      .def(py::init<RobotIndex, Vector>(), "robot"_a, "g"_a)
      .def_readonly("robot", &Constraint::Term::robot)
      .def_readonly("g", &Constraint::Term::g);
  constraint.def(py::init<std::string, double, std::vector<Constraint::Term>>(), "name"_a, "b"_a, "terms"_a)
      .def_readonly("name", &Constraint::name)
      .def_readonly("b", &Constraint::b)
      .def_readonly("terms", &Constraint::terms);

  py::class_<Snapshot> snapshot(module, "Snapshot");
  py::class_<Snapshot::Robot>(snapshot, "Robot")
      .def(py::init<std::string, InputSet, Vector>(), "id"_a, "input_set"_a, "nominal"_a = py::tuple())
      .def_readonly("id", &Snapshot::Robot::id)
      .def_readonly("input_set", &Snapshot::Robot::input_set)
      .def_readonly("nominal", &Snapshot::Robot::nominal);
  snapshot.def(py::init<std::vector<Snapshot::Robot>, std::vector<Constraint>>(), "robots"_a,
               "constraints"_a);
  def_list(snapshot, "robots", &Snapshot::robots);
  def_list(snapshot, "constraints", &Snapshot::constraints);
  module.def("load_snapshot", &load_snapshot, "file"_a).def("to_json", &to_json, "snapshot"_a);
}

void bind_allocation(py::module_& module) {
  py::enum_<Allocation>(module, "Allocation")
      .value("signed_shares", Allocation::signed_shares)
      .value("nonnegative", Allocation::nonnegative)
      .value("uniform", Allocation::uniform)
      .value("capability", Allocation::capability)
      .value("centralized", Allocation::centralized);
  py::class_<LocalConstraint>(module, "LocalConstraint")
      .def(py::init<double, Vector>(), "share"_a, "g"_a)
      .def_readonly("share", &LocalConstraint::share)
      .def_readonly("g", &LocalConstraint::g);
  py::class_<Filtered>(module, "Filtered")
      .def_readonly("input", &Filtered::input)
      .def_readonly("margin", &Filtered::margin);
  py::class_<Allocated>(module, "Allocated")
      .def_readonly("worst_margin", &Allocated::worst_margin)
      .def_readonly("shares", &Allocated::shares)
      .def_readonly("margins", &Allocated::margins)
      .def_readonly("witness", &Allocated::witness)
      .def_readonly("inputs", &Allocated::inputs)
      .def_readonly("rounds", &Allocated::rounds)
      .def_readonly("messages", &Allocated::messages);
  module.def("filter_input", &filter_input, "input_set"_a, "nominal"_a, "constraints"_a);
  for (const auto& [name, divide] : {std::pair("allocate", &allocate), std::pair("negotiate", &negotiate)})
    module.def(name, divide, "snapshot"_a, "allocation"_a = Allocation::signed_shares,
               "margin_target"_a = kUnlimited);
}

void bind_certificate(py::module_& module) {
  py::class_<Certificate>(module, "Certificate")
      .def_readonly("feasible", &Certificate::feasible)
      .def_readonly("reserve", &Certificate::reserve)
      .def_readonly("multipliers", &Certificate::multipliers)
      .def_readonly("witness", &Certificate::witness)
      .def_readonly("demand", &Certificate::demand)
      .def_readonly("supply", &Certificate::supply)
      .def_readonly("leverage", &Certificate::leverage);
  py::class_<Remedy> remedy(module, "Remedy");
  py::enum_<Remedy::Kind>(remedy, "Kind")
      .value("redivide", Remedy::Kind::redivide)
      .value("relax", Remedy::Kind::relax)
      .value("strengthen", Remedy::Kind::strengthen)
      .value("retune", Remedy::Kind::retune);
  py::class_<Remedy::Relaxation>(remedy, "Relaxation")
      .def_readonly("constraint", &Remedy::Relaxation::constraint)
      .def_readonly("amount", &Remedy::Relaxation::amount);
  remedy.def_readonly("kind", &Remedy::kind)
      .def_readonly("allocation", &Remedy::allocation)
      .def_readonly("relaxations", &Remedy::relaxations)
      .def_readonly("robots", &Remedy::robots)
      .def_readonly("factor", &Remedy::factor);
  py::class_<Diagnosis> diagnosis(module, "Diagnosis");
  py::class_<Diagnosis::Range>(diagnosis, "Range")
      .def_readonly("least", &Diagnosis::Range::least)
      .def_readonly("most", &Diagnosis::Range::most);
  diagnosis.def_readonly("certificate", &Diagnosis::certificate)
      .def_readonly("leverage_range", &Diagnosis::leverage_range)
      .def_readonly("least_supply", &Diagnosis::least_supply)
      .def_readonly("complete", &Diagnosis::complete)
      .def_readonly("degenerate", &Diagnosis::degenerate)
      .def_readonly("actuation_scale", &Diagnosis::actuation_scale)
      .def_readonly("uniform_margin", &Diagnosis::uniform_margin)
      .def_readonly("nonnegative_margin", &Diagnosis::nonnegative_margin)
      .def_readonly("signed_margin", &Diagnosis::signed_margin)
      .def_readonly("decentralisation_gap", &Diagnosis::decentralisation_gap)
      .def_readonly("conflicts", &Diagnosis::conflicts)
      .def_readonly("remedies", &Diagnosis::remedies);
  py::class_<Conflict>(module, "Conflict")
      .def_readonly("step", &Conflict::step)
      .def_readonly("snapshot", &Conflict::snapshot)
      .def_readonly("diagnosis", &Conflict::diagnosis)
      .def_readonly("text", &Conflict::text);
  module.def("certify", &certify, "snapshot"_a)
      .def("diagnose", &diagnose, "snapshot"_a)
      .def(
          "explain",
          [](const Snapshot& snapshot, const Diagnosis& found) {
            if (found.certificate.multipliers.size() != snapshot.constraints.size() ||
                found.certificate.witness.size() != snapshot.robots.size())
              throw BadInput("the diagnosis is of another snapshot");
            return explain(snapshot, found);
          },
          "snapshot"_a, "diagnosis"_a)
      .def("apply_remedy", &apply_remedy, "snapshot"_a, "remedy"_a);
}

}  // namespace

void bind_snapshots(py::module_& module) {
  bind_input_set(module);
  bind_snapshot(module);
  bind_allocation(module);
  bind_certificate(module);
}

}  // namespace cbfnet::python
