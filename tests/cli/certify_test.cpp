#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "tests/cli/program.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

using nlohmann::json;

const std::string kPinned = CBFNET_SOURCE_DIR "/examples/snapshots/pinned.json";

struct Row {
  double b{};
  double g{};
};

struct Certifier : Shell {
  /// Also checks that the exit status agrees with the verdict.
  [[nodiscard]] json certify(const std::string& file) const {
    const Outcome outcome = cbfnet({"certify", file, "--json"});
    BOOST_REQUIRE_MESSAGE(outcome.status <= 1, outcome.err);
    json answer = json::parse(outcome.out);
    BOOST_TEST(answer.at("feasible").get<bool>() == (outcome.status == 0));
    BOOST_TEST(cbfnet({"certify", file}).status == outcome.status);
    return answer;
  }

  /// One robot with −1 ≤ u ≤ 1, under the rows b + g u ≥ 0.
  [[nodiscard]] json certify_rows(const std::vector<Row>& rows) const {
    std::string yaml = "robots: [{id: a, input_set: {type: box, lower: [-1], upper: [1]}}]\nconstraints:\n";
    for (const Row& row : rows) yaml += fmt::format("- {{b: {}, g: {{a: [{}]}}}}\n", row.b, row.g);
    write("rows.yaml", yaml);
    return certify("rows.yaml");
  }
};

void check_number(const json& value, double expected) {
  BOOST_TEST_REQUIRE(value.is_number());
  BOOST_CHECK_CLOSE_FRACTION(value.get<double>(), expected, 1e-5);
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(certify_command, Certifier)

BOOST_AUTO_TEST_CASE(a_conflict_is_given_with_its_proof) {
  // The cart cancels from the mean of its two constraints, which leaves (−2 + 0.2 + 1) / 2.
  const json answer = certify(kPinned);
  check_number(answer.at("reserve"), -0.4);
  check_number(answer.at("multipliers").at("cart-wall"), 0.5);
  check_number(answer.at("demand"), 0.9);
  check_number(answer.at("supply"), 0.5);
  check_number(answer.at("leverage").at("drone"), 0.5);
  for (const int end : {0, 1}) check_number(answer.at("leverage_range").at("drone").at(end), 0.5);
  check_number(answer.at("actuation_scale"), 1.8);
  BOOST_TEST((answer.at("least_supply") > 0 && answer.at("degenerate") == false));
  BOOST_TEST((answer.at("conflicts").at(0).size() == 2 && answer.at("decentralisation_gap") == false));
  BOOST_TEST(answer.at("witness").size() == 3);
}

BOOST_AUTO_TEST_CASE(each_remedy_as_printed_makes_the_snapshot_feasible) {
  const json remedies = certify(kPinned).at("remedies");
  BOOST_TEST(remedies.size() >= 2);
  for (const json& remedy : remedies) {
    json snapshot = json::parse(text_of(kPinned));
    for (json& constraint : snapshot["constraints"]) {
      const double amount =
          remedy.value("constraints", json::object()).value(constraint["name"].get<std::string>(), 0.0);
      constraint["b"] = constraint["b"].get<double>() + amount;
    }
    const json named = remedy.value("robots", json::array());
    for (json& robot : snapshot["robots"]) {
      if (std::find(named.begin(), named.end(), robot["id"]) == named.end()) continue;
      json& set = robot["input_set"];
      for (json* size : set["type"] == "ball" ? std::vector{&set["radius"]}
                                              : std::vector{&set["lower"][0], &set["upper"][0]}) {
        *size = size->get<double>() * remedy.at("factor").get<double>();
      }
    }
    write("cured.json", snapshot.dump());
    BOOST_TEST(certify("cured.json").at("feasible").get<bool>(), remedy.dump());
  }
}

BOOST_AUTO_TEST_CASE(the_text_names_the_conflict_and_quick_gives_the_proof_alone) {
  const std::string text = cbfnet({"certify", kPinned}).out;
  for (const char* part : {"Infeasible", "cart-drone", "cart-wall", "drone"}) check_contains(text, part);
  BOOST_TEST(text.find("rover-wall") == std::string::npos);
  check_contains(cbfnet({"certify", kPinned, "--quick"}).out, "Infeasible: the reserve is -0.4 ");
  const Outcome quick = cbfnet({"certify", kPinned, "--quick", "--json"});
  const json answer = json::parse(quick.out);
  BOOST_TEST((quick.status == 1 && answer.at("multipliers").size() == 2 && !answer.contains("remedies")));
}

BOOST_AUTO_TEST_CASE(a_feasible_snapshot_that_uniform_shares_fail_is_told_to_redivide) {
  const json answer = certify(CBFNET_SOURCE_DIR "/examples/snapshots/squeeze.json");
  BOOST_TEST((answer.at("feasible") == true && answer.at("remedies").at(0).at("type") == "redivide"));
  check_number(answer.at("worst_margin").at("signed"), 0.35);
  BOOST_TEST(answer.at("worst_margin").at("uniform").get<double>() < 0);
}

BOOST_AUTO_TEST_CASE(the_manual_shows_what_the_program_prints) {
  for (const std::string file : {"pinned.json", "squeeze.json"}) {
    const std::string printed = cbfnet({"certify", CBFNET_SOURCE_DIR "/examples/snapshots/" + file}).out;
    check_contains(text_of(CBFNET_SOURCE_DIR "/docs/how-to/diagnosis.md"),
                   fmt::format("{}\n{}```", file, printed));
  }
}

BOOST_AUTO_TEST_CASE(no_constraint_is_feasible_with_a_null_reserve) {
  const json answer = certify_rows({});
  BOOST_TEST((answer.at("feasible") == true && answer.at("reserve").is_null()));
  BOOST_TEST((answer.at("multipliers").empty() && answer.at("remedies").empty()));
  BOOST_TEST(cbfnet({"certify", "rows.yaml", "--quick"}).status == 0);
}

BOOST_AUTO_TEST_CASE(a_row_of_zeros_is_decided_by_its_offset) {
  const json tight = certify_rows({{0, 0}});
  BOOST_TEST((tight.at("feasible") == true && tight.at("reserve") == 0));
  check_number(certify_rows({{0.5, 0}, {0, 1}}).at("reserve"), 0.5);
  const json hopeless = certify_rows({{-0.5, 0}, {0, 1}});
  check_number(hopeless.at("reserve"), -0.5);
  BOOST_TEST((hopeless.at("degenerate") == true && hopeless.at("actuation_scale").is_null()));
}

BOOST_AUTO_TEST_CASE(repeated_rows_change_nothing_and_are_all_relaxed) {
  const json answer = certify_rows({{-3, 1}, {-3, 1}, {-3, 1}});
  check_number(answer.at("reserve"), -2);
  check_number(answer.at("actuation_scale"), 3);
  BOOST_TEST(answer.at("multipliers").size() <= 2);
  for (const json& remedy : answer.at("remedies")) {
    if (remedy.at("type") == "relax") BOOST_TEST(remedy.at("constraints").size() == 3);
  }
}

BOOST_AUTO_TEST_CASE(rows_in_any_units_get_the_right_verdict_reserve_and_scale) {
  // p (u − least) ≥ 0 and q (most − u) ≥ 0 are level at p q (most − least) / (p + q).
  for (const double p : {1e-6, 1.0, 1e6}) {
    for (const double q : {1e-6, 1.0, 1e6}) {
      BOOST_TEST_CONTEXT("scales " << p << " and " << q) {
        const json apart = certify_rows({{-0.25 * p, p}, {0.75 * q, -q}});
        check_number(apart.at("reserve"), 0.5 * p * q / (p + q));
        check_number(apart.at("actuation_scale"), 0.25);
        BOOST_TEST(apart.at("feasible").get<bool>());
        const json crossed = certify_rows({{-0.75 * p, p}, {0.25 * q, -q}});
        check_number(crossed.at("reserve"), -0.5 * p * q / (p + q));
        BOOST_TEST((crossed.at("feasible") == false && crossed.at("actuation_scale").is_null()));
        const json weak = certify_rows({{-2 * p, p}, {5 * q, q}});
        check_number(weak.at("reserve"), -p);
        check_number(weak.at("actuation_scale"), 2);
        BOOST_TEST((weak.at("feasible") == false && weak.at("degenerate") == false));
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_bad_snapshot_is_status_2_and_names_the_culprit) {
  const char* const box = R"("box", "lower": [-0.8], "upper": [0.8])";
  const std::vector<std::array<const char*, 3>> cases{
      {"[0.8]", "[-1]", "f.json:3: robots[0].input_set.upper: must be nowhere below lower"},
      {box, R"("polytope", "normals": [[1], [-1]], "offsets": [-2, 1])", "empty"},
      {box, R"("polytope", "normals": [[1]], "offsets": [1])", "unbounded"},
      {box, R"("hull", "vertices": [])", "f.json:3: robots[0].input_set.vertices: must be a list of 1 to"},
      {R"("rover": [1])", R"("rovr": [1])", "f.json:9: constraints[2].g.rovr: must be the id of a robot"},
      {"[0.6, 0.8]", "[0.6]", "f.json:7: constraints[0].g.drone: must be a list of 2 numbers"},
      {"-2", "NaN", "f.json:7: constraints[0].b: must be a finite number"},
      {"-2", "-Infinity", "f.json:7: constraints[0].b: must be a finite number"},
      {": 1,", ": 2,", "f.json:1: format: 2 is newer"},
  };
  for (const auto& [from, to, message] : cases) {
    write("f.json", replaced(text_of(kPinned), from, to));
    const Outcome outcome = cbfnet({"certify", "f.json", "--json"});
    BOOST_TEST((outcome.status == 2 && outcome.out.empty()));
    check_contains(outcome.err, message);
  }
}

BOOST_AUTO_TEST_CASE(no_name_can_send_a_control_character_to_the_terminal) {
  for (const std::string escape : {"\\u001b[2J", "\\u009b2J", "\\u202e", "\\r"}) {
    for (const std::string place : {"cart-wall", "rover", "radius", "ball"}) {
      write("f.json", replaced(text_of(kPinned), place, place + escape));
      const Outcome outcome = cbfnet({"certify", "f.json"});
      BOOST_TEST(outcome.status == 2);
      BOOST_TEST(std::ranges::all_of(outcome.err,
                                     [](char byte) { return byte == '\n' || (byte >= ' ' && byte <= '~'); }));
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
