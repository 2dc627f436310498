#include <fmt/core.h>

#include "files/field.hpp"
#include "files/limits.hpp"
#include "files/names.hpp"
#include "files/parse.hpp"
#include "files/text.hpp"
#include "input_set/shape.hpp"

namespace cbfnet::detail {
namespace {

Vector read_inputs(const Field& field) { return field.vector(1, kMaxFileInputs); }

Matrix read_matrix(const Field& field) {
  const std::vector<Field> rows = field.items(1, kMaxFaces);
  Matrix matrix(static_cast<Eigen::Index>(rows.size()), read_inputs(rows[0]).size());
  for (Eigen::Index row = 0; row < matrix.rows(); ++row) {
    matrix.row(row) = rows[row].vector_of(matrix.cols(), "like the first row").transpose();
  }
  return matrix;
}

InputSet::Definition read_definition(const Field& field) {
  using Kind = InputSet::Kind;
  field.expect_keys({"type", "lower", "upper", "center", "radius", "shape", "from", "to", "normals",
                     "offsets", "vertices"});
  InputSet::Definition set{.kind = field["type"].choice<Kind>(kInputSetNames)};
  switch (set.kind) {
    case Kind::box:
      field.expect_keys({"type", "lower", "upper"});
      set.vector = read_inputs(field["lower"]);
      set.matrix = field["upper"].vector_of(set.vector.size(), "like lower");
      if ((set.matrix.col(0) - set.vector).minCoeff() < 0) field["upper"].fail("must be nowhere below lower");
      break;
    case Kind::ball:
      field.expect_keys({"type", "center", "radius"});
      set.vector = read_inputs(field["center"]);
      set.matrix = Matrix::Constant(1, 1, field["radius"].nonnegative());
      break;
    case Kind::ellipsoid:
      field.expect_keys({"type", "center", "shape"});
      set.vector = read_inputs(field["center"]);
      set.matrix = read_matrix(field["shape"]);
      field["shape"].require(set.matrix.rows() == set.vector.size(),
                             "a list with a row for each number of center");
      break;
    case Kind::segment:
      field.expect_keys({"type", "from", "to"});
      set.vector = read_inputs(field["from"]);
      set.matrix = field["to"].vector_of(set.vector.size(), "like from");
      break;
    case Kind::polytope:
      field.expect_keys({"type", "normals", "offsets"});
      set.matrix = read_matrix(field["normals"]);
      set.vector = field["offsets"].vector_of(set.matrix.rows(), "one for each normal");
      break;
    case Kind::hull:
      field.expect_keys({"type", "vertices"});
      set.matrix = read_matrix(field["vertices"]);
      break;
  }
  return set;
}

Snapshot::Robot read_robot(const Field& field, NameIndex& ids) {
  field.expect_keys({"id", "input_set", "nominal"});
  std::string id = ids.add(field["id"]);
  const Field set = field["input_set"];
  const InputSet::Definition definition = read_definition(set);
  Snapshot::Robot robot{std::move(id), set.blame([&] { return InputSet::from_definition(definition); })};
  if (const auto nominal = field.find("nominal")) {
    robot.nominal = nominal->vector_of(robot.input_set.size(), "one for each input");
  }
  return robot;
}

Constraint read_constraint(const Field& field, const Snapshot& snapshot, const NameIndex& ids,
                           NameIndex& names) {
  field.expect_keys({"name", "b", "g"});
  Constraint constraint;
  const auto name = field.find("name");
  constraint.name = name ? names.add(*name) : fmt::format("constraints[{}]", snapshot.constraints.size());
  constraint.b = field["b"].number();
  for (const auto& [id, g] : field["g"].entries()) {
    const RobotIndex robot = ids.robot(id);
    constraint.terms.push_back(
        {robot, g.vector_of(snapshot.robots[robot].input_set.size(), "one for each input")});
  }
  if (constraint.terms.empty()) field["g"].fail("must name at least one robot");
  return constraint;
}

}  // namespace

Snapshot parse_snapshot(std::string_view text, const std::string& source_name) {
  const Document document = Document::parse(text, source_name);
  const Field top = Field::top(document, {"format", "robots", "constraints"}, kLargestNumber);
  Snapshot snapshot;
  NameIndex ids;
  for (const Field& robot : top["robots"].items(1, kMaxRobots))
    snapshot.robots.push_back(read_robot(robot, ids));
  if (const auto constraints = top.find("constraints")) {
    NameIndex names;
    for (const Field& constraint : constraints->items(0, kMaxFileConstraints)) {
      snapshot.constraints.push_back(read_constraint(constraint, snapshot, ids, names));
    }
  }
  top.blame([&] { validate(snapshot); });
  return snapshot;
}

}  // namespace cbfnet::detail

cbfnet::Snapshot cbfnet::load_snapshot(const std::filesystem::path& file) {
  return detail::parse_snapshot(detail::read_file(file), file.string());
}
