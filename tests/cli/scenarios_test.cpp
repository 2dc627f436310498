#include <algorithm>
#include <nlohmann/json.hpp>

#include "tests/cli/program.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

using nlohmann::json;
using Track = std::vector<Eigen::Vector2d>;

const std::string kExamples = CBFNET_SOURCE_DIR "/examples/scenarios/";

struct Runner : Shell {
  /// Runs the scenario as processes, into `record`, and checks that one process leaves the same files.
  [[nodiscard]] json run(const std::string& file, int status) const {
    const Outcome outcome = cbfnet({"run", file, "--out", "record", "--json"});
    BOOST_REQUIRE_MESSAGE(outcome.status == status, outcome.out + outcome.err);
    BOOST_TEST(cbfnet({"run", file, "--out", "simulated", "--in-process"}).status == status);
    BOOST_TEST((contents_of(path() / "record") == contents_of(path() / "simulated")));
    return json::parse(outcome.out);
  }

  [[nodiscard]] std::map<std::string, Track> tracks() const {
    std::string csv = read("record/trajectory.csv");
    std::ranges::replace(csv, ',', ' ');
    std::istringstream rows(csv.substr(csv.find('\n')));
    std::map<std::string, Track> result;
    std::string id;
    std::string rest;
    for (double time = 0, x = 0, y = 0; rows >> time >> id >> x >> y && std::getline(rows, rest);) {
      result[id].emplace_back(x, y);
    }
    return result;
  }

  /// The greatest length of the tether, and the greatest drift of the guards' centroid.
  [[nodiscard]] std::pair<double, double> formation_extremes() const {
    const auto at = tracks();
    double tether = 0;
    double drift = 0;
    for (std::size_t k = 0; k < at.at("scout").size(); ++k) {
      tether = std::max(tether, (at.at("scout")[k] - at.at("tender")[k]).norm());
      drift = std::max(drift, (at.at("guard-1")[k] + at.at("guard-2")[k] + at.at("guard-3")[k]).norm() / 3);
    }
    return {tether, drift};
  }
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(scenarios, Runner)

BOOST_AUTO_TEST_CASE(a_mixed_fleet_crosses_among_obstacles) {
  const json summary = run(kExamples + "mixed-fleet.yaml", 0);
  BOOST_TEST((summary.at("violations") == 0 && summary.at("arrived") == 8));
}

BOOST_AUTO_TEST_CASE(the_fleets_of_real_robots_and_the_one_with_a_walker_arrive_untouched_and_unwarned) {
  for (const std::string name : {"turtlebot", "crazyflie", "small-car", "walker"}) {
    BOOST_TEST_CONTEXT(name) {
      BOOST_TEST(cbfnet({"check", kExamples + name + ".yaml"}).err == "");
      const json summary = run(kExamples + name + ".yaml", 0);
      BOOST_TEST((summary.at("violations") == 0 && summary.at("arrived") == summary.at("robots")));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_stop_that_is_passed_while_the_process_is_down_counts_and_is_not_visited_again) {
  for (const std::string events :
       {"{at: 0.1, pause: a, for: 2}", "{at: 0.1, kill: a}, {at: 2, restart: a}"}) {
    // It needs 0.5 m to stop, so it slides over its first goal.
    write("f.yaml", "goal_tolerance: 0.05\nduration: 20\nfaults: {events: [" + events + R"(]}
robots:
- {id: a, model: double_integrator, radius: 0.3, max_accel: 1, start: [0, 0], velocity: [1, 0],
   goals: [[0.3, 0], [2, 0], [2, 1]]}
)");
    BOOST_TEST((run("f.yaml", 0).at("goals_reached") == json{{"a", 3}}));
    const Track track = tracks().at("a");
    BOOST_TEST(std::all_of(track.begin() + 100, track.end(), [](const auto& at) { return at.x() > 0.4; }));
  }
}

BOOST_AUTO_TEST_CASE(a_tether_and_a_centroid_hold_and_would_not_without_their_barriers) {
  BOOST_TEST((run(kExamples + "formation.yaml", 0).at("violations") == 0));
  const auto [tether, drift] = formation_extremes();
  BOOST_TEST(tether <= 2);
  BOOST_TEST(drift <= 0.3);

  const std::string yaml = text_of(kExamples + "formation.yaml");
  write("free.yaml", yaml.substr(0, yaml.find("barriers:")));
  BOOST_REQUIRE(cbfnet({"run", "free.yaml", "--in-process", "--out", "record"}).status == 0);
  const auto [free_tether, free_drift] = formation_extremes();
  BOOST_TEST(free_tether > 2);
  BOOST_TEST(free_drift > 0.3);
}

BOOST_AUTO_TEST_CASE(robots_that_start_overlapping_move_apart_and_are_reported) {
  for (const std::string model : {"planar_thruster, max_accel: 1", "double_integrator, max_accel: 1",
                                  "single_integrator", "unicycle"}) {
    BOOST_TEST_CONTEXT(model) {
      // Each one's goal lies beyond the other.
      const std::string robot = "radius: 0.3, max_speed: 1, model: " + model + "}\n";
      write("f.yaml", "duration: 8\nrobots:\n- {id: a, start: [0, 0], goal: [2, 0], " + robot +
                          "- {id: b, start: [0.3, 0], goal: [-2, 0], " + robot);
      const json summary = run("f.yaml", 1);
      BOOST_TEST((summary.at("violations") == 1));
      BOOST_TEST(summary.at("closest_gap").get<double>() >= -0.301);
      const auto at = tracks();
      BOOST_TEST((at.at("a").back() - at.at("b").back()).norm() >= 0.6);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_conflict_is_saved_once_as_a_snapshot_that_certify_finds_infeasible) {
  const std::string robot = "model: double_integrator, radius: 0.3, max_accel: 0.5}\n";
  write("f.yaml", "duration: 0.2\nrobots:\n- {id: a, start: [-0.6, 0], velocity: [1, 0], goal: [3, 0], " +
                      robot + "- {id: b, start: [0.6, 0], velocity: [-1, 0], goal: [-3, 0], " + robot);
  const json summary = run("f.yaml", 1);
  BOOST_TEST((summary.at("conflicts") == 1 && summary.at("infeasible_steps") > 1));
  const json conflict = json::parse(read("record/conflicts/index.json")).at("conflicts").at(0);
  BOOST_TEST(
      (conflict.at("robots") == json::array({"a", "b"}) && conflict.at("end_time") > conflict.at("time")));
  check_contains(conflict.at("diagnosis").get<std::string>(), "Infeasible");
  check_contains(read("record/log.txt"), "Infeasible");
  BOOST_TEST(cbfnet({"certify", "record/conflicts/" + conflict.at("file").get<std::string>()}).status == 1);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
