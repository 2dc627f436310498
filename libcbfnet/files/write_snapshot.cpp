#include <fmt/core.h>

#include <cbfnet/scenario.hpp>

#include "files/limits.hpp"
#include "files/names.hpp"
#include "files/ordered_json.hpp"

namespace cbfnet {
namespace {

using namespace detail;

OrderedJson rows_json(const Matrix& matrix) {
  OrderedJson rows = OrderedJson::array();
  for (const auto& row : matrix.rowwise()) rows.push_back(numbers_of(row.transpose()));
  return rows;
}

OrderedJson input_set_json(const InputSet& set) {
  const auto& [kind, vector, matrix] = set.definition();
  const std::string_view type = kInputSetNames[static_cast<std::size_t>(kind)];
  switch (kind) {
    case InputSet::Kind::box:
      return {{"type", type}, {"lower", numbers_of(vector)}, {"upper", numbers_of(matrix.col(0))}};
    case InputSet::Kind::ball:
      return {{"type", type}, {"center", numbers_of(vector)}, {"radius", matrix(0, 0)}};
    case InputSet::Kind::ellipsoid:
      return {{"type", type}, {"center", numbers_of(vector)}, {"shape", rows_json(matrix)}};
    case InputSet::Kind::segment:
      return {{"type", type}, {"from", numbers_of(vector)}, {"to", numbers_of(matrix.col(0))}};
    case InputSet::Kind::polytope:
      return {{"type", type}, {"normals", rows_json(matrix)}, {"offsets", numbers_of(vector)}};
    case InputSet::Kind::hull:
      break;
  }
  return {{"type", type}, {"vertices", rows_json(matrix)}};
}

}  // namespace

std::string to_json(const Snapshot& snapshot) {
  validate(snapshot);
  // One line for each robot and constraint. A line for each number would take a large snapshot past the limit
  // on a file's size.
  const auto add_line = [](std::string& lines, const OrderedJson& json) {
    lines.append(lines.empty() ? "\n  " : ",\n  ").append(json_text(json));
  };
  std::string robots;
  for (const Snapshot::Robot& robot : snapshot.robots) {
    OrderedJson json{{"id", robot.id}, {"input_set", input_set_json(robot.input_set)}};
    if (robot.nominal.size() > 0) json["nominal"] = numbers_of(robot.nominal);
    add_line(robots, json);
  }
  std::string constraints;
  for (const Constraint& constraint : snapshot.constraints) {
    OrderedJson json;
    if (!constraint.name.empty()) json["name"] = constraint.name;
    json["b"] = constraint.b;
    OrderedJson& terms = json["g"] = OrderedJson::object();
    for (const auto& [robot, g] : constraint.terms)
      add_member(terms, snapshot.robots[robot].id, numbers_of(g));
    add_line(constraints, json);
  }
  return fmt::format("{{\"format\": {},\n \"robots\": [{}],\n \"constraints\": [{}]}}\n", kFileFormat, robots,
                     constraints);
}

}  // namespace cbfnet
