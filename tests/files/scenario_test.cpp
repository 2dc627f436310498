#include <fmt/core.h>

#include <random>

#include "files/limits.hpp"
#include "files/parse.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

const std::string kPair = R"(rate: 50
robots:
  - {id: a, model: planar_thruster, radius: 0.3, max_accel: 1.5, start: [-2, 0], goal: [2, 0]}
  - {id: b, model: planar_thruster, radius: 0.25, max_accel: 1.5, start: [2, 0], goal: [-2, 0]}
)";

const std::string kEverything = R"(format: 1
rate: 40
duration: 30
goal_tolerance: 0.1
allocation: nonnegative
margin_target: 1.25
max_rounds: 6
sensing_radius: 2.4
gains: [3, 2]
buffer: 1e-5
guidance: pd
seed: 18446744073709551615
timeouts: {silence: 0.3, lease: 0.5, longest: 3}
workspace: {min: [-3, -4], max: [3, 4]}
obstacles:
  - {type: sphere, center: [0, 1], radius: 0.4}
  - {type: box, center: [0, -1], size: [1, 0.2]}
robots:
  - {id: a, model: planar_thruster, radius: 0.3, max_accel: 1.5, max_turn_rate: 4, start: [-2, 0], goal: [2, 0],
     velocity: [0.1, -0.0], heading: 0.30000000000000004}
  - {id: b, model: double_integrator, radius: 0.3, max_accel: 0.5, max_speed: 1, start: [2, 0], goal: [-2, 0],
     address: "tcp://127.0.0.1:7102"}
  - {id: c, model: double_integrator, radius: 0.2, max_accel: [1, 2], start: [2, 1], goal: [-2, 1], rate: 12.5}
  - {id: d, model: single_integrator, radius: 0.2, max_speed: 0.7, start: [2, 2], goal: [-2, 2]}
  - {id: 'e "#1": \', model: unicycle, radius: 0.2, max_speed: 0.9, start: [2, 3], goal: [-2, 3]}
barriers:
  - {type: max_distance, robots: [b, c], distance: 2, name: tether}
  - {type: centroid, robots: [a, b, c], center: [0, 0.5], radius: 1}
faults:
  loss: 0.1
  duplicate: 0.05
  delay: [0.001, 0.01]
  events:
    - {at: 2, kill: a}
    - {at: 5, restart: a}
    - {at: 6, pause: b, for: 0.5}
    - {at: 8, partition: [[a], [b, c]], for: 2}
    - {at: 9, cut: [[d], [a]], for: 1}
    - {at: 10, burst: 0.9, for: 1}
)";

Scenario parse(const std::string& text) { return detail::parse_scenario(text, "f.yaml"); }

void check_refused(const std::string& text, std::string_view message) {
  check_contains(complaint_of([&] { parse(text); }), message);
}

void check_same(const std::string& text, const std::string& plain) {
  BOOST_TEST(to_yaml(parse(text)) == to_yaml(parse(plain)));
}

std::string repeated(std::string_view part, std::size_t times) {
  std::string text;
  for (std::size_t k = 0; k < times; ++k) text += part;
  return text;
}

/// Each byte of Latin-1 text as a code unit of the given width.
std::string widened(std::string_view latin, std::size_t width, bool big_endian) {
  std::string wide(latin.size() * width, '\0');
  for (std::size_t k = 0; k < latin.size(); ++k) wide[k * width + (big_endian ? width - 1 : 0)] = latin[k];
  return wide;
}

void check_everything(const Scenario& scenario) {
  const Fleet& fleet = scenario.fleet;
  BOOST_TEST((fleet.rate == 40 && scenario.duration_s == 30 && scenario.goal_tolerance == 0.1));
  BOOST_TEST(
      (fleet.allocation == Allocation::nonnegative && fleet.margin_target == 1.25 && fleet.max_rounds == 6));
  BOOST_TEST((fleet.sensing_radius == 2.4 && fleet.gains == std::vector{3.0, 2.0} && fleet.buffer == 1e-5));
  BOOST_TEST((scenario.guidance == Scenario::Guidance::pd && !fleet.stopping_room));
  BOOST_TEST((fleet.timeouts.silence == 0.3 && fleet.timeouts.lease == 0.5 && fleet.timeouts.longest == 3));
  BOOST_TEST((fleet.robots.at(2).rate == 12.5 && !fleet.robots[0].rate));
  BOOST_TEST((fleet.workspace->min == Point(-3, -4, 0) && fleet.workspace->max == Point(3, 4, 0)));
  BOOST_TEST((fleet.obstacles.at(0).radius == 0.4 && fleet.obstacles.at(1).size == Point(1, 0.2, 0)));

  const auto traits = [&](int robot) { return fleet.robots.at(robot).model->traits(); };
  BOOST_TEST((traits(0).name == "planar_thruster" && traits(0).agility.most == 1.5));
  BOOST_TEST((traits(0).steering_limits[0] == 4 && fleet.robots[0].max_speed == kUnlimited));
  BOOST_TEST((scenario.tasks[0].heading == 0.1 + 0.2 && std::signbit(scenario.tasks[0].velocity.y())));
  BOOST_TEST((traits(1).agility.most == 0.5 && fleet.robots[1].address == "tcp://127.0.0.1:7102"));
  BOOST_TEST(traits(2).input_set.definition().matrix(1, 0) == 2);
  BOOST_TEST((traits(3).name == "single_integrator" && fleet.robots[3].max_speed == 0.7));
  BOOST_TEST((traits(4).name == "unicycle" && fleet.robots[4].id == R"(e "#1": \)"));
  BOOST_TEST((fleet.barriers.at(0).name == "tether" && fleet.barriers[0].radius == 2));
  BOOST_TEST((fleet.barriers.at(1).robots.size() == 3 && fleet.barriers[1].center == Point(0, 0.5, 0)));

  const Faults& faults = scenario.faults;
  BOOST_TEST((faults.loss == 0.1 && faults.duplicate == 0.05 && faults.seed == UINT64_MAX));
  BOOST_TEST((faults.min_delay_s == 0.001 && faults.max_delay_s == 0.01));
  BOOST_REQUIRE(faults.events.size() == 6);
  for (int k = 0; k < 6; ++k) BOOST_TEST(static_cast<int>(faults.events[k].kind) == k);
  BOOST_TEST((faults.events[2].robot == 1 && faults.events[2].at_s == 6 && faults.events[2].for_s == 0.5));
  BOOST_TEST((faults.events[4].groups == std::vector<std::vector<RobotIndex>>{{3}, {0}}));
  BOOST_TEST(faults.events[5].amount == 0.9);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(scenario_files)

BOOST_AUTO_TEST_CASE(every_key_is_read_and_written_back_bit_for_bit) {
  check_everything(parse(kEverything));
  check_everything(parse(to_yaml(parse(kEverything))));
}

BOOST_AUTO_TEST_CASE(the_skew_of_an_older_file_is_passed_over_and_hides_no_other_event) {
  const auto with = [](const std::string& event) {
    return replaced(kEverything, "    - {at: 5,", "    - " + event + "\n    - {at: 5,");
  };
  check_same(with("{at: 3, skew: c, by: -0.03, for: 1}"), kEverything);
  check_refused(with("{at: 3, skew: c, kill: b}"), "faults.events[1].kill: unknown key");
}

BOOST_AUTO_TEST_CASE(settings_that_are_not_given_stay_to_be_derived) {
  const Scenario scenario = parse(kPair + "obstacles:\n");
  BOOST_TEST((!scenario.fleet.margin_target && !scenario.fleet.sensing_radius && !scenario.goal_tolerance));
  BOOST_TEST((scenario.fleet.stopping_room && scenario.duration_s == 60 && !scenario.tasks[0].heading));
  BOOST_TEST(parse(kPair + "guidance: pd\nstopping_room: yes").fleet.stopping_room);
}

BOOST_AUTO_TEST_CASE(timeouts_and_a_robots_rate_are_written_only_when_set) {
  const std::string plain = to_yaml(parse(kPair + "timeouts:\n"));
  BOOST_TEST((plain.find("timeouts") == std::string::npos && plain.find(", rate") == std::string::npos));
  check_contains(to_yaml(parse(kPair + "timeouts: {lease: 0.5}")), "\ntimeouts: {lease: 0.5}\n");
}

BOOST_AUTO_TEST_CASE(a_robot_inherits_a_rate_unless_it_has_its_own) {
  const std::string text =
      replaced(replaced(kPair, "id: a", "<<: *slow, id: a"), "id: b", "<<: *slow, id: b, rate: 25");
  const Fleet fleet = parse("defaults: &slow {rate: 10}\n" + text).fleet;
  BOOST_TEST((fleet.rate == 50 && fleet.robots[0].rate == 10 && fleet.robots[1].rate == 25));
}

BOOST_AUTO_TEST_CASE(timeouts_are_bounded_by_each_other_and_by_the_slowest_robot) {
  const std::vector<std::array<const char*, 3>> cases{
      {"50", "silence: 0", "f.yaml:5: timeouts.silence: must be positive and at most 60 s, got 0"},
      {"50", "longest: 61", "timeouts.longest: must be positive and at most 60 s, got 61"},
      {"50", "lease: .nan", "timeouts.lease: must be a finite number"},
      {"50", "leese: 1", "did you mean 'lease'?"},
      {"50", "silence: 2.5", "timeouts.silence: must be at most timeouts.longest (2 s by default), got 2.5"},
      {"50", "lease: 1.5, longest: 1", "timeouts.lease: must be at most timeouts.longest (1 s), got 1.5"},
      {"2", "lease: 5.5", "timeouts.lease: must be at most timeouts.longest (5 s by default), got 5.5"},
      {"2", "longest: 4", "timeouts.longest: must be at least ten steps of the slowest robot (5 s), got 4"},
      {"2", "lease: 1", "timeouts.lease: must be at least four steps of the slowest robot (2 s), got 1"},
      {"500", "longest: 0.15", "timeouts.longest: must be at least 0.2 s, got 0.15"},
      {"50", "silence: 0.2, lease: 0.08, longest: 0.2", "(accepted)"},
      {"50", "silence: 60, lease: 60, longest: 60", "(accepted)"},
      {"2", "silence: 5, lease: 2", "(accepted)"},
      {"0.01", "", "(accepted)"},
      {"0", "", "f.yaml:4: robots[1].rate: must be between 0.01 and 100000, got 0"},
      {"1e6", "", "robots[1].rate: must be between 0.01 and 100000, got 1e6"},
  };
  const std::string fast = replaced(kPair, "rate: 50", "rate: 100");
  for (const auto& [rate, timeouts, message] : cases) {
    const std::string text = replaced(fast, "id: b", fmt::format("id: b, rate: {}", rate)) +
                             fmt::format("timeouts: {{{}}}", timeouts);
    check_contains(complaint_of([&] { parse(text); }), message);
  }
}

BOOST_AUTO_TEST_CASE(a_rate_or_timeout_that_is_not_finite_is_refused_in_code_too) {
  for (const double bad : {std::numeric_limits<double>::quiet_NaN(), kUnlimited}) {
    Fleet fleet = parse(kPair).fleet;
    const auto check = [&](std::optional<double>& setting, std::string_view complaint) {
      setting = bad;
      check_contains(complaint_of([&] { validate(fleet); }), fmt::format("{}, got {}", complaint, bad));
      setting.reset();
    };
    check(fleet.robots[1].rate, "robot 'b': rate: must be between 0.01 and 100000");
    check(fleet.timeouts.silence, "timeouts.silence: must be positive and at most 60 s");
    check(fleet.timeouts.lease, "timeouts.lease: must be positive and at most 60 s");
    check(fleet.timeouts.longest, "timeouts.longest: must be positive and at most 60 s");
  }
}

BOOST_AUTO_TEST_CASE(a_fleet_in_space_keeps_its_third_coordinate) {
  const Scenario scenario =
      parse(to_yaml(parse("robots: [{id: a, model: double_integrator, radius: 1, max_accel: 1, start: "
                          "[0,0,1], goal: [1,2,3]}]")));
  BOOST_TEST(
      (scenario.fleet.robots[0].model->traits().dimension == 3 && scenario.tasks[0].goal == Point(1, 2, 3)));
}

BOOST_AUTO_TEST_CASE(a_bad_value_is_refused_with_its_line_and_key) {
  const std::vector<std::array<const char*, 3>> cases{
      {"0.25", "-1", "f.yaml:4: robots[1].radius: must be positive, got -1"},
      {"0.25", ".nan", "f.yaml:4: robots[1].radius: must be a finite number, got '.nan'"},
      {"0.25", "inf", "robots[1].radius: must be a finite number"},
      {"0.25", "1e999", "robots[1].radius: must be a finite number"},
      {"0.25", "1e12", "robots[1].radius: must be at most 1e+09"},
      {"0.25", "25 cm", "must be a finite number, got '25 cm'"},
      {"0.25", "--1", "must be a finite number"},
      {"0.25", "", "f.yaml:4: robots[1].radius: must be a finite number, got no value"},
      {"0.25", "0,25", "f.yaml:4: robots[1].radius: '0,25' has a decimal comma"},
      {"50", "50,5", "f.yaml:1: rate: '50,5' has a decimal comma"},
      {"[-2, 0]", "[-2,5, 0]", "f.yaml:3: robots[0].start: '-2,5' may have a decimal comma"},
      {"goal: [2, 0]", "goal: [2,5,0]", "is there a decimal comma?"},
      {"radius: 0.25", "raduis: 0.25", "f.yaml:4: robots[1].raduis: unknown key; did you mean 'radius'?"},
      {"max_accel", "max_acceleration", "did you mean 'max_accel'?"},
      {"radius: 0.25", "radius:0.25", "put a space after the colon"},
      {"rate", "colour", "f.yaml:1: colour: unknown key; expected one of format, robots"},
      {"radius: 0.25, ", "", "f.yaml:4: robots[1].radius: is required"},
      {"radius: 0.25", "radius: 1, radius: 2", "f.yaml:4: robots[1].radius: is repeated"},
      {"id: b", "id: a", "f.yaml:4: robots[1].id: must be unique, but 'a' is repeated from line 3"},
      {"id: b", R"(id: "b\n")", "robots[1].id: must be a name with no control characters"},
      {"id: b", "id: null", "robots[1].id: must be a name"},
      {"planar_thruster", "planar_thurster", "did you mean 'planar_thruster'?"},
      {"planar_thruster", "unicycle", "f.yaml:3: robots[0].max_accel: does not apply to the model unicycle"},
      {"planar_thruster", "double_integrator, max_turn_rate: 1", "max_turn_rate: does not apply"},
      {"start: [2, 0]", "start: [-2, -0.0]", "f.yaml:4: robots[1].start: must be a point of its own"},
      {"start: [2, 0]", "start: [2, 0, 1]",
       "robots[1].start: must be a list of 2 numbers (the first robot's"},
      {"[-2, 0]", "[-2, 0, 1]", "robots[0].start: must be a list of 2 numbers (planar_thruster is planar)"},
      {"id: b", "id: b, address: 'tcp://h:70000'", "robots[1].address: must be like tcp://host:port"},
      {"rate: 50", "format: 2\nnovelty: 1", "f.yaml:1: format: 2 is newer than this version"},
      {"rate: 50", "max_rounds: 1.5", "max_rounds: must be a whole number"},
      {"rate: 50", "gains: [3, 0]", "gains[1]: must be positive"},
      {"rate: 50", "workspace: {min: [0, 0], max: [1, 0]}", "workspace.max: must be above min"},
      {"rate: 50", "obstacles: [{type: box, center: [0, 0], radius: 1}]",
       "obstacles[0].radius: is for a sphere"},
      {"rate: 50", "obstacels: [&wall {type: box}]", "did you mean 'obstacles'?"},
      {"rate: 50", "barriers: [{type: max_distance, robots: [a, a], distance: 1}]",
       "robots[1]: must be unique"},
      {"rate: 50", "faults: {loss: 10}", "faults.loss: must be between 0 and 1"},
      {"rate: 50", "faults: {delay: [2, 1]}", "faults.delay[1]: must be between 2 and 60"},
      {"rate: 50", "faults: {events: [{at: 1, kill: z}]}",
       "faults.events[0].kill: must be the id of a robot"},
      {"rate: 50", "faults: {events: [{at: 1, kill: a, pause: b}]}", "must be an event of its own"},
      {"rate: 50", "faults: {events: [{at: 1, kill: a, for: 1}]}", "for: does not apply to kill"},
      {"rate: 50", "faults: {events: [{at: 1, cut: [[a], [a]]}]}", "cut[1][0]: must be a robot that"},
      {"rate: 50", "rate: 50\n---", "f.yaml:3: expected one document"},
      {"  - {id: b", "\t- {id: b", "indent with spaces, not tabs"},
      {"[2, 0]}", "[2, 0}", "f.yaml:3: robots: is not valid YAML"},
  };
  for (const auto& [from, to, message] : cases) check_refused(replaced(kPair, from, to), message);
  check_refused("# nothing\n", "f.yaml:1: is empty");
  check_refused("robots: []", "robots: must be a list of 1 to");
  check_refused("```yaml\n" + kPair + "```\n", "remove the Markdown fence");
  check_refused("duration:\u00A09\n" + kPair, "line 1 has a no-break");
  check_refused("- 1", "must be a map");
  check_refused(",", "f.yaml:1:");
  check_refused(
      "\x7F"
      "ELF\x02\x01",
      "expected text, got the control character 0x02");
}

BOOST_AUTO_TEST_CASE(the_encoding_and_line_ends_make_no_difference) {
  const std::string plain = replaced(kPair, "id: a", "id: Zoë");
  const std::string latin = replaced(kPair, "id: a", "id: Zo\xEB");
  check_same("\xEF\xBB\xBF" + plain, plain);
  check_same("# \x93quoted\x94\n" + plain, plain);
  check_same("\xFF\xFE" + widened(latin, 2, false), plain);
  check_same("\xFE\xFF" + widened(latin, 2, true), plain);
  for (const auto& [list, message] : {std::pair("[-2,5, 0]", "f.yaml:3: robots[0].start: '-2,5' may have"),
                                      {"[-2, 0}", "f.yaml:3: robots: is not valid YAML"}})
    check_refused("\xFF\xFE" + widened(replaced(latin, "[-2, 0]", list), 2, false), message);
  for (const std::size_t width : {2, 4}) {
    for (const bool big_endian : {false, true}) check_same(widened(latin, width, big_endian), plain);
  }
  for (const std::string_view line_end : {"\r\n", "\r"}) {
    std::string text;
    for (const char byte : plain) text += byte == '\n' ? line_end : std::string_view(&byte, 1);
    check_same(text, plain);
    check_refused(replaced(text, "0.25", "0"), "f.yaml:4:");
  }
  check_same("---\n" + plain + "---\n", plain);
}

BOOST_AUTO_TEST_CASE(the_spelling_of_numbers_and_names_makes_no_difference) {
  for (const char* number : {"'0.25'", "\" 0.25 \"", "25e-2", "2.5E-1", "+.25", "!!float 0.250"}) {
    check_same(replaced(kPair, "0.25", number), kPair);
  }
  check_same(replaced(kPair, "-2", "\u22122"), kPair);
  for (const char* model : {"Planar_Thruster", "PLANAR-THRUSTER", "planar thruster"}) {
    check_same(replaced(kPair, "planar_thruster", model), kPair);
  }
}

BOOST_AUTO_TEST_CASE(an_id_stays_exactly_as_written) {
  for (const std::string id : {"no", "007", "1.50", "1e3", "True", "Zoë", "机器人"}) {
    BOOST_TEST(parse(to_yaml(parse(replaced(kPair, "id: a", "id: " + id)))).fleet.robots[0].id == id);
  }
}

BOOST_AUTO_TEST_CASE(anchors_and_merge_keys_expand) {
  check_same(R"(robot: &robot {model: planar_thruster, radius: 0.3, max_accel: 1.5}
templates: {small: &small {radius: 0.25}}
robots:
  - {<<: *robot, id: a, start: &west [-2, 0], goal: &east [2, 0]}
  - <<: [*small, *robot]
    id: b
    start: *east
    goal: *west
)",
             kPair);
}

BOOST_AUTO_TEST_CASE(a_template_named_defaults_is_not_taken_for_faults) {
  check_same("defaults: &robot {radius: 1}\n" + kPair, kPair);
  check_refused("defaults: {radius: 1}\n" + kPair, "defaults: unknown key");
}

BOOST_AUTO_TEST_CASE(files_past_a_limit_are_refused_by_name_of_the_limit) {
  std::string laughs = "x-0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1, 1]\n";
  for (int level = 1; level < 20; ++level) {
    laughs += fmt::format("x-{0}: &a{0} [{1}1]\n", level, repeated(fmt::format("*a{}, ", level - 1), 10));
  }
  check_refused(laughs + kPair, "with aliases expanded");
  check_refused("robots: &loop [*loop]", "an alias stands inside its own anchor");
  check_refused(repeated("[", 100'000), "nested deeper than the limit");
  check_refused(repeated("- ", 100'000), "nested deeper than the limit");
  check_refused("robots: " + repeated("[", 2 * detail::kMaxBracketedMarks), "punctuation marks");
  check_refused(replaced(kPair, "id: a", "id: " + repeated("a", 300)), "at most 256 bytes");
  check_refused(replaced(kPair, "0.3", repeated("3", 2000)), "longer than the limit");
  check_refused(R"({"robots": [)" + repeated("0,", kMaxRobots) + "0]}", "a list of 1 to 100000");
}

BOOST_AUTO_TEST_CASE(a_damaged_file_is_read_or_refused_and_never_crashes) {
  std::mt19937 random(1);
  constexpr std::string_view kBytes = "[]{},:&*!|>?-#'\"\\ \n\t09e.\xFF";
  for (int trial = 0; trial < 400; ++trial) {
    std::string text = kEverything;
    for (int edit = 0; edit <= trial % 3; ++edit)
      text[random() % text.size()] = kBytes[random() % kBytes.size()];
    if (trial % 5 == 0) text.resize(random() % text.size());
    const std::string complaint = complaint_of([&] { parse(text); });
    BOOST_TEST((complaint == "(accepted)" || complaint.starts_with("f.yaml:")), complaint);
  }
}

BOOST_AUTO_TEST_CASE(dead_spots_and_placements_are_written_as_they_are_read) {
  const std::string box = "{at: 0, dead_spot: {type: box, center: [4, 0], size: [2, 9]}, for: 3}";
  const std::string written = to_yaml(parse(kPair + "faults: {events: [" + box + ", {at: 2, place: a}]}"));
  check_contains(written, box);
  check_contains(written, "{at: 2, place: \"a\"}");
  check_refused(kPair + "faults: {events: [{at: 0, dead_spot: {type: polygon}}]}", "sphere or box");
}

BOOST_AUTO_TEST_CASE(the_shipped_scenarios_load) {
  for (const auto& file : std::filesystem::directory_iterator(CBFNET_SOURCE_DIR "/examples/scenarios")) {
    BOOST_TEST(!load_scenario(file.path()).tasks.empty());
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
