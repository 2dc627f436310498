#include <cbfnet/scenario.hpp>

#include "files/json.hpp"
#include "files/limits.hpp"
#include "files/names.hpp"

namespace cbfnet {
namespace {

using namespace detail;

std::string input_set_json(const InputSet& set) {
  const auto& [kind, vector, matrix] = set.definition();
  JsonObject json;
  json.add("type", json_string(kInputSetNames[static_cast<std::size_t>(kind)]));
  switch (kind) {
    case InputSet::Kind::box:
      json.add("lower", json_vector(vector)).add("upper", json_vector(matrix.col(0)));
      break;
    case InputSet::Kind::ball:
      json.add("center", json_vector(vector)).add("radius", json_number(matrix(0, 0)));
      break;
    case InputSet::Kind::ellipsoid:
      json.add("center", json_vector(vector)).add("shape", json_matrix(matrix));
      break;
    case InputSet::Kind::segment:
      json.add("from", json_vector(vector)).add("to", json_vector(matrix.col(0)));
      break;
    case InputSet::Kind::polytope:
      json.add("normals", json_matrix(matrix)).add("offsets", json_vector(vector));
      break;
    case InputSet::Kind::hull:
      json.add("vertices", json_matrix(matrix));
      break;
  }
  return json.text();
}

}  // namespace

std::string to_json(const Snapshot& snapshot) {
  validate(snapshot);
  std::vector<std::string> robots;
  for (const Snapshot::Robot& robot : snapshot.robots) {
    JsonObject json;
    json.add("id", json_string(robot.id)).add("input_set", input_set_json(robot.input_set));
    if (robot.nominal.size() > 0) json.add("nominal", json_vector(robot.nominal));
    robots.push_back(json.text());
  }
  std::vector<std::string> constraints;
  for (const Constraint& constraint : snapshot.constraints) {
    JsonObject g;
    for (const Constraint::Term& term : constraint.terms)
      g.add(snapshot.robots[term.robot].id, json_vector(term.g));
    JsonObject json;
    if (!constraint.name.empty()) json.add("name", json_string(constraint.name));
    constraints.push_back(json.add("b", json_number(constraint.b)).add("g", g.text()).text());
  }
  JsonObject json("\n ");
  json.add("format", std::to_string(kFileFormat));
  json.add("robots", json_list(robots, "\n  ")).add("constraints", json_list(constraints, "\n  "));
  return json.text() + '\n';
}

}  // namespace cbfnet
