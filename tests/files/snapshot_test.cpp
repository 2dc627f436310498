#include "files/parse.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

const std::string kEverySet = R"({"format": 1, "robots": [
  {"id": "a", "input_set": {"type": "box", "lower": [-1], "upper": [1]}, "nominal": [0.30000000000000004]},
  {"id": "b", "input_set": {"type": "ball", "center": [0, 1], "radius": 2}},
  {"id": "c", "input_set": {"type": "ellipsoid", "center": [0, 0], "shape": [[1, 2, 0], [0, 3, 0]]}},
  {"id": "d", "input_set": {"type": "segment", "from": [0, 0], "to": [1, 4]}},
  {"id": "e", "input_set": {"type": "polytope", "normals": [[1], [-1]], "offsets": [5, 1]}},
  {"id": "f", "input_set": {"type": "hull", "vertices": [[0, 0], [1, 0], [0, 6]]}}],
 "constraints": [
  {"name": "a-b", "b": -1.5e-300, "g": {"b": [1, -0.0], "a": [-2]}}]}
)";

Snapshot snapshot_from(const std::string& text) { return detail::parse_snapshot(text, "f.json"); }

void check_every_set(const Snapshot& snapshot) {
  const std::array reach_of_last_input{1, 3, 3, 4, 5, 6};
  for (int k = 0; k < 6; ++k) {
    const InputSet& set = snapshot.robots.at(k).input_set;
    BOOST_TEST(static_cast<int>(set.kind()) == k);
    BOOST_CHECK_CLOSE(set.support(Vector::Unit(set.size(), set.size() - 1)), reach_of_last_input[k], 1e-6);
  }
  BOOST_TEST(snapshot.robots[0].nominal[0] == 0.1 + 0.2);
  const Constraint& constraint = snapshot.constraints.at(0);
  BOOST_TEST((constraint.name == "a-b" && constraint.b == -1.5e-300));
  BOOST_TEST((constraint.terms.at(0).robot == 1 && std::signbit(constraint.terms[0].g[1])));
  BOOST_TEST((constraint.terms.at(1).robot == 0 && constraint.terms[1].g[0] == -2));
}

}  // namespace

BOOST_AUTO_TEST_SUITE(snapshot_files)

BOOST_AUTO_TEST_CASE(every_input_set_is_read_and_written_back_bit_for_bit) {
  check_every_set(snapshot_from(kEverySet));
  check_every_set(snapshot_from(to_json(snapshot_from(kEverySet))));
}

BOOST_AUTO_TEST_CASE(tabs_comments_a_trailing_comma_and_yaml_are_read) {
  check_every_set(snapshot_from(replaced(kEverySet, "  {", "\t\t{")));
  check_every_set(snapshot_from("// saved by hand\n" + kEverySet));
  check_every_set(snapshot_from(replaced(kEverySet, "[-2]}}", "[-2]}},")));
  check_every_set(snapshot_from("# YAML\n" + replaced(kEverySet, "\"box\"", "Box")));
}

BOOST_AUTO_TEST_CASE(a_surrogate_pair_is_one_character_and_a_number_is_an_id) {
  BOOST_TEST(snapshot_from(replaced(kEverySet, R"("c")", R"("\ud83e\udd16")")).robots[2].id == "🤖");
  BOOST_TEST(snapshot_from(replaced(kEverySet, R"("c")", "7")).robots[2].id == "7");
}

BOOST_AUTO_TEST_CASE(a_bad_value_is_refused_with_its_line_and_key) {
  const std::vector<std::array<const char*, 3>> cases{
      {"[-1]", "[2]", "f.json:2: robots[0].input_set.upper: must be nowhere below lower"},
      {"[-1]", "[NaN]", "f.json:2: robots[0].input_set.lower[0]: must be a finite number"},
      {"[-1]", "[-1e999]", "f.json:2: robots[0].input_set.lower[0]: must be a finite number"},
      {"[-1]", "[null]", "lower[0]: must be a finite number, got no value"},
      {"[-1]", "[-1, 0]", "upper: must be a list of 2 numbers (like lower), got a list of 1"},
      {": 2}", ": -2\n}", "f.json:3: robots[1].input_set.radius: must be zero or more, got -2"},
      {"\"ball\"", "\"bal\"", "did you mean 'ball'?"},
      {"\"radius\"", "\"lower\"", "f.json:3: robots[1].input_set.lower: unknown key"},
      {"[0, 3, 0]", "[0, 3]", "f.json:4: robots[2].input_set.shape[1]: must be a list of 3"},
      {"[[1], [-1]]", "[[1], [2]]", "f.json:6: robots[4].input_set: "},
      {"[5, 1]", "[-5, 1]", "f.json:6: robots[4].input_set: "},
      {"\"c\"", "\"a\"", "f.json:4: robots[2].id: must be unique"},
      {"\"a\": [-2]", "\"z\": [-2]", "f.json:9: constraints[0].g.z: must be the id of a robot"},
      {"\"a\": [-2]", "\"b\": [1, 1]", "f.json:9: constraints[0].g.b: is repeated"},
      {"[-2]", "[-2, 1]", "constraints[0].g.a: must be a list of 1 number (one for each input)"},
      {R"("b": [1, -0.0], "a": [-2])", "", "constraints[0].g: must name at least one robot"},
      {"[-2]}}]}", "[-2]}", "is not valid JSON"},
  };
  for (const auto& edit : cases) {
    check_contains(complaint_of([&] { snapshot_from(replaced(kEverySet, edit[0], edit[1])); }), edit[2]);
  }
}

BOOST_AUTO_TEST_CASE(a_number_too_large_for_the_solver_is_refused_on_its_own_line) {
  check_contains(complaint_of([] { snapshot_from(replaced(kEverySet, "-1.5e-300", "1e70")); }),
                 "f.json:9: constraints[0].b: must be at most 1e+60");
}

BOOST_AUTO_TEST_CASE(json_that_was_pasted_from_a_page_is_refused_with_the_cause) {
  check_contains(complaint_of([] { snapshot_from("```json\n" + kEverySet + "```\n"); }),
                 "remove the Markdown fence");
  check_contains(complaint_of([] { snapshot_from(replaced(kEverySet, "  {", "\u00A0\u00A0{")); }),
                 "this line has a no-break");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
